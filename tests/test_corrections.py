"""Corrections reach every later step, however the samples are cut into pieces."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.devices.replay import Replay
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.editing.corrections import change_corrections
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Correction, Recording
from stresscli.store.project import Project


def stored(*signals):
    project = Project(Path("stress.h5"), create=True)
    with project.write() as writer:
        writer.add_recording(Recording(subject="a", name="b", signals=signals, simulated=True))
    return project


@pytest.fixture
def steady(stress):
    return stored(interval_signal("rr", np.full(120, 1000.0)))


def test_features_and_the_export_follow_corrections_and_taking_them_back(stress, steady):
    assert steps.features()["rmssd_ms"][0] == 0
    assert stress("correct a --move 30.2=30.02").code == 0
    # Differences of 20, 40 and 20 ms, among nearly 60.
    assert steps.features()["rmssd_ms"][0] == pytest.approx((2400 / 58) ** 0.5, rel=0.02)
    stress("correct a --remove 2 --add 4.5")
    stress("export a rr.txt")
    assert np.loadtxt("rr.txt")[:6].tolist() == [1000, 2000, 1000, 500, 500, 1000]
    stress("correct a --take-back 1,2")
    assert [row["time_s"] for row in steps.list_corrections()] == [2, 4.5]
    stress("correct a --take-back all --unusable")
    assert len(steps.remove_corrections("a")) == 2
    assert steps.features()["rmssd_ms"][0] == 0
    stress("correct a --unusable --to 70")
    assert steps.features()["reason"][0] == "heart: marked unusable"


def test_the_latest_correction_of_a_beat_holds_and_can_be_undone(steady):
    add, remove = Correction("add", "rr", 5.5), Correction("remove", "rr", 5.5)
    for new, undone, count in ([add], [], 1), ([remove], [], 0), ([add], [], 1), ([], [add], 0):
        change_corrections(steady, "a/b", new, undone)
        assert len(steps.beats("a", start=5.1, end=6)["time_s"]) == count


@pytest.mark.parametrize(
    "flags",
    [
        "--add 5.5 --add 121",
        "--remove 5.5",
        "--unusable --from 9 --to 8",
        "--unusable --signal eda",
        "--take-back 1",
        "--add 5.5 --from 3",
        "--annotations stress.h5.atr",
    ],
)
def test_a_bad_correction_changes_nothing(stress, steady, flags):
    assert stress(f"correct a {flags}").code in {1, 2}
    assert (steps.list_corrections(), steps.info()["format_version"]) == ([], 1)


def test_annotations_become_the_differences_within_their_span(steady):
    samples = np.array([1000, 1102, 1150, 1200, 1250, 1400])
    with warnings.catch_warnings(action="ignore"):
        import wfdb

        wfdb.wrann("a", "atr", samples, list("NN+NVN"), fs=100)
    rows = steps.correct("a", annotations="a.atr")
    assert [(row["action"], row["time_s"]) for row in rows] == [("remove", 13), ("add", 12.5)]
    assert steps.correct("a", annotations="a.atr") == []


@pytest.mark.parametrize("kind", ["ecg", "ppg", "rr"])
def test_chunks_caches_and_a_replay_agree_with_the_whole(stress, monkeypatch, kind):
    waves = {signal.kind: signal for signal in SimulatedPerson(3).advance(330, "rest")}
    waves["rr"] = interval_signal("rr", np.random.default_rng(0).normal(900, 20, 367))
    project = stored(waves[kind])
    with monkeypatch.context() as patch:
        patch.setattr("stresscli.caches.chunks.LONGEST_CHUNK_S", 100.0)
        before_s = steps.beats("a")["time_s"]
        gone_s = before_s[np.searchsorted(before_s, 100) - 1]
        steps.correct("a", remove=[gone_s], add=[100.0], unusable=[(195, 203)])
        cut = steps.beats("a")
    whole = steps.beats("a")
    assert (100 in cut["time_s"], gone_s in cut["time_s"]) == (True, False)
    assert not np.any((cut["time_s"] > 195) & (cut["time_s"] < 203))
    np.testing.assert_allclose(cut["rr_ms"], whole["rr_ms"], atol=1e-3)
    assert cut["verdict"].tolist() == whole["verdict"].tolist()
    monkeypatch.setattr("stresscli.caches.beats.read_chunk", None)
    np.testing.assert_equal(steps.beats("a"), whole)

    offline = steps.features()
    with project.read() as reader:
        replay = Replay(reader.info("a/b"), lambda *span: reader.signals("a/b", *span), np.inf)
        replay.open()
        pieces = ((chunk.signals, chunk.now_s) for chunk in iter(replay.read, None))
        live = run_pipeline(pieces, FeatureSettings(window_s=60, step_s=10))
    for name in ("hr_bpm", "rmssd_ms"):
        np.testing.assert_allclose(live.columns[name], offline[name], rtol=1e-5)
