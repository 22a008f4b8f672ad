"""Biopac, Garmin and EmbracePlus files."""

import contextlib
import random
import struct
import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest

from stresscli.errors import InputError, StressError
from stresscli.formats.contents import distinct_inputs
from stresscli.formats.reading import read_recordings
from tests.formats import samples
from tests.formats.binary_samples import (
    PERSON,
    START_S,
    acq,
    avro_file,
    embrace,
    fit,
    hrv,
    lap,
    record,
    timer,
)

START = datetime(2023, 11, 14, 22, 13, 20, tzinfo=UTC)
CHANNELS = [
    ("ECG (.05 - 150 Hz)", "mV", 1, np.arange(1001)),
    ("ECG R-R", "Seconds", 2, np.full(500, 0.8)),
    ("EDA", "microsiemen", 8, np.arange(125) / 8),
]
MARKERS = [(0, b"apnd", "Segment 1"), (250, b"defl", "task"), (600, b"flag", "")]


def events(recording):
    return [(event.time_s, event.name) for event in recording.events]


def gaps(signal):
    return [time_s for gap in signal.gaps for time_s in (gap.start_s, gap.end_s)]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("compressed", [False, True])
def test_biopac_channels_keep_their_rates_and_markers(load, caplog, compressed, order):
    recording = load(acq(CHANNELS, MARKERS, compressed, order))
    ecg, _, eda = recording.signals
    assert [(own.kind, own.rate_hz) for own in recording.signals] == [
        ("ecg", 1000),
        ("other", 500),
        ("eda", 125),
    ]
    assert (ecg.unit, eda.unit) == ("mV", "uS")
    assert np.array_equal(ecg.values(), np.arange(1001) / 2 + 1)
    assert np.array_equal(eda.values(), np.arange(125) / 8)
    assert events(recording) == [(0, "Segment 1"), (0.25, "task"), (0.6, "Flag")]
    assert recording.started_at == START
    assert not caplog.text


def test_the_real_biopac_file(load, data, caplog):
    recording = load(data / "formats/biopac.acq")
    found = [(own.kind, own.unit, own.rate_hz, len(own.samples)) for own in recording.signals[:3]]
    assert found == [
        ("ecg", "mV", 1000, 7901),
        ("emg", "mV", 1000, 7901),
        ("eda", "uS", 1000, 7901),
    ]
    assert "holds 2 segments" in caplog.text


def test_a_cut_biopac_file_keeps_its_whole_cycles(load, caplog):
    headers, cycle = 2500 + 3 * 200 + 4 + 3 * 4, 8 * 2 + 4 * 8 + 8
    ecg, _, eda = load(acq(CHANNELS, MARKERS)[: headers + 50 * cycle + 9]).signals
    assert np.array_equal(ecg.samples, np.arange(400))
    assert np.array_equal(eda.samples, np.arange(50) / 8)
    assert "cut off: it has 40 %" in caplog.text
    assert "markers are lost" in caplog.text


def test_a_cut_compressed_channel_keeps_its_start(load, caplog):
    eda = load(acq(CHANNELS, compressed=True)[:-60]).signals[2]
    assert 0 < len(eda.samples) < 125
    assert np.array_equal(eda.samples, np.arange(len(eda.samples)) / 8)
    assert "of 125 samples" in caplog.text


@pytest.mark.parametrize(
    ("count", "message"), [(10, "longer than its header"), (10**9, "per packed byte")]
)
def test_a_compressed_channel_is_held_to_its_length(load, count, message):
    content = bytearray(acq(CHANNELS, compressed=True))
    struct.pack_into(">i", content, 2500 + 88, count)
    with pytest.raises(InputError, match=message):
        load(bytes(content))


def test_markers_that_run_in_a_circle_are_given_up(load, caplog):
    content = bytearray(acq(CHANNELS, [(0, b"defl", "task")]))
    text = content.index(b"task")
    struct.pack_into(">h", content, text - 2, -32)
    struct.pack_into(">i", content, text - 32 - 41 + 4, 2**31 - 1)
    assert len(load(bytes(content)).signals) == 3
    assert "markers are lost" in caplog.text


def beating(start_s, end_s, every_s=1):
    """Two beats in each second, and a stamp every few."""
    for second in range(start_s + 1, end_s + 1):
        yield hrv(480, 520) + (b"" if second % every_s else record(second))


@pytest.mark.parametrize("every_s", [1, 7, 1000])
@pytest.mark.parametrize("pause_s", [1, 60])
def test_a_pause_of_the_timer_is_a_gap(load, caplog, every_s, pause_s):
    resume_s, end_s = 30 + pause_s, 50 + pause_s
    first = [timer(0, True), *beating(0, 30, every_s), lap(30), timer(30, False)]
    second = [timer(resume_s, True), *beating(resume_s, end_s, every_s), timer(end_s, False)]
    recording = load(fit(*first, *second))
    (rr,) = recording.signals
    assert rr.samples.tolist() == [480, 520] * 50
    assert gaps(rr) == pytest.approx([30, resume_s])
    assert rr.end_s == pytest.approx(end_s)
    assert events(recording)[:3] == [(0, "timer start"), (30, "lap"), (30, "timer stop")]
    assert recording.started_at == START
    assert not caplog.text


def test_a_lost_strap_is_a_gap(read):
    silence = [record(second) for second in range(21, 41)]
    rr = read(fit(timer(0, True), *beating(0, 20), *silence, *beating(40, 60)))["rr"]
    assert gaps(rr) == pytest.approx([20, 40])


def test_beats_that_are_logged_late_or_in_a_pause_leave_no_gap(read):
    late = [*map(record, range(11, 19)), *[hrv(480, 520)] * 8, record(18)]
    paused = [timer(18, False), *[hrv(480, 520)] * 12, timer(30, True)]
    rr = read(fit(timer(0, True), *beating(0, 10), *late, *paused, *beating(30, 40)))["rr"]
    assert (gaps(rr), rr.end_s) == ([], pytest.approx(40))


def test_intervals_in_one_block_are_placed_by_the_timer(read):
    clock = [timer(0, True), timer(5, False), timer(20, True), timer(25, False)]
    assert gaps(read(fit(*clock, *[hrv(*[1000] * 5)] * 2))["rr"]) == pytest.approx([5, 20])


def test_intervals_that_outlast_the_clock_bring_a_warning(load, caplog):
    load(fit(timer(0, True), *[hrv(*[1000] * 5)] * 20, timer(30, False)))
    assert "70 s longer" in caplog.text


def test_a_cut_fit_file_keeps_its_whole_messages(read, caplog):
    assert read(fit(hrv(800, 810), hrv(820), hrv(830))[:-5])["rr"].samples.tolist() == [
        800,
        810,
        820,
    ]
    assert "cut off" in caplog.text


def test_fit_files_that_are_refused(load):
    with pytest.raises(InputError, match="no beat intervals"):
        load(fit(record(0), record(1)))
    with pytest.raises(InputError, match="damaged"):
        load(fit(hrv(800, 810)).replace(struct.pack("<H", 810), struct.pack("<H", 811)))


def named(start_s, person="1-1-01"):
    return f"{person}_{START_S + start_s}.avro"


@pytest.mark.parametrize("codec", ["null", "deflate", "bzip2"])
def test_an_embrace_file(load, codec):
    recording = load(embrace(codec=codec, tags_s=[2.5]))
    assert [(s.name, s.unit, s.rate_hz, s.start_s) for s in recording.signals[:4]] == [
        ("ppg", "a.u.", 64, 0),
        ("eda", "uS", 4, 0.25),
        ("temp", "degC", 1, 0),
        ("acc_x", "g", 64, 0),
    ]
    assert set(recording.signals[3].values()) == {1024 * 32 / 65536}
    assert (events(recording), recording.started_at) == ([(2.5, "tag")], START)


def test_a_stated_factor_outranks_the_ranges(read):
    assert set(read(embrace(conversionFactor=1 / 4096))["acc_x"].values()) == {0.25}


def assert_on_time(signal, within_s=1e-9):
    error_s = signal.values() - signal.time_at(np.arange(len(signal.samples)))
    assert np.nanmax(np.abs(error_s)) <= within_s


@pytest.mark.parametrize("given", ["folder", "list", "zip"])
def test_embrace_files_join_with_their_true_gaps(write, load, tmp_path, given):
    files = {
        named(0): embrace(0),
        named(10): embrace(10, eda_hz=0.0),
        named(50): embrace(50, tags_s=[55]),
    }
    paths = [write(content, f"day/{name}") for name, content in files.items()]
    inputs = {
        "folder": [tmp_path / "day"],
        "list": paths[::-1],
        "zip": [write(samples.zipped(files), "day.zip")],
    }
    (path,) = distinct_inputs(inputs[given])
    recording = load(path)
    ppg, eda, *_ = recording.signals
    assert (recording.id, events(recording)) == ("1-1-01/2023-11-14", [(55, "tag")])
    assert (gaps(ppg), gaps(eda), ppg.end_s) == ([20, 50], [10.25, 50.25], 60)
    assert_on_time(ppg)
    assert_on_time(eda)


def test_two_participants_stay_apart(write, tmp_path):
    write(embrace(0), named(0, "ann"))
    write(embrace(10), named(10, "bob"))
    assert [own.subject for own in read_recordings(tmp_path)] == ["ann", "bob"]


@pytest.mark.parametrize(
    ("second", "warning", "holes", "end_s"),
    [
        (embrace(10, eda_hz=3.9999), "", [], 20.25),
        (embrace(6), "share 4.0 s", [], 16.25),
        (embrace(10, eda_hz=8.0), "resampled to 4", [], 20.25),
        (embrace(10)[:-40], "cut off", [], 10.25),
    ],
    ids=["drift", "overlap", "other rate", "cut"],
)
def test_a_file_that_does_not_quite_fit(write, read, caplog, second, warning, holes, end_s):
    write(second, named(10))
    eda = read(write(embrace(0), named(0)))["eda"]
    assert (gaps(eda), eda.end_s) == (holes, pytest.approx(end_s, abs=1e-3))
    assert_on_time(eda, 1e-3)
    assert warning in caplog.text if warning else not caplog.text


def holding(kind):
    return {"type": "record", "name": "R", "fields": [{"name": "rawData", "type": kind}]}


REFUSED_AVRO = {
    "cut off": lambda: embrace()[:-40],
    "without the rawData": lambda: avro_file({"price": 1}),
    "per packed byte": lambda: avro_file({"rawData": "0" * 51_000_000}),
    "without end": lambda: avro_file(
        {"rawData": [None]}, schema=holding({"type": "array", "items": "null"})
    ),
    "allows values": lambda: avro_file({"rawData": None}, schema=holding(["null", "R"])),
    "compressed with 'snappy1'": lambda: embrace().replace(b"deflate", b"snappy1"),
}


@pytest.mark.parametrize("message", REFUSED_AVRO)
def test_avro_files_that_are_refused(load, message):
    with pytest.raises(InputError, match=message):
        load(REFUSED_AVRO[message]())


def test_files_years_apart_are_refused(write, load):
    write(embrace(10**8), named(10**8))
    with pytest.raises(InputError, match="missing samples"):
        load(write(embrace(0), named(0)))


SEEDS = {
    "acq": acq([(*own[:3], own[3][:20]) for own in CHANNELS], MARKERS),
    "compressed acq": acq(CHANNELS, MARKERS, compressed=True),
    "fit": fit(timer(0, True), *beating(0, 5), lap(5)),
    "avro": embrace(length_s=1, codec="null"),
}


@pytest.mark.parametrize("format", SEEDS)
def test_nothing_personal_is_copied(load, format):
    assert PERSON in SEEDS[format]
    assert PERSON.decode() not in repr(vars(load(SEEDS[format])))


@pytest.mark.slow
@pytest.mark.parametrize("format", SEEDS)
def test_damage_ends_in_data_or_a_clear_error(load, format):
    chance, seed = random.Random(0), SEEDS[format]
    filled = [at for at, byte in enumerate(seed) if byte]
    for _ in range(100):
        at = chance.choice(filled)
        rest = seed[at + 1 :] if chance.random() < 0.8 else b""
        with contextlib.suppress(StressError):
            assert load(seed[:at] + chance.randbytes(1) + rest).signals


def test_the_libraries_are_imported_only_for_their_files(write):
    path = write("800\n850\n")
    script = (
        "import sys, pathlib; from stresscli.formats.reading import read_recordings;"
        "list(read_recordings(pathlib.Path(sys.argv[1])));"
        "sys.exit(bool({'bioread', 'fitdecode', 'fastavro'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)
