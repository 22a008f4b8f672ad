import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscli.signal import Gap, Signal
from stresscli.tui import braille


def wave(samples, rate_hz, **more):
    return Signal(name="ecg", kind="ecg", unit="mV", rate_hz=rate_hz, samples=samples, **more)


def test_dots_are_where_unicode_says():
    rising = np.array([0.5, 3.5, 1.5, np.nan])
    (row,) = braille.plot(rising, rising, (0, 4), rows=1)
    names = [unicodedata.name(letter) for letter in row]
    assert names == ["BRAILLE PATTERN DOTS-47", "BRAILLE PATTERN DOTS-3"]


def test_a_spike_of_one_sample_survives_at_1000_hz():
    samples = np.zeros(5000)
    samples[2345] = 7
    _, highs = braille.envelope(wave(samples, 1000), np.arange(5.0))
    assert highs.tolist() == [0, 0, 7, 0]


def test_slow_samples_are_joined_by_lines():
    edges_s = np.arange(1, 2.01, 0.05)
    lows, highs = braille.envelope(wave(np.arange(20) / 4, 4), edges_s)
    assert lows == pytest.approx(edges_s[:-1])
    assert highs == pytest.approx(edges_s[1:])


def test_gaps_and_the_time_before_the_start_stay_blank():
    signal = wave(np.ones(1000), 100, gaps=(Gap(3.2, 4.8),))
    lows, highs = braille.envelope(signal, np.arange(-2.0, 7))
    assert np.isnan(lows).tolist() == [True, True, False, False, False, True, True, False]
    assert braille.plot(lows, highs, (0, 2), rows=1)[0][0] == " "


def test_no_line_joins_intervals_across_missing_beats():
    times_s = np.array([1.0, 2, 3, 10, 11, 12])
    signal = Signal(
        name="rr", kind="rr", unit="ms", rate_hz=None, samples=np.full(6, 1000), times_s=times_s
    )
    lows, _ = braille.envelope(signal, np.array([1.5, 2.5, 5, 8, 10.5, 11.5]))
    assert np.isnan(lows).tolist() == [False, True, True, True, False]


@given(st.lists(st.floats(-1e9, 1e9, width=32), min_size=1, max_size=5))
def test_the_scale_holds_every_value_and_then_stays(values):
    values = np.array(values)
    low, high = scale = braille.steady_scale(values, values, 0.0, None)
    assert low <= values.min() <= values.max() <= high
    assert low < high
    assert braille.steady_scale(values, values, 0.0, scale) == scale
