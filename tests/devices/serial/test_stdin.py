"""Standard input, and the forms that text may take."""

import io
import logging
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stresscli.devices.serial.board import Board
from stresscli.devices.serial.frames import Samples
from stresscli.devices.serial.wire import StdinWire
from stresscli.errors import DeviceError, UsageError
from stresscli.formats.serial_lines import LineParser
from stresscli.physiology.grove import conductance_us
from tests.devices.serial.encoding import encode_samples
from tests.devices.serial.rig import Script, Tape, frames, hello


def read(data, rate_hz=100, **options):
    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return Tape(Board(StdinWire(stream), rate_hz=rate_hz, **options)).until()


def test_a_file_is_read_whole_but_not_far_ahead():
    stream = io.BytesIO("\n".join(str(n % 1000) for n in range(100_000)).encode())
    tape = Tape(Board(StdinWire(stream), rate_hz=250)).to(1)
    assert stream.tell() < len(stream.getvalue()) / 2
    assert tape.until().good() == [n % 1000 for n in range(100_000)]
    assert (tape.now_s, tape.source.time_at(0), tape.source.link.rate_factor) == (400, 400, 1)


@pytest.mark.slow
def test_a_pipe_that_outruns_real_time_is_never_stale():
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as stream:
        os.write(writing, b"7\n" * 2000)
        tape = Tape(Board(StdinWire(stream), rate_hz=100)).to(20)
        reads = iter(range(30))
        tape.until(lambda: next(reads, None) is None)
        assert tape.source.link.trouble == ""
        os.write(writing, b"8\n" * 100)
        os.close(writing)
        assert (len(tape.until().good()), tape.gaps()) == (2100, [])


def skin_frames(counts, ecg=340):
    values = np.column_stack(np.broadcast_arrays(ecg, 0, counts))
    return encode_samples(Samples(np.arange(len(values)), values, np.zeros(len(values), bool)))


@pytest.mark.parametrize(
    "data", [hello() + skin_frames([1024] * 99, 0), "gsr:1024\n" * 99], ids=type
)
def test_a_converter_of_12_bits_gives_the_same_conductance(data, caplog):
    assert read(data).good("eda") == pytest.approx([1e6 / 60_000] * 99)
    assert "12 bits" in caplog.text


def test_12_bits_are_also_told_from_the_other_channels():
    assert set(read(hello() + skin_frames([400] * 99, 1360)).good("eda_raw")) == {100}


@pytest.mark.parametrize("size", [90, 1000, 100_000])
def test_short_touches_are_no_contact_however_the_reads_fall(monkeypatch, size):
    data = hello() + skin_frames(
        np.repeat([512, 256, 512, 256, 512, 256], [50, 249, 1, 250, 50, 25])
    )
    script = Script((0, data[at : at + size]) for at in range(0, len(data), size))
    script.is_file = True
    monkeypatch.setattr("stresscli.devices.serial.board.MOST_BYTES_PER_READ", 1)
    tape = Tape(Board(script)).until(lambda: not script.events).close()
    assert tape.gaps("eda") == [("no contact", 0, 1.2), ("no contact", 2.2, 2.4)]


def test_frames_can_be_piped():
    tape = read(hello() + frames(0, 900) + frames(950, 1000), rate_hz=None)
    assert tape.gaps() == [("lost frames", 3.6, 3.8)]


def test_a_file_without_times_asks_for_the_rate():
    with pytest.raises(DeviceError, match="--rate"):
        read("512\n" * 5000, rate_hz=None)


def test_stamps_give_the_rate_and_the_gaps_across_midnight():
    times_ms = [(86_399_000 + 10 * n) % 86_400_000 for n in [*range(300), *range(500, 600)]]
    stamps = np.datetime_as_string(np.array(times_ms, "datetime64[ms]"))
    tape = read("".join(f"{stamp[11:]} -> 5\n" for stamp in stamps), rate_hz=None)
    assert (tape["ecg"].rate, tape.gaps()) == (100, [("lost frames", 3, 5)])


def test_a_heading_names_the_columns_and_a_time_column_gives_the_rate():
    tape = read("\ufeffmillis,ECG\n" + "".join(f"{4 * n},{n}\n" for n in range(99)), rate_hz=None)
    assert (tape.names, tape["ecg"].rate, tape.good()) == (["ecg"], 250, list(range(99)))


def test_remarks_take_no_time_and_damaged_lines_do():
    tape = read("Ready\n1\n2\nBPM: 72\n3\n4#\n5\n6,7\n\n7\nnan\n9\n10\n")
    np.testing.assert_equal(tape["ecg"].values(), [1, 2, 3, np.nan, 5, np.nan, 7, np.nan, 9, 10])


@pytest.mark.parametrize(
    ("line", "value_us", "names"),
    [
        ("gsr:256", 1e6 / 60_000, ["eda", "eda_raw"]),
        ("eda:256", 1e6 / 60_000, ["eda", "eda_raw"]),
        ("eda:2.5", 2.5, ["eda"]),
        ("eda_us=3", 3, ["eda"]),
    ],
)
def test_skin_columns_become_microsiemens(line, value_us, names, caplog):
    caplog.set_level(logging.INFO, "stresscli")
    tape = read(line)
    assert (tape.names, tape["eda"].unit, tape.good("eda")) == (
        names,
        "uS",
        [pytest.approx(value_us)],
    )
    assert ("Grove" in caplog.text) == (line == "eda:256")


def test_a_reading_at_or_above_open_is_no_contact_and_its_counts_are_kept():
    tape = read("400\n500\n700\n400\n", columns=["gsr"], gsr_open=500)
    assert tape.gaps("eda") == [("no contact", 0.01, 0.03)]
    assert tape.good("eda_raw") == [400, 500, 700, 400]


def test_conductance_is_the_inverse_of_the_makers_resistance():
    ohms = np.array([20_000, 60_000, 20_460_000])
    assert conductance_us(np.array([0, 256, 511])) == pytest.approx(1e6 / ohms)


def test_decimals_wide_counts_and_unknown_names_are_kept():
    tape = read("ecg:-0.25, ppg:120000, light:7\n")
    assert [(tape[n].kind, tape[n].unit, tape.good(n)) for n in tape.names] == [
        ("ecg", "a.u.", [-0.25]),
        ("ppg", "counts", [120_000]),
        ("other", "counts", [7]),
    ]


def test_a_value_that_its_column_cannot_hold_is_a_gap_with_a_warning(caplog):
    tape = read("1\n" * 9000 + "2.5\n99999999999\n1\n")
    assert tape.gaps() == [("missing", 90, 90.02)]
    assert caplog.text.count("cannot hold") == 1


@pytest.mark.parametrize(
    ("text", "columns", "error", "words"),
    [
        ("512,300,420\n", (), DeviceError, r"'512,300,420'.*--columns ecg,ppg,gsr"),
        ("512,300\n", ("ecg",), UsageError, r"names 1.*hold 2"),
        ("512,300\n", ("ecg", "ecg"), UsageError, "only once"),
        ("512\n", ("skip",), UsageError, "at least one"),
        ("", (), DeviceError, "is empty"),
        ("no numbers\n", (), DeviceError, "neither frames nor lines"),
    ],
)
def test_text_that_cannot_be_used_says_why(text, columns, error, words):
    with pytest.raises(error, match=words):
        read(text, columns=columns)


def test_an_endless_line_is_refused():
    with pytest.raises(DeviceError, match="neither frames nor lines"):
        read("1" * 5_000_000)


@given(st.text("0123456789.,:!ecg \r\n\xe9", max_size=80), st.integers(0, 80))
def test_lines_do_not_depend_on_where_reads_end(text, cut):
    data, parser = text.encode(), LineParser(mid_line=False)
    whole = LineParser(mid_line=False).feed(data)
    assert parser.feed(data[:cut]) + parser.feed(data[cut:]) == whole


@pytest.mark.parametrize(
    ("name", "per_s", "first"), [("millis", 1000, 0), ("micros", 10**6, -(10**7))]
)
def test_a_short_leap_of_the_boards_own_clock_is_lost_and_leaves_the_rate(name, per_s, first):
    sent = [n for n in range(4001) if n % 200 < 190]
    lines = (f"{name}:{(first + n * per_s // 200) % 2**32} ecg:{n}\n" for n in sent)
    tape = read("".join(lines), rate_hz=None)
    assert tape.good() == sent
    assert (tape.now_s, tape.source.link.lost_samples) == (pytest.approx(4001 / 200), 200)
