"""Simulated rhythms that are irregular, and some that only look so."""

from dataclasses import replace

import numpy as np
import pytest

from stresscli import steps
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.live.vitals import vitals
from stresscli.physiology.quality import GOOD, IRREGULAR_RHYTHM
from stresscli.signal import Signal

KINDS = ("rr", "ecg", "ppg")


def independent_ms(count):
    return np.random.default_rng(1).normal(700, 140, count).clip(380, 1200).round()


def breathing_ms(count, depth=0.03, beats_a_breath=4.3):
    swing = depth * np.sin(2 * np.pi * np.arange(count) / beats_a_breath)
    return (1000 * (1 + swing + np.random.default_rng(2).normal(0, 0.01, count))).round()


def heart(kind, rr_ms):
    beats_s = np.cumsum(rr_ms) / 1000
    if kind == "rr":
        return Signal(name=kind, kind=kind, unit="ms", rate_hz=None, samples=rr_ms, times_s=beats_s)
    spikes = np.bincount((200 * beats_s).astype(int))
    time_s = np.arange(0, 1, 1 / 200)
    qrs, pulse = np.exp(-(((time_s - 0.05) / 0.015) ** 2)), time_s**2 * np.exp(-time_s / 0.07)
    wave = np.convolve(spikes, qrs if kind == "ecg" else pulse / pulse.max())[: len(spikes)]
    wave += np.random.default_rng(3).normal(0, 0.01, len(wave))
    return Signal(name=kind, kind=kind, unit="a.u.", rate_hz=200, samples=wave)


def windows_of(*signals, chunk_s=120, **settings):
    chunks = [
        ([signal.between(start_s, start_s + chunk_s) for signal in signals], start_s + chunk_s)
        for start_s in range(0, 120, chunk_s)
    ]
    return run_pipeline(chunks, FeatureSettings(**settings))


@pytest.mark.parametrize("kind", KINDS)
def test_independent_intervals_have_no_variability_but_for_old_models(kind):
    signal = heart(kind, independent_ms(180))
    table = windows_of(signal)
    assert set(table.faults["heart"]) == {IRREGULAR_RHYTHM}
    assert np.isnan(table.columns["rmssd_ms"]).all()
    assert GOOD in windows_of(signal, revision=2).faults["heart"]


@pytest.mark.parametrize("beats_a_breath", [2.8, 3.5, 4.5, 6.5, 10])
def test_deep_breathing_is_regular(beats_a_breath):
    table = windows_of(heart("rr", breathing_ms(125, 0.18, beats_a_breath)))
    assert IRREGULAR_RHYTHM not in table.faults["heart"]


@pytest.mark.parametrize("kind", KINDS)
def test_a_few_ectopic_beats_are_regular(kind):
    rr_ms = breathing_ms(125)
    rr_ms[5::11] -= 350
    rr_ms[6::11] += 350
    assert set(windows_of(heart(kind, rr_ms)).faults["heart"]) == {GOOD}


def test_a_noisy_pulse_wave_is_no_irregular_rhythm():
    ppg = heart("ppg", breathing_ms(125))
    noise = np.convolve(np.random.default_rng(4).normal(0, 0.2, len(ppg.samples)), np.hanning(50))
    table = windows_of(replace(ppg, samples=ppg.samples + noise[: len(ppg.samples)]))
    assert IRREGULAR_RHYTHM not in table.faults["heart"]


@pytest.mark.parametrize("feature_set", ["default", "sequence"])
def test_a_strap_that_smooths_does_not_hide_the_rhythm(feature_set):
    signals = heart("ecg", independent_ms(180)), heart("rr", breathing_ms(125))
    table = windows_of(*signals, feature_set=feature_set)
    assert set(table.faults["heart"]) == {IRREGULAR_RHYTHM}
    assert all(np.isnan(table.columns[name]).all() for name in table.columns if "sdnn" in name)


@pytest.mark.parametrize("kind", KINDS)
def test_live_equals_offline_in_the_shortest_window(kind):
    signal = heart(kind, np.append(breathing_ms(50), independent_ms(110)))
    live, whole = (windows_of(signal, window_s=10, chunk_s=each) for each in (5, 120))
    assert {GOOD, IRREGULAR_RHYTHM} <= set(whole.faults["heart"])
    np.testing.assert_array_equal(live.faults["heart"], whole.faults["heart"])


@pytest.mark.parametrize("kind", KINDS)
def test_the_screen_has_a_pulse_and_no_rmssd(kind):
    rr_ms = independent_ms(90)
    found = vitals([heart(kind, rr_ms).between(0, 60)], 60)
    shown_ms = rr_ms[np.abs(np.cumsum(rr_ms) / 1000 - 54) < 5]
    assert found.hr_bpm == pytest.approx(60_000 / shown_ms.mean(), rel=0.05)
    assert np.isnan(found.rmssd_ms)
    assert not found.sensors[0].fault
    assert "Irregular rhythm" in found.sensors[0].remedy


def imported(folder, rr_ms):
    np.savetxt(folder / "rr.txt", rr_ms, fmt="%d")
    steps.import_files([folder / "rr.txt"], project=folder / "p.h5")
    return folder / "p.h5"


def test_a_rhythm_that_turns_irregular_loses_its_state_and_variability(tmp_path):
    rr_ms = np.append(breathing_ms(300), independent_ms(600))
    project = imported(tmp_path, rr_ms)
    rows = steps.features(project=project)
    assert np.isfinite(rows["rmssd_ms"][rows["end_s"] <= 300]).all()
    assert np.isnan(rows["rmssd_ms"][rows["start_s"] >= 300]).all()
    states = steps.predict(["rr"], model="starter", project=project)
    assert set(states["predicted"][states["start_s"] >= 300]) == {"unknown"}
    (found,) = steps.info("rr", project=project)["recordings"][0]["quality"]
    assert found["faults"]["irregular rhythm"] == pytest.approx(420 / 720, abs=0.06)
    whole = steps.summary(project=project)
    assert np.isnan(whole["rmssd_ms"][0])
    assert whole["hr_bpm"][0] == pytest.approx(60_000 / rr_ms.mean(), rel=0.005)
    assert "irregular rhythm" in whole["reason"][0]


@pytest.mark.parametrize("clean", ["auto", "none"])
def test_a_summary_leaves_an_irregular_stretch_out(tmp_path, clean):
    steady_ms = breathing_ms(300)
    project = imported(tmp_path, np.concatenate([steady_ms, independent_ms(170), steady_ms]))
    row = steps.summary(project=project, clean=clean)
    assert row["rmssd_ms"][0] == pytest.approx(np.sqrt(np.mean(np.diff(steady_ms) ** 2)), rel=0.03)
    assert "irregular rhythm" in row["reason"][0]
