from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.features.body import Body
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.physiology.published.detectors import find_published_beats
from stresscli.signal import Gap, Signal

PUBLISHED = ["fourier", "bandpass", "wavelet"]
LENGTH_S = 200.0


@cache
def simulated(rate_hz=249.7):
    person = SimulatedPerson(3, rate_hz=rate_hz)
    ecg, ppg, *_ = person.advance(LENGTH_S, "stress")
    return ecg, ppg, person.last_beats_s


def signal_of(kind, samples, rate_hz):
    return Signal(name=kind, kind=kind, unit="a.u.", rate_hz=rate_hz, samples=samples)


@pytest.mark.parametrize("rate_hz", [100, 249.7, 1000])
@pytest.mark.parametrize("detector", PUBLISHED)
def test_a_simulated_ecg_gives_the_planted_beats(detector, rate_hz):
    ecg, _, planted_s = simulated(rate_hz)
    planted_s = planted_s[3:-3]
    found_s = Body([ecg], detector).beats(ecg).time_s
    found_s = found_s[(found_s > planted_s[0] - 0.1) & (found_s < planted_s[-1] + 0.1)]
    np.testing.assert_allclose(found_s, planted_s, atol=0.03)


@pytest.mark.parametrize("with_ecg", [False, True])
def test_fourier_finds_the_crests_of_a_pulse_wave(with_ecg):
    time_s = np.arange(0, 40, 0.004)
    ppg = signal_of("ppg", np.cos(2 * np.pi * (time_s - 0.25)), 250)
    ecg = signal_of("ecg", np.exp(-((((time_s + 0.5) % 1 - 0.5) / 0.015) ** 2)), 250)
    found_s = find_published_beats("fourier", ppg, [ecg] if with_ecg else [])
    found_s = found_s[(found_s > 5) & (found_s < 35)]
    np.testing.assert_allclose(found_s, np.arange(5, 35) + 0.25, atol=0.03)


@pytest.mark.parametrize("rate_hz", [37, 256, 2000])
@pytest.mark.parametrize("detector", PUBLISHED)
def test_flat_absent_and_tiny_signals_have_no_beats(detector, rate_hz):
    flat = np.ones(5 * rate_hz)
    for samples in (flat[:0], flat[:3], 0 * flat, 0.3 * flat, np.nan * flat):
        signals = [signal_of(kind, samples, rate_hz) for kind in ("ecg", "ppg")]
        assert not any(len(Body(signals, detector).beats(s).time_s) for s in signals)


@pytest.mark.slow
@pytest.mark.parametrize("kinds", [("ecg",), ("ppg",), ("ecg", "ppg")])
@pytest.mark.parametrize("detector", PUBLISHED)
def test_windows_do_not_depend_on_the_size_of_chunks(detector, kinds):
    ecg, ppg, _ = simulated()
    signals = [replace(ecg, gaps=(Gap(70, 115),)), replace(ppg, gaps=(Gap(150, 150.1),))]
    settings = FeatureSettings(detector=detector, signals=kinds)

    def in_chunks(size_s):
        edges_s = pairwise([*np.arange(0, LENGTH_S, size_s), LENGTH_S])
        return run_pipeline([([s.between(a, b) for s in signals], b) for a, b in edges_s], settings)

    whole, live = in_chunks(LENGTH_S), in_chunks(2.6)
    for name, column in whole.columns.items():
        np.testing.assert_allclose(live.columns[name], column, rtol=1e-5, atol=1e-6, err_msg=name)


def test_an_ecg_detector_leaves_a_ppg_to_the_default():
    _, ppg, _ = simulated()
    found, default = Body([ppg], "wavelet").beats(ppg), Body([ppg]).beats(ppg)
    np.testing.assert_array_equal(found.time_s, default.time_s)


@pytest.mark.parametrize("detector", PUBLISHED)
def test_the_commands_take_a_detector(detector, stress, tmp_path):
    ecg, _, planted_s = simulated(100)
    np.savetxt(tmp_path / "a.csv", ecg.values(), header="ecg", comments="")
    project = f"--project {tmp_path / 'study'}"
    assert stress(f"import {tmp_path / 'a.csv'} --rate 100 --subject ann {project}").code == 0
    options = f"ann/a --detector {detector} --format json {project}"
    assert len(stress(f"beats {options}").json) == pytest.approx(len(planted_s), abs=3)
    rates_bpm = [row["hr_bpm"] for row in stress(f"features {options}").json]
    assert np.mean(rates_bpm) == pytest.approx(60 / np.diff(planted_s).mean(), rel=0.05)
