import gzip
import json
from datetime import datetime

import numpy as np
import pyedflib
import pytest

from stresscli.errors import InputError
from stresscli.formats.contents import distinct_inputs
from stresscli.formats.reading import read_recordings
from stresscli.recording import Label
from stresscli.signal import Gap
from tests.formats.samples import xdf, zipped

WAVE = 900 * np.sin(np.arange(1000) / 10)


def edf(path, kind=pyedflib.FILETYPE_EDFPLUS):
    """Written by another library than the one that reads it."""
    with pyedflib.EdfWriter(str(path), 2, kind) as writer:
        header = pyedflib.highlevel.make_signal_header
        writer.setSignalHeaders(
            [header("EKG", "uV", 100, -1000, 1000), header("GSR", "kOhm", 4, 0, 1000)]
        )
        writer.setStartdatetime(datetime(2024, 3, 9, 10))
        writer.writeSamples([WAVE, np.full(40, 500.0)])
        for note in [(1, 3, "Rest"), (2, 4, "cough"), (5, -1, "beep"), (8, 9, "maths")]:
            writer.writeAnnotation(*note)
    return path


@pytest.mark.parametrize("kind", [pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS])
def test_edf_and_bdf_give_converted_signals_labels_and_events(load, tmp_path, kind):
    found = load(edf(tmp_path / "a.rec", kind))
    ecg, eda = found.signals
    np.testing.assert_allclose(ecg.values(), WAVE / 1000, atol=1e-4)
    assert (ecg.name, eda.unit, eda.rate_hz) == ("ecg", "uS", 4)
    assert eda.values() == pytest.approx([2] * 40, rel=1e-3)
    assert found.labels == (Label("rest", 1, 4), Label("maths", 8, 10))
    assert [(event.time_s, event.name) for event in found.events] == [(2, "cough"), (5, "beep")]
    assert found.started_at == datetime(2024, 3, 9, 10)


def test_a_cut_edf_gives_its_whole_records_and_a_warning(read, tmp_path, caplog):
    assert len(read(edf(tmp_path / "a.edf").read_bytes()[:-5])["ecg"].samples) == 900
    assert "9 of 10" in caplog.text


def test_a_pause_in_a_discontinuous_edf_is_a_gap(read, tmp_path):
    content = edf(tmp_path / "a.edf").read_bytes().replace(b"EDF+C", b"EDF+D")
    ecg = read(content.replace(b"+9\x14\x14\x00\x00", b"+12\x14\x14\x00"))["ecg"]
    assert (ecg.end_s, ecg.gaps) == (13, (Gap(9, 12),))
    np.testing.assert_allclose(ecg.values()[-100:], WAVE[-100:] / 1000, atol=1e-4)


def lab_streams():
    times_s = 500 + np.r_[0:300, 400:700] / 100
    skin = "<channel><label>hand</label><type>GSR</type><unit>microsiemens</unit></channel>"
    return xdf(
        ("Polar", "ECG", 100, "", times_s, [[n] for n in range(600)]),
        ("Skin", "", 4, skin, 501 + np.arange(8) / 4, [[2.5]] * 8),
        ("Beats", "RR", 0, "", [501.0, 501.8, 502.7], [[1000], [800], [900]]),
        ("Task", "Markers", 0, "", [502.5], [["go"]]),
    )


def test_xdf_streams_share_one_clock(load):
    found = load(lab_streams())
    ecg, eda, rr = found.signals
    assert (ecg.kind, ecg.rate_hz, ecg.gaps) == ("ecg", 100, (Gap(3, 4),))
    assert (eda.kind, eda.unit, eda.start_s) == ("eda", "uS", 1)
    assert rr.times_s == pytest.approx([1, 1.8, 2.7])
    assert [(event.time_s, event.name) for event in found.events] == [(2.5, "go")]


def test_a_cut_xdf_gives_its_whole_chunks_and_a_warning(load, caplog):
    assert len(load(lab_streams()[:-3]).signals) == 3
    assert "cut off" in caplog.text


def data_set():
    stem = "sub-01/func/sub-01_task-maths"
    usual = {"SamplingFrequency": 1, "StartTime": -2, "Columns": ["cardiac", "respiratory"]}
    skin = {"SamplingFrequency": 2, "StartTime": 0, "Columns": ["gsr"], "gsr": {"Units": "uS"}}
    return {
        "dataset_description.json": "{}",
        "participants.tsv": "participant_id\nsub-01\n",
        "task-maths_physio.json": json.dumps(usual),
        "task-other_physio.json": json.dumps(usual | {"Columns": ["x"]}),
        f"{stem}_physio.json": '{"SamplingFrequency": 10, "cardiac": {"Description": "An ECG"}}',
        f"{stem}_physio.tsv.gz": gzip.compress(b"1\t2\n" * 99 + b"n/a\t2\n"),
        f"{stem}_recording-skin_physio.json": json.dumps(skin),
        f"{stem}_recording-skin_physio.tsv.gz": gzip.compress(b"1.5\n" * 8),
        f"{stem}_events.tsv": "onset\tduration\ttrial_type\n1\t3\tstress\n5\tn/a\tbeep\n",
        f"{stem}_bold.nii.gz": gzip.compress(b"\0\1\2"),
    }


@pytest.mark.parametrize("packed", [False, True])
def test_bids_inherits_sidecars_joins_rates_and_places_events(load, write, tmp_path, packed):
    paths = [write(content, f"study/{name}") for name, content in data_set().items()]
    found = load(zipped(data_set(), "study/") if packed else tmp_path / "study")
    assert found.id == "sub-01/task-maths"
    assert [(s.name, s.rate_hz, s.start_s) for s in found.signals] == [
        ("ecg", 10, 0),
        ("resp", 10, 0),
        ("eda", 2, 2),
    ]
    assert found.signals[0].gaps == (Gap(9.9, 10),)
    assert (found.labels, found.events[0].time_s) == ((Label("stress", 3, 6),), 7)
    assert [path.name for path in distinct_inputs(paths)] == ["sub-01_task-maths_physio.tsv.gz"]


def test_a_sidecar_without_a_rate_is_named(write):
    write('{"Columns": ["cardiac"]}', "a_physio.json")
    with pytest.raises(InputError, match="SamplingFrequency"):
        list(read_recordings(write(gzip.compress(b"1\n2\n"), "a_physio.tsv.gz")))


def test_bytes_after_the_last_edf_record_are_left_out(load, tmp_path, caplog):
    whole = edf(tmp_path / "a.edf").read_bytes()
    assert load(whole + whole[-3000:]).duration_s == load(whole).duration_s
    assert "3,000 bytes after" in caplog.text


INTERVALS_MS = np.round(857 + 30 * np.sin(np.arange(40)))
BEATS_S = np.cumsum(INTERVALS_MS) / 1000


def interval_edf(path, samples):
    header = pyedflib.highlevel.make_signal_header("HRV", "ms", 5, -32768, 32767)
    pyedflib.highlevel.write_edf(str(path), [samples], [header])
    return path


def test_a_sampled_channel_gives_its_intervals_or_refuses_the_flag(read, tmp_path):
    samples, flag = np.zeros(175), (("rr", "HRV"),)
    samples[(BEATS_S * 5).astype(int)] = INTERVALS_MS
    (rr,) = read(interval_edf(tmp_path / "a.edf", samples), channels=flag).values()
    assert (rr.kind, rr.values().tolist(), rr.gaps) == ("rr", INTERVALS_MS.tolist(), ())
    with pytest.raises(InputError, match="each interval once"):
        read(interval_edf(tmp_path / "held.edf", np.repeat(INTERVALS_MS, 4)), channels=flag)


@pytest.mark.parametrize(
    ("name", "kind", "rate_hz", "about", "cell", "flags"),
    [
        ("Polar H10 RR", "Markers", 0, "", float, ()),
        ("Polar H10 RR", "Markers", 0, "", str, ()),
        ("Polar H10", "RR", 0, "", lambda ms: ms / 1000, ()),
        ("Polar H10", "RR", 1, "", float, ()),
        ("Polar H10", "Markers", 0, "<channel><name>RR</name></channel>", float, ()),
        ("Strap", "Markers", 0, "", float, (("rr", "strap"),)),
    ],
)
def test_a_polar_h10_as_lsl_bridges_write_it(load, name, kind, rate_hz, about, cell, flags):
    rows = np.arange(73 * 62)
    late_s = np.random.default_rng(0).uniform(0, 0.04, 62)[rows // 73]
    lead = "<channel><name>ECG</name><unit>microvolts</unit></channel>"
    wave = ("Polar", "", 130, lead, 500 + rows / 130 + late_s, rows[:, None])
    cells = [[cell(ms)] for ms in INTERVALS_MS]
    recording = load(
        xdf(wave, (name, kind, rate_hz, about, 500 + np.ceil(BEATS_S), cells)), channels=flags
    )
    ecg, rr = recording.signals
    assert (ecg.kind, ecg.unit, len(ecg.samples), ecg.gaps) == ("ecg", "mV", len(rows), ())
    assert ecg.rate_hz == pytest.approx(130, rel=1e-3)
    assert (rr.kind, rr.gaps, recording.events) == ("rr", (), ())
    np.testing.assert_allclose(rr.values(), INTERVALS_MS, atol=1e-3)


@pytest.mark.parametrize("encoding", [None, "cp1252"])
@pytest.mark.parametrize(("lowest", "dtype"), [(0, "u1"), (26, "u1"), (130, "<u2")])
def test_an_unknown_binary_file_is_called_that(load, encoding, lowest, dtype):
    content = np.random.default_rng(0).integers(lowest, 256, 9000).astype(dtype).tobytes()
    with pytest.raises(InputError, match="binary file in no known format"):
        load(content, encoding=encoding)


def test_an_xdf_stream_of_heart_rates_is_no_wave_whatever_its_type(load):
    times_s = 500 + np.arange(600) / 10
    skin = ("skin", "EDA", 10, "", times_s, [[4.0 + n / 1000] for n in range(600)])
    rates = ("HR", "ECG", 10, "", times_s, [[70.0 + n % 3] for n in range(600)])
    assert [signal.kind for signal in load(xdf(skin, rates)).signals] == ["eda", "other"]
