"""The expected values are those published with the recordings."""

import numpy as np
import pytest

from stresscli import steps


@pytest.mark.parametrize(
    ("file", "kinds", "rate_hz", "count", "bpm"),
    [
        ("plux_ecg.txt", "ecg", 1000, 60_000, 59),
        ("plux_ecg.edf", "ecg", 1000, 60_000, 59),
        ("plux_bvp.txt", "ppg", 1000, 27_300, 63),
        ("bitalino_eda.txt", "eda", 1000, 37_050, None),
        ("bitalino_ecg.txt", "ecg", 1000, 22_350, 79),
        ("polar_ppg.txt", "ppg ppg ppg other", 54.75, 14_338, 51),
        ("polar_ppi.txt", "rr", None, 442, 60_000 / 1166),
        ("polar.hrm", "rr", None, 3581, None),
        ("rr_list.txt", "rr", None, 910, None),
        ("arduino_physiokit.csv", "eda resp ppg ppg", 275, 24_748, 74),
        ("a103l.hea", "ecg ecg ppg", 250, 82_500, 127),
        ("sub-01_task-rest_run-01_physio.tsv.gz", "ppg resp", 50, 30_600, 62),
        ("minimal.xdf", "other other other", 10, 9, None),
    ],
)
def test_each_export_gives_its_right_answer(stress, data, file, kinds, rate_hz, count, bpm):
    (found,) = stress("import --format json", data / "formats" / file).json["recordings"]
    assert [signal["kind"] for signal in found["signals"]] == kinds.split()
    for signal in found["signals"]:
        assert signal["samples"] == count
        assert signal["rate_hz"] == (rate_hz and pytest.approx(rate_hz, rel=1e-3))
    if bpm:
        assert 60_000 / np.nanmedian(steps.beats(found["id"])["rr_ms"]) == pytest.approx(bpm, abs=3)


@pytest.mark.parametrize(("file", "total_s"), [("polar.hrm", 2403.0), ("rr_list.txt", 963.4)])
def test_intervals_add_up(read, data, file, total_s):
    assert read(data / "formats" / file)["rr"].values().sum() / 1000 == pytest.approx(
        total_s, abs=0.05
    )


def test_counts_become_the_millivolts_that_the_maker_exports(read, data):
    text, edf = (read(data / "formats" / f"plux_ecg.{end}")["ecg"] for end in ("txt", "edf"))
    np.testing.assert_allclose(text.values(), edf.values(), atol=0.004)


def test_markers_are_kept(load, data):
    assert len(load(data / "formats" / "minimal.xdf").events) == 9
