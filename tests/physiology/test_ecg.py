from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscli.physiology.ecg import LOOK_AHEAD_S, LOOK_BACK_S, find_ecg_beats
from stresscli.signal import Gap, Signal

# The waves of a simulated beat: (delay in s, width in s, height in mV).
P, Q, R, S = (-0.16, 0.025, 0.15), (-0.025, 0.008, -0.1), (0, 0.01, 1), (0.025, 0.008, -0.25)
NORMAL = (P, Q, R, S, (0.25, 0.045, 0.3))
WIDE = ((0, 0.028, -1.4), (0.06, 0.03, 0.4), (0.3, 0.06, 0.5))
STEADY_S = np.arange(60) + 0.5


def simulated(beats_s, rate_hz=250, waves=NORMAL, duration_s=60, noise=0.01):
    times_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    ecg = np.random.default_rng(0).normal(0, noise, len(times_s))
    for beat_s in beats_s:
        near = slice(*np.searchsorted(times_s, [beat_s - 1, beat_s + 1]))
        for delay_s, width_s, height in waves:
            ecg[near] += height * np.exp(-0.5 * ((times_s[near] - beat_s - delay_s) / width_s) ** 2)
    return ecg


def as_signal(ecg, rate_hz=250, **more):
    return Signal(name="ecg", kind="ecg", unit="mV", rate_hz=rate_hz, samples=ecg, **more)


def beats_of(ecg, rate_hz=250, **more):
    return find_ecg_beats(as_signal(ecg, rate_hz, **more))


def assert_same(found_s, expected_s, within_s=0.01):
    np.testing.assert_allclose(found_s, expected_s, rtol=0, atol=within_s)


def outside(times_s, start_s, end_s):
    return times_s[(times_s < start_s) | (times_s > end_s)]


@pytest.mark.parametrize(("scale", "offset"), [(-1, 0), (1e-4, 0), (1e4, 0), (1e-4, 1e4)])
def test_polarity_scale_and_offset_change_nothing(scale, offset):
    ecg = simulated(STEADY_S)
    assert_same(beats_of(ecg * scale + offset), beats_of(ecg), 1e-6)


def test_unsigned_counts_are_timed_from_the_signals_start():
    counts = (512 + 200 * simulated(STEADY_S, noise=0)).astype(np.uint16)
    assert_same(beats_of(counts, start_s=100), STEADY_S + 100)


@pytest.mark.parametrize("rate_hz", [100, 130, 249.7, 360, 700, 2000])
def test_intervals_are_right_to_a_millisecond_at_any_rate(rate_hz):
    beats_s = np.cumsum(np.random.default_rng(1).uniform(0.7, 1, 65))
    found_s = beats_of(simulated(beats_s, rate_hz, noise=0.003), rate_hz)
    assert_same(np.diff(found_s), np.diff(beats_s), 0.001)


def test_beats_are_still_found_at_37_hz():
    assert_same(beats_of(simulated(STEADY_S, 37), 37), STEADY_S, 0.03)


@pytest.mark.parametrize("bpm", [30, 45, 120, 180, 220])
def test_slow_and_fast_hearts_are_followed(bpm):
    beats_s = np.arange(0.5, 59.6, 60 / bpm)
    waves = (P, Q, R, S, (0.28 * (60 / bpm) ** 0.5, 0.04, 0.3))
    assert_same(beats_of(simulated(beats_s, waves=waves, noise=0.02)), beats_s)


def test_noise_does_not_fill_the_pauses_of_a_slow_heart():
    found_s = beats_of(simulated(STEADY_S[::2], noise=0.1))
    assert_same(found_s[found_s > 4], STEADY_S[4::2], 0.02)


def test_long_recordings_lose_and_repeat_no_beat():
    beats_s = np.arange(0.5, 1999, 0.5)
    assert_same(beats_of(simulated(beats_s, duration_s=2000)), beats_s)


def test_timing_does_not_jump_when_r_and_s_take_turns_at_being_larger():
    more_r = simulated(STEADY_S[::2], waves=(R, (0.035, 0.01, -0.95)))
    more_s = simulated(STEADY_S[1::2], waves=(R, (0.035, 0.01, -1.05)))
    assert_same(np.diff(beats_of(more_r + more_s)), np.ones(59), 0.003)


@pytest.mark.parametrize(("delay_s", "width_s"), [(0.25, 0.035), (0.3, 0.04), (0.35, 0.06)])
def test_tall_t_waves_are_not_beats(delay_s, width_s):
    waves = (P, Q, R, S, (delay_s, width_s, 1.5))
    assert_same(beats_of(simulated(STEADY_S, waves=waves)), STEADY_S)


@pytest.mark.parametrize("rate_hz", [130, 250, 360, 1000])
@pytest.mark.parametrize("height", [2, 8])
def test_a_paced_beat_lies_on_the_qrs_and_not_on_the_spike(rate_hz, height):
    ecg = simulated(STEADY_S, rate_hz, WIDE)
    for first in np.round((STEADY_S - 0.09) * rate_hz).astype(int):
        ecg[first : first + max(1, round(0.002 * rate_hz))] += height
    assert_same(beats_of(ecg, rate_hz), STEADY_S, 0.03)


@pytest.mark.parametrize("every", [2, 5])
def test_wide_early_beats_count_once(every):
    is_early = np.arange(60) % every == 1
    beats_s = STEADY_S - 0.35 * is_early
    ecg = simulated(beats_s[~is_early]) + simulated(beats_s[is_early], waves=WIDE)
    assert_same(beats_of(ecg), beats_s, 0.04)


@pytest.mark.parametrize("rate_hz", [100, 130, 180, 249.7, 360, 500])
@pytest.mark.parametrize("hum_hz", [49.8, 50, 60, 60.1])
def test_hum_hides_no_beats_and_makes_none(rate_hz, hum_hz):
    ecg = simulated(STEADY_S, rate_hz)
    hum = np.sin(2 * np.pi * hum_hz * np.arange(len(ecg)) / rate_hz + 1)
    assert_same(beats_of(ecg + 2 * hum, rate_hz), STEADY_S)
    assert len(beats_of(hum, rate_hz)) == 0
    assert len(beats_of(np.round(200 * hum), rate_hz)) == 0


@pytest.mark.parametrize("rate_hz", [100, 250, 1000])
def test_white_noise_gives_hardly_any_beats(rate_hz):
    assert len(beats_of(simulated([], rate_hz, duration_s=300), rate_hz)) <= 5


@pytest.mark.parametrize("value", [0, 3.3, np.nan, np.inf])
@pytest.mark.parametrize("length", [0, 1, 10, 125, 5000])
def test_an_empty_or_constant_signal_has_no_beats(value, length):
    assert len(beats_of(np.full(length, value))) == 0


@pytest.mark.parametrize(
    ("start_s", "end_s", "value"),
    [(0, 45, 0), (20, 40, 5), (20, 25, np.nan), (20, 20.004, np.nan), (20, 20.55, np.nan)],
)
def test_only_the_beats_in_a_dead_stretch_are_lost(start_s, end_s, value):
    ecg = simulated(STEADY_S)
    ecg[round(start_s * 250) : round(end_s * 250)] = value
    assert_same(beats_of(ecg), outside(STEADY_S, start_s, end_s))


def test_samples_in_a_gap_are_ignored():
    assert_same(beats_of(simulated(STEADY_S), gaps=(Gap(10, 15),)), outside(STEADY_S, 10, 15))


def test_beats_are_found_again_soon_after_the_amplitude_falls():
    ecg = simulated(STEADY_S)
    ecg[20 * 250 : 40 * 250] /= 10
    assert_same(outside(beats_of(ecg), 20, 26), outside(STEADY_S, 20, 26))


def troubled_signal(rng, rate_hz):
    """100 s with bursts of noise, flat lines, NaN and a gap."""
    beats_s = np.cumsum(rng.uniform(0.3, rng.uniform(0.5, 2.5), 300))
    ecg = simulated(beats_s, rate_hz, duration_s=100, noise=rng.choice([0, 0.02, 0.1]))
    for trouble in rng.integers(5, size=8):
        first = rng.integers(len(ecg))
        stretch = ecg[first : first + round(rng.exponential(4) * rate_hz)]
        noisy = stretch + rng.normal(0, 0.3, len(stretch))
        stretch[:] = (np.nan, 2, stretch / 4, noisy, noisy)[trouble]
    gap_s = rng.uniform(0, 100)
    return as_signal(ecg, rate_hz, start_s=0.123, gaps=(Gap(gap_s, gap_s + 1),))


@given(st.integers(0, 2**32), st.sampled_from([26, 37, 100, 130, 249.7, 360, 700]))
def test_a_piece_gives_the_same_beats_as_the_whole(seed, rate_hz):
    rng = np.random.default_rng(seed)
    signal = replace(troubled_signal(rng, rate_hz), first_index=int(rng.integers(100)))
    whole_s = find_ecg_beats(signal)
    for start_s in rng.uniform(10, 95, 20):
        end_s = start_s + rng.uniform(1, 10)
        piece_s = find_ecg_beats(signal.between(start_s - LOOK_BACK_S, end_s + LOOK_AHEAD_S))
        assert_same(*(s[(s >= start_s) & (s <= end_s)] for s in (piece_s, whole_s)), 1e-6)


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # wfdb's use of pandas
@pytest.mark.parametrize("name", ["101", "109", "119", "209", "223"])
def test_real_beats_agree_with_the_cardiologists(data, name):
    import wfdb

    path = str(data / "mitdb" / name)
    record, notes = wfdb.rdrecord(path, channels=[0]), wfdb.rdann(path, "atr")
    true_s = notes.sample[np.isin(notes.symbol, list("NLRBAaJSVrFejnE/fQ?"))] / record.fs
    found_s = beats_of(record.p_signal[:, 0], record.fs)
    nearest_s = found_s[np.searchsorted((found_s[1:] + found_s[:-1]) / 2, true_s)]
    hits = len(np.unique(nearest_s[np.abs(nearest_s - true_s) <= 0.1]))
    assert 2 * hits / (len(true_s) + len(found_s)) >= 0.995
