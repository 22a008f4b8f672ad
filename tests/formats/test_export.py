"""Each format is read back by `import`, and by a library that had no part in writing it."""

import json
import zipfile
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pyedflib
import pytest

from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal
from stresscli.store.project import Project

RANDOM = np.random.default_rng(0)
ECG = Signal(
    name="ecg",
    kind="ecg",
    unit="mV",
    rate_hz=250,
    samples=RANDOM.normal(size=5100),
    gaps=(Gap(3, 4, "lead-off"),),
)
FINGER = Signal(
    name="finger", kind="ppg", unit="counts", rate_hz=64, samples=RANDOM.integers(0, 60000, 1280)
)
EDA = Signal(name="eda", kind="eda", unit="uS", rate_hz=4, samples=2 + RANDOM.random(72), start_s=2)
RAW = replace(EDA, name="eda_raw", kind="other", unit="counts", samples=np.arange(72))
LABELS = (Label("rest, quiet", 0, 8), Label("=maths", 10, 16))
RR = interval_signal("rr", np.array([800.0, 905, 850, 1010] * 5))


def stored(*signals):
    recording = Recording(
        subject="Zoë 1",
        name="main",
        signals=signals,
        labels=LABELS,
        events=(Event(9, "beep"),),
        started_at=datetime(2024, 3, 9, 10),
    )
    with Project("stress.h5", create=True).write() as writer:
        writer.add_recording(recording)
    return f"'{recording.subject}'"


@pytest.mark.parametrize(
    "file", ["a.csv", "a.edf", "a_physio.tsv.gz", "a.tsv.gz", "study --as bids"]
)
def test_import_reads_back_signals_gaps_and_labels(stress, load, tmp_path, file):
    assert stress(f"export {stored(ECG, FINGER, EDA, RAW)} {file}").code == 0
    found = load(tmp_path / file.split()[0])
    assert found.labels == LABELS
    for wrote, got in zip((ECG, FINGER, EDA, RAW), found.signals, strict=True):
        assert (got.name, got.kind, got.unit) == (wrote.name, wrote.kind, wrote.unit)
        assert (got.rate_hz, got.end_s) == pytest.approx((wrote.rate_hz, wrote.end_s))
        values = got.between(wrote.start_s, 99).values()
        np.testing.assert_allclose(values, wrote.values(), atol=1e-4 if "edf" in file else 1e-8)


@pytest.mark.parametrize("rate_hz", [51.2, 0.5, 499.87, *np.geomspace(0.7, 300, 9).tolist()])
def test_edf_keeps_a_rate_that_is_not_whole(stress, read, tmp_path, rate_hz):
    assert stress(f"export {stored(replace(FINGER, rate_hz=rate_hz))} a.edf").code == 0
    got = read(tmp_path / "a.edf")["finger"]
    assert got.rate_hz == pytest.approx(rate_hz, rel=1e-6, abs=1e-4)
    np.testing.assert_equal(got.values(), FINGER.values())
    with pyedflib.EdfReader("a.edf") as file:
        assert file.getSampleFrequency(0) == pytest.approx(rate_hz, rel=1e-6, abs=1e-4)


def test_pyedflib_reads_the_edf(stress):
    stress(f"export {stored(ECG, FINGER)} a.edf")
    with pyedflib.EdfReader("a.edf") as file:
        assert file.getSampleFrequencies().tolist() == [250, 64]
        assert file.getStartdatetime() == datetime(2024, 3, 9, 10)
        np.testing.assert_allclose(file.readSignal(0)[:750], ECG.samples[:750], atol=1e-4)
        notes = set(zip(*file.readAnnotations(), strict=True))
    assert {(10, 6, "=maths"), (9, -1, "beep"), (3, 1, "BAD_lead-off@@ecg")} <= notes


def test_pandas_reads_the_csv(stress):
    stress(f"export {stored(ECG, EDA)} a.csv")
    table = pd.read_csv("a.csv", index_col="time_s")
    np.testing.assert_allclose(table["eda [uS]"].dropna(), EDA.samples)
    assert table["eda [uS]"].dropna().index[:2].tolist() == [2, 2.25]
    assert table["label"][[0, 10]].tolist() == ["rest, quiet", "'=maths"]


def test_pandas_reads_the_bids_files(stress, tmp_path):
    stress(f"export {stored(ECG)} study --as bids")
    stem = tmp_path / "study/sub-Zo1/beh/sub-Zo1_task-main"
    about = json.loads(stem.with_name(f"{stem.name}_physio.json").read_text())
    assert (about["SamplingFrequency"], about["StartTime"], about["Columns"]) == (
        250,
        0,
        ["cardiac"],
    )
    table = pd.read_csv(f"{stem}_physio.tsv.gz", sep="\t", header=None)
    np.testing.assert_allclose(table[0], ECG.values())
    events = pd.read_csv(f"{stem}_events.tsv", sep="\t")
    assert events[["onset", "duration"]].to_numpy().tolist() == [[0, 8], [9, 0], [10, 6]]


@pytest.mark.parametrize("signals", [(RR,), (EDA, RR)])
@pytest.mark.parametrize("file", ["a.txt", "a.csv"])
def test_intervals_come_back_as_they_were(stress, read, tmp_path, signals, file):
    stress(f"export {stored(*signals)} {file}")
    assert read(tmp_path / file)["rr"].values().tolist() == RR.values().tolist()
    if file == "a.txt":
        assert np.loadtxt(file).tolist() == RR.values().tolist()


def test_kubios_gets_the_beats_of_an_ecg(stress):
    time_s = np.arange(7500) / 250
    stress(
        f"export {stored(replace(ECG, gaps=(), samples=np.exp(-(((time_s % 0.8 - 0.4) / 0.01) ** 2))))} a.txt"
    )
    assert np.loadtxt("a.txt") == pytest.approx([800] * 36, abs=1)


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("kept.csv", 1, "--replace"),
        ("stress.h5 --as csv --replace", 2, "is a project"),
        ("a.xlsx", 2, "implies no format"),
        ("a.edf", 1, "only beat intervals"),
        ("absent/a.csv", 1, "no folder"),
        ("a.csv --signal eeg", 1, "It has: rr"),
    ],
)
def test_a_refused_export_leaves_everything_as_it_was(stress, tmp_path, line, code, words):
    subject = stored(RR)
    (tmp_path / "kept.csv").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = stress(f"export {subject} {line}")
    assert (done.code, words in done.err) == (code, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(("method", "warns"), [("ensemble", False), ("knn", True)])
def test_a_model_predicts_the_same_in_another_project(stress, demo, method, warns):
    stress(f"train --method {method} --model shared")
    assert ("feature rows" in stress("export --model shared m.zip").err) == warns
    (model,) = stress("import m.zip -p other.h5 --format json").json["models"]
    assert (model["name"], stress("info -p other.h5 --format json").json["recordings"]) == (
        "shared",
        [],
    )
    stress("demo --people 2 -p other.h5")
    here, there = (
        stress(f"predict sim01 --model shared --format csv -p {p}").rows for p in (demo, "other.h5")
    )
    assert here == there
    assert "--replace" in stress("import m.zip").err


@pytest.mark.parametrize("member", ["0.npy", "stress-model.json"])
def test_a_model_file_with_objects_or_an_unknown_method_is_refused(stress, demo, tmp_path, member):
    stress("export --model general m.zip")
    np.save("objects.npy", np.array([print], object))
    with zipfile.ZipFile("m.zip") as good, zipfile.ZipFile("bad.zip", "w") as bad:
        changed = {
            "0.npy": (tmp_path / "objects.npy").read_bytes(),
            "stress-model.json": good.read("stress-model.json").replace(
                b'"ensemble"', b'"os.system"'
            ),
        }
        for name in good.namelist():
            bad.writestr(name, changed[name] if name == member else good.read(name))
    assert stress("import bad.zip -p other.h5").code == 1
    assert not (tmp_path / "other.h5").exists()
