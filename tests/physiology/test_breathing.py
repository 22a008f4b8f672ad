import runpy
from pathlib import Path

import numpy as np
import pytest

from stresscli.physiology.breathing import breathing_rates
from stresscli.physiology.intervals import judged
from stresscli.signal import Gap, Signal

END_S = np.array([120.0, 240.0])
TIME_S = np.arange(0, 240, 1 / 125)


def breath(time_s, per_min):
    return np.sin(2 * np.pi * per_min / 60 * time_s)


def wave(kind, samples, **more):
    return Signal(name=kind, kind=kind, unit="a.u.", rate_hz=125, samples=samples, **more)


def simulated(kind, per_min):
    """A signal and its beats. Breathing moves only the heights in a wave."""
    noise = np.random.default_rng(0).normal
    if kind == "resp":
        return wave(kind, breath(TIME_S, per_min) + noise(0, 0.3, len(TIME_S))), None
    time_s = np.arange(0.4, 240, 0.7)
    time_s += noise(0, 0.002, len(time_s)) + (kind == "rr") * 0.05 * breath(time_s, per_min)
    beats = judged(time_s, 1000 * np.diff(time_s, prepend=np.nan))
    if kind == "rr":
        rr = Signal(
            name=kind, kind=kind, unit="ms", rate_hz=None, samples=beats.rr_ms, times_s=time_s
        )
        return rr, beats
    spikes = np.exp(-(((TIME_S[:, None] - time_s) / 0.03) ** 2))
    return wave(kind, spikes @ (1 + 0.1 * breath(time_s, per_min))), beats


@pytest.mark.parametrize("kind", ["resp", "ecg", "ppg", "rr"])
@pytest.mark.parametrize("per_min", [4, 6, 15, 28])
def test_the_simulated_rate_is_found(kind, per_min):
    assert breathing_rates(*simulated(kind, per_min), END_S) == pytest.approx(per_min, abs=0.4)


def test_a_belt_that_is_flat_noisy_or_missing_gives_no_rate():
    noise = np.random.default_rng(0).normal(size=len(TIME_S))
    missing = wave("resp", breath(TIME_S, 15), gaps=(Gap(20, 220, "missing"),))
    for belt in (wave("resp", np.full(len(TIME_S), 0.3)), wave("resp", noise), missing):
        assert np.isnan(breathing_rates(belt, None, END_S)).all()


@pytest.mark.parametrize("kind", ["resp", "ecg", "rr"])
def test_a_span_outside_the_recording_gives_no_rate(kind):
    assert np.isnan(breathing_rates(*simulated(kind, 15), np.array([-5.0, 900.0]))).all()


def test_the_rate_from_an_ecg_agrees_with_annotated_breaths(data):
    benchmark = runpy.run_path(str(Path(__file__).parents[1] / "benchmarks/breathing.py"))
    rates = benchmark["METHODS"]["ECG"]
    errors = np.abs([rates(signals) - true for signals, true in benchmark["records"](data)])
    assert np.nanmean(errors) <= 1.5
    assert np.isfinite(errors).mean() >= 0.9


def test_a_hole_does_not_pull_the_rate_down():
    belt = wave("resp", breath(TIME_S, 15), gaps=(Gap(0, 58, "missing"),))
    assert breathing_rates(belt, None, END_S) == pytest.approx(15, abs=0.5)
