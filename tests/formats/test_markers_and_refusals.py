"""Markers and rates in binary files, and the files that are not read."""

import io
import zipfile

import numpy as np
import pytest
from scipy.io import savemat

from stresscli.errors import InputError
from tests.formats.binary_samples import START_S, acq, avro_file

ROWS = np.array(
    [(t, 1, "stim") for t in (25, 65, 105)], [(key, "O") for key in ("time", "nid", "name")]
)


def mat(**variables):
    savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("per_s", "event", "name"),
    [
        (1, ROWS, "stim"),
        (1, {"onset": [25, 65, 105], "label": np.array(["stim"] * 3, object)}, "stim"),
        (1, {"time_ms": [25e3, 65e3, 105e3], "code": [7, 7, 7]}, "7"),
        (1000, {"time": [25e3, 65e3, 105e3]}, "marker"),
        (1, {"latency": [321, 961, 1601], "type": "stim"}, "stim"),
    ],
)
def test_markers_in_a_matlab_struct_are_on_the_signals_clock(load, caplog, per_s, event, name):
    time = (5 + np.arange(1920) / 16) * per_s
    recording = load(mat(data={"conductance": np.full(1920, 4.5), "time": time, "event": event}))
    assert [own.time_s for own in recording.events] == pytest.approx([20, 60, 100])
    assert {own.name for own in recording.events} == {name}
    assert "left out" not in caplog.text


def test_matlab_markers_without_a_time_are_named(load, caplog):
    assert not load(mat(eda=np.full(99, 4.5), fs=4, events={"when": [1, 2]})).events
    assert "events left out" in caplog.text


def test_a_biopac_marker_far_past_the_end_is_dropped(load, caplog):
    markers = [(250, b"defl", "task"), (2**31 - 1, b"defl", "stray")]
    recording = load(acq([("ECG", "mV", 1, np.arange(1000))], markers))
    assert [event.name for event in recording.events] == ["task"]
    assert caplog.text.count("markers outside") == 1


def test_short_embrace_files_join_whatever_rates_their_few_stamps_give(write, load, caplog):
    for n, rates_hz in enumerate([(3.99, 1.0), (4.15, 1.07), (4.05, 1.03), (4.0, 1.0)]):
        start_s = START_S + 10 * n
        raw = {
            sensor: {
                "timestampStart": start_s * 10**6,
                "samplingFrequency": hz,
                "values": [5.0] * count,
            }
            for sensor, hz, count in zip(("eda", "temperature"), rates_hz, (40, 10), strict=True)
        }
        path = write(avro_file({"rawData": raw}), f"ann_{start_s}.avro")
    found = [(len(own.samples), own.rate_hz, own.gaps) for own in load(path).signals]
    assert found == [(160, pytest.approx(4), ()), (40, pytest.approx(1), ())]
    assert "resampled" not in caplog.text


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, bytes(99))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.adicht", bytes(range(256)), "LabChart"),
        ("a", b"\6\0(C) CED 87" + bytes(99), "Spike2"),
        ("a.set", mat(EEG={"data": "a.fdt", "srate": 250}), "EEGLAB"),
        ("a.gt3x", zipped("log.bin"), "ActiGraph"),
        ("a.eeg", bytes(range(256)), "without its header"),
        ("export.xml", '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n', "Apple Health"),
        ("a.txt", '[\n {"rr": [\n800,\n810,\n790\n]}]', "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 20 else "",
)
def test_a_format_that_is_not_read_is_named(write, load, name, content, words):
    with pytest.raises(InputError, match=words):
        load(write(content, name))


def test_a_table_is_read_whatever_its_ending(write, load):
    assert load(write("rr_ms\n" + "800\n810\n" * 20, "a.xls")).signals[0].kind == "rr"


@pytest.mark.parametrize(
    ("function", "name", "content"),
    [
        ("edfio.read_edf", "a.edf", b"0".ljust(184) + b"256".ljust(52) + b"0".ljust(16) + b"0   "),
        ("pyxdf.load_xdf", "a.xdf", b"XDF:"),
        ("wfdb.rdheader", "a.hea", b"a 1 250\n"),
    ],
    ids=["edf", "xdf", "wfdb"],
)
@pytest.mark.filterwarnings("ignore")  # wfdb's own, on import
def test_a_lack_of_memory_is_no_damage(write, load, monkeypatch, function, name, content):
    def exhausted(*_, **__):
        raise MemoryError

    monkeypatch.setattr(function, exhausted)
    with pytest.raises(InputError, match="does not fit into memory"):
        load(write(content, name))
