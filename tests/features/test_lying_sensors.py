"""Simulated sensors whose readings look like a body's, and a body that looks like a bad sensor."""

import numpy as np
import pytest

from stresscli import steps
from stresscli.errors import UsageError
from stresscli.features.body import Body
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.features.windows import Windows
from stresscli.formats.reading import read_recordings
from stresscli.live.vitals import vitals
from stresscli.physiology.grove import eda_from_counts
from stresscli.physiology.quality import FAULTS
from stresscli.signal import Gap, Signal


def sampled(kind, values, rate_hz, unit="", name=None):
    return Signal(name=name or kind, kind=kind, unit=unit, rate_hz=rate_hz, samples=values)


def faults(signal, revision=2):
    settings = FeatureSettings(window_s=20, step_s=20, revision=revision)
    (codes,) = run_pipeline([([signal], signal.end_s)], settings).faults.values()
    return [FAULTS[code] for code in codes]


def grove(counts):
    noisy = np.round(counts + np.random.default_rng(0).normal(0, 0.8, 3000))
    return sampled("other", noisy, 50, "counts", "eda_raw")


def railed(level, unit="uS"):
    time_s = np.arange(0, 80, 1 / 8)
    return sampled("eda", np.where(time_s < 40, 4 - time_s / 100, level), 8, unit)


def bigeminy():
    """Every second beat is early, wide and upside down: 2 beats in 1.6 s, or 75 bpm."""
    phase_s = np.arange(0, 60, 1 / 250) % 1.6
    shape = np.exp(-0.5 * ((phase_s - 0.4) / 0.012) ** 2)
    shape -= 1.5 * np.exp(-0.5 * ((phase_s - 0.9) / 0.025) ** 2)
    return sampled("ecg", shape + np.random.default_rng(0).normal(0, 0.01, len(shape)), 250)


@pytest.mark.parametrize("reading", [509, 512, 505])
def test_an_untouched_grove_is_one_stretch_without_contact(reading):
    (gap,) = eda_from_counts(grove(reading)).gaps
    assert (gap.reason, gap.end_s - gap.start_s) == ("no contact", pytest.approx(60, abs=0.1))


def test_dry_fingers_are_contact():
    raw = grove(np.repeat([510, 495, 510], 1000))
    assert eda_from_counts(raw).gaps == (Gap(0, 20, "no contact"), Gap(40, 60, "no contact"))


def test_the_open_reading_is_set_on_import(tmp_path):
    path = tmp_path / "skin.csv"
    path.write_text("gsr\n" + "600\n" * 500)
    options = steps.ReadOptions(rate_hz=50, units=(("gsr", "grove"),), gsr_open=700)
    (recording,) = read_recordings(path, options)
    ohms = (1024 + 2 * 600) * 10000 / (700 - 600)
    assert recording.signals[0].values() == pytest.approx(1e6 / ohms)
    with pytest.raises(UsageError, match="cannot read 2000"):
        steps.ReadOptions(gsr_open=2000)


def test_no_contact_comes_with_the_open_reading():
    raw = grove(700)
    (sensor,) = vitals([eda_from_counts(raw), raw], 60).sensors
    assert sensor.fault == "no contact"
    assert "open reading is 700" in sensor.remedy


@pytest.mark.parametrize(
    ("level", "unit", "fault"),
    [
        (1000, "uS", "out of range"),
        (25, "uS", "clipped"),
        (1023, "counts", "clipped"),
        (3.6, "uS", ""),
        (600, "counts", ""),
    ],
)
def test_skin_at_a_rail_is_unusable_but_not_for_old_models(level, unit, fault):
    assert faults(railed(level, unit)) == ["", "", fault, fault]
    assert faults(railed(level, unit), revision=1) == [""] * 4


def test_the_jump_to_an_impossible_level_is_no_response():
    skin = railed(1000)
    reading = Body([skin]).skin(skin)
    assert len(reading.response_s) == 0
    assert np.nanmax(reading.level.values()) <= 4


def test_ectopic_beats_are_an_irregular_rhythm_but_not_for_old_models():
    assert faults(bigeminy()) == ["irregular rhythm"] * 3
    assert faults(bigeminy(), revision=1) == ["no pulse"] * 3


def test_an_irregular_rhythm_passes_the_sensor_check_with_its_pulse():
    found = vitals([bigeminy()], 60)
    assert (found.sensors[0].fault, found.hr_bpm) == ("", pytest.approx(75, rel=0.02))
    assert "Irregular rhythm" in found.sensors[0].remedy


def test_electrode_noise_is_no_irregular_rhythm(data):
    (recording,) = read_recordings(data / "ecg-noise/em.hea")
    noise = sampled("ecg", recording.signals[0].values(), 360)
    found = Body([noise]).fault(noise, Windows(np.arange(60.0, 1800, 60), 60))
    assert "irregular rhythm" not in {FAULTS[code] for code in found}
