"""A measure is given only where the signal holds it."""

from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.caches.chunks import chunk_spans
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.live.closing import Tally
from stresscli.live.vitals import vitals
from stresscli.signal import Signal
from stresscli.store.locating import open_project
from stresscli.store.selection import named_recordings
from tests.live.test_calibration import watcher_after


def imported(stress, heading, *columns, flags=""):
    np.savetxt("a.csv", np.column_stack(columns), "%.4f", ",", header=heading, comments="")
    done = stress(f"import a.csv --subject s {flags}")
    assert done.code == 0, done.err
    return done


def summary(stress, flags=""):
    (row,) = stress(f"summary --by recording --format json {flags}").json
    return row


def humps(time_s, at_s, width_s):
    return np.exp(-0.5 * ((time_s[:, None] - at_s) / width_s) ** 2).sum(axis=1)


def pulse_wave(noise):
    """Two minutes at 64 Hz. Intervals of 980 and 1020 ms take turns, so RMSSD is 40."""
    time_s, beat_s = np.arange(0, 120, 1 / 64), np.cumsum(np.tile([0.98, 1.02], 60))
    shaking = np.convolve(np.random.default_rng(0).normal(size=len(time_s)), np.hanning(16), "same")
    return humps(time_s, beat_s, 0.08) + 0.5 * humps(time_s, beat_s + 0.2, 0.14) + noise * shaking


def ecg(rate_hz, beat_s):
    time_s = np.arange(0, beat_s[-1] + 0.5, 1 / rate_hz)
    noise = np.random.default_rng(0).normal(0, 0.005, len(time_s))
    return humps(time_s, beat_s, 0.012) + 0.25 * humps(time_s, beat_s + 0.28, 0.05) + noise


def intervals(length_s, ms_at):
    time_s = [0.0]
    while time_s[-1] < length_s:
        time_s.append(time_s[-1] + ms_at(time_s[-1]) / 1000)
    return 1000 * np.diff(time_s)


def swing(time_s, per_min):
    return np.sin(2 * np.pi * per_min / 60 * time_s)


SHAKEN = 0.05


def test_a_shaken_pulse_has_a_rate_and_no_variability_unless_overruled(stress):
    imported(stress, "ppg", pulse_wave(SHAKEN), flags="--rate 64")
    row = summary(stress)
    assert row["hr_bpm"] == pytest.approx(60, abs=2)
    assert (row["rmssd_ms"], row["sdnn_ms"]) == (None, None)
    assert "--min-good" in row["reason"]
    assert summary(stress, f"--min-good {row['good_beats_pct'] - 1}")["rmssd_ms"] > 0
    assert summary(stress, f"--min-good {row['good_beats_pct'] + 1}")["rmssd_ms"] is None
    assert stress("summary --min-good 101").code == 2
    (quality,) = steps.info("s")["recordings"][0]["quality"]
    assert quality["usable"] <= row["good_beats_pct"] / 100 + 0.01 < 0.95


def test_variability_rests_on_the_well_timed_pulses(stress):
    imported(stress, "ppg", np.r_[pulse_wave(0), pulse_wave(SHAKEN)], flags="--rate 64")
    assert summary(stress)["rmssd_ms"] == pytest.approx(40, rel=0.1)


@pytest.mark.parametrize(("noise", "rmssd_ms"), [(0, 40), (SHAKEN, np.nan)])
def test_the_monitor_has_the_same_gate(noise, rmssd_ms):
    wave = Signal(name="ppg", kind="ppg", unit="a.u.", rate_hz=64, samples=pulse_wave(noise))
    assert vitals([wave], 120).rmssd_ms == pytest.approx(rmssd_ms, rel=0.1, nan_ok=True)
    table, tally = run_pipeline([([wave], 120)], FeatureSettings()), Tally(step_s=10)
    tally.add(table, watcher_after([wave], 120)[1])
    assert "heart rate" in tally.lines(120)[0]
    assert ("RMSSD" in tally.lines(120)[0]) == (noise == 0)


@pytest.mark.parametrize(("steps_per_min", "shake", "hr_bpm"), [(110, 3, None), (110, 0, 60)])
def test_steps_are_no_pulse(stress, steps_per_min, shake, hr_bpm):
    gait = swing(np.arange(0, 120, 1 / 64), steps_per_min)
    wave = pulse_wave(0) + shake * gait
    imported(stress, "ppg,acc_z [g]", wave, 1 + 0.3 * gait, flags="--rate 64")
    row = summary(stress)
    assert row["hr_bpm"] == pytest.approx(hr_bpm, abs=1)
    assert ("pace of the steps" in row["reason"]) == (hr_bpm is None)
    assert stress("predict s --format json").json[3]["hr_bpm"] == pytest.approx(hr_bpm, abs=1)


def test_an_infant_breathes_beyond_the_bands(stress):
    imported(stress, "rr_ms", intervals(300, lambda t: 400 + 12 * swing(t, 54) + 6 * swing(t, 6)))
    row = summary(stress)
    assert row["breaths_per_min"] == pytest.approx(54, abs=1)
    assert "for adults" in row["reason"]


def test_a_paced_heart_shows_no_breathing(stress):
    imported(stress, "ecg", ecg(250, np.arange(0.5, 100)), flags="--rate 250")
    row = summary(stress)
    assert (row["hr_bpm"], row["breaths_per_min"]) == (pytest.approx(60, abs=0.1), None)


def test_a_breathing_rate_needs_more_than_a_tenth_of_the_span(stress):
    imported(stress, "rr_ms", intervals(1200, lambda t: 800 + 30 * swing(t, 15) * (t < 120)))
    assert summary(stress, "--to 120")["breaths_per_min"] == pytest.approx(15, abs=0.5)
    assert summary(stress)["breaths_per_min"] is None


def test_an_irregular_rhythm_has_no_breathing_rate_or_tachogram(stress):
    chance = np.random.default_rng(0)
    imported(
        stress,
        "rr_ms",
        intervals(240, lambda t: 800 + 90 * swing(t, 15) + chance.uniform(-130, 130)),
    )
    row = summary(stress, "--report r.html")
    assert "irregular rhythm" in row["reason"]
    assert row["breaths_per_min"] is None
    assert "Tachogram" not in Path("r.html").read_text(encoding="utf-8")


def test_sdnn_says_whether_it_is_detrended(stress):
    rr_ms = intervals(1200, lambda t: 700 + t / 3 + 30 * swing(t, 15))
    imported(stress, "rr_ms", rr_ms)
    for flag, sdnn_ms, is_so in (("smooth", 30 / 2**0.5, ""), ("none", rr_ms.std(), "not ")):
        row = summary(stress, f"--detrend {flag} --report r.html")
        assert row["sdnn_ms"] == pytest.approx(sdnn_ms, rel=0.03)
        assert row["sdnn_detrended"] == (not is_so)
        assert f"sdnn_ms is {is_so}detrended" in stress(f"summary --detrend {flag}").out
        assert f"SDNN, {is_so}detrended" in Path("r.html").read_text(encoding="utf-8")


def test_a_slow_heart_is_a_heart(stress):
    done = imported(stress, "ecg", ecg(125, np.arange(0.5, 70, 60 / 34)), flags="--rate 125")
    assert "Warning" not in done.err
    assert summary(stress)["hr_bpm"] == pytest.approx(34, abs=0.1)


def test_a_year_between_beats_is_not_worked_through(stress):
    stamps_s = 1.77e9 + 0.8 * np.arange(600) + 365 * 86400 * (np.arange(600) >= 300)
    imported(stress, "timestamp,rr_ms", stamps_s, np.full(600, 800))
    (info,) = named_recordings(open_project("stress.h5"), ["s"])
    assert len(chunk_spans(info, info.signals)) < 10
    assert len(steps.features()["start_s"]) < 10_000
    assert summary(stress)["hr_bpm"] == pytest.approx(75)


def test_steps_by_the_minute_are_complete(stress):
    imported(stress, "time_s,steps", 60 * np.arange(30), np.arange(30) + 40)
    (quality,) = steps.info("s")["recordings"][0]["quality"]
    assert (quality["usable"], quality["faults"]) == (1, {})
