"""What every import checks last, and the names of files that would share one. All is simulated."""

import numpy as np
import pytest

from stresscli import steps
from stresscli.formats.read_options import ReadOptions

TIME_S = np.arange(250 * 120) / 250
FROM_BEAT_S = TIME_S % (60 / 70) - 0.3
ECG_MV = np.exp(-((FROM_BEAT_S / 0.012) ** 2)) + 0.2 * np.exp(-(((FROM_BEAT_S - 0.25) / 0.06) ** 2))


@pytest.fixture
def imported(tmp_path):
    def imported(heading, values, rate_hz):
        np.savetxt(tmp_path / "a.csv", values, "%.6g", header=heading, comments="")
        return steps.import_files([tmp_path / "a.csv"], ReadOptions(rate_hz=rate_hz), dry_run=True)

    return imported


@pytest.mark.parametrize(
    ("heading", "rate_hz", "cause"),
    [("ecg", 5e6, "impossible rate"), ("ecg", 0.25, "impossible rate"), ("eda", 5e-4, "694 days")],
)
def test_an_impossible_clock_is_refused(imported, heading, rate_hz, cause):
    outcome = imported(heading, ECG_MV, rate_hz)
    assert not outcome.recordings
    assert cause in outcome.failures[0][1].message


@pytest.mark.parametrize(
    ("heading", "values", "rate_hz", "cause"),
    [
        ("ecg [mV]", ECG_MV, 2500, "lower rate"),
        ("ecg [mV]", ECG_MV, 50, "higher rate"),
        ("ecg [mV]", ECG_MV * 1000, 250, "in uV"),
        ("ecg [mV]", ECG_MV / 1000, 250, "in V"),
        ("eda [uS]", 245 + TIME_S[:400], 4, "in kOhm"),
        ("temp [degC]", 91 + TIME_S[:400], 4, "in degF"),
        ("acc [g]", 9.8 + TIME_S[:40], 4, "in m/s2"),
        ("rr [ms]", 2400 + 50 * np.sin(np.arange(99)), None, "25 bpm"),
    ],
)
def test_a_doubt_names_its_cause(imported, caplog, heading, values, rate_hz, cause):
    assert imported(heading, values, rate_hz).recordings
    assert cause in caplog.text


@pytest.mark.parametrize("values", [ECG_MV, np.random.default_rng(0).normal(size=9000)])
def test_neither_a_heart_nor_noise_casts_doubt_on_the_clock(imported, caplog, values):
    assert imported("ecg [mV]", values, 250).recordings
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


@pytest.mark.parametrize(
    ("given", "ids"),
    [
        (["one/ann.txt", "two/ann.txt"], ["one/ann", "two/ann"]),
        (["one", "two"], ["ann/main", "ann/two"]),
    ],
)
def test_namesakes_in_different_folders_are_both_imported(tmp_path, given, ids):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "ann.txt").write_text("800\n830\n810\n")
    outcome = steps.import_files([tmp_path / path for path in given], project=tmp_path / "p.h5")
    assert [each["id"] for each in outcome.recordings] == ids
