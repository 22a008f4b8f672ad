"""Simulated sensors, as a sketch would send them."""

import numpy as np
import pytest

from stresscli.physiology.identifying import likely_kind


def bump(time_s, at_s, width_s):
    return np.exp(-0.5 * ((time_s % 0.83 - at_s) / width_s) ** 2)


SHAPES = {
    "ecg": lambda t: 250 * bump(t, 0.2, 0.012) + 60 * bump(t, 0.48, 0.05) + 20 * hum(t),
    "ppg": lambda t: 200 * bump(t, 0.2, 0.06) + 110 * bump(t, 0.4, 0.11),
    "eda": lambda t: 12 * np.tanh(t - 4) - t,
}
IDLE = {
    "no finger": lambda t: 0 * t,
    "floating": lambda t: 300 * hum(t),
    "rail to rail": lambda t: np.clip(3000 * hum(t), -500, 500),
}


def hum(time_s):
    return np.sin(2 * np.pi * 50 * time_s)


def counts(shape, rate_hz, length_s=9):
    time_s = np.arange(0, length_s, 1 / rate_hz)
    return np.round(512 + shape(time_s) + np.random.default_rng(0).normal(0, 0.7, len(time_s)))


@pytest.mark.parametrize("rate_hz", [96, 192, 1000])
@pytest.mark.parametrize("kind", SHAPES)
def test_scale_polarity_and_a_hole_do_not_matter(kind, rate_hz):
    values = counts(SHAPES[kind], rate_hz)
    assert likely_kind(values, rate_hz) == kind
    values[rate_hz : rate_hz + rate_hz // 2] = np.nan
    assert likely_kind(1e5 - 40 * values, rate_hz) == kind


# At 48.8 Hz the mains fold down to 72 a minute.
@pytest.mark.parametrize("rate_hz", [20, 48.8, 49.9, 192])
@pytest.mark.parametrize("name", IDLE)
def test_a_sensor_that_nobody_wears_is_of_no_kind(name, rate_hz):
    assert likely_kind(counts(IDLE[name], rate_hz), rate_hz) is None


@pytest.mark.parametrize(
    "values", [[], [np.nan] * 2000, [512] * 2000, counts(SHAPES["ecg"], 192, 2)]
)
def test_too_little_says_nothing(values):
    assert likely_kind(np.array(values, float), 192) is None
