"""A serial port, played by a pseudo-terminal."""

import errno
import os
import time
from itertools import count, repeat
from types import SimpleNamespace

import numpy as np
import pytest
import serial

from stresscli.devices.choice import source_for
from stresscli.devices.serial import probe
from stresscli.devices.serial.ports import Port, list_ports
from stresscli.devices.serial.wire import SerialWire
from stresscli.errors import DeviceError
from tests.devices.serial.rig import Tape, frames, hello

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")


@pytest.fixture
def listen(terminal, monkeypatch):
    """Open the terminal as a source, and start sending once the port is open."""
    sources, start = [], SerialWire.start

    def opened(pieces, every_s=0.0, after_s=0.0, **options):
        def start_then_play(wire):
            start(wire)
            terminal.play(pieces, every_s, after_s)

        monkeypatch.setattr(SerialWire, "start", start_then_play)
        sources.append(source_for(str(terminal.path), **options))
        return Tape(sources[-1])

    yield opened
    for source in sources:
        source.close()


@pytest.mark.slow
def test_a_board_that_resets_is_waited_for_and_a_later_restart_is_a_gap(terminal, listen):
    tape = listen([hello() + frames(0, 100)], after_s=2.5).to(0.4)
    terminal.play([hello() + frames(0, 50)], after_s=0.5)
    tape.until(lambda: len(tape.good()) == 150)
    assert tape.good() == [*range(100), *range(50)]
    assert [gap[:2] for gap in tape.gaps()] == [("restart", 0.4)]


@pytest.mark.slow
def test_noise_split_frames_and_flipped_bits_store_no_wrong_sample(listen):
    damaged = bytearray(frames(40, 41))
    damaged[9] ^= 4
    data = b"\0\xff" * 9 + frames(7, 8)[5:] + hello() + frames(0, 40) + damaged + frames(41, 80)
    tape = listen([data[at : at + 61] for at in range(0, len(data), 61)], 0.005).to(80 / 250)
    assert tape.good() == [*range(40), *range(41, 80)]
    assert tape.gaps("ppg") == [("lost frames", 40 / 250, 41 / 250)]
    assert tape.source.link.lost_samples == 1


@pytest.mark.slow
def test_frames_give_counts_conductance_and_lead_off(listen):
    tape = listen([hello() + frames(0, 50) + frames(50, 75, True) + frames(75, 100)]).to(0.4)
    assert [(n, tape[n].kind, tape[n].unit, tape[n].samples.dtype) for n in tape.names] == [
        ("ecg", "ecg", "counts", np.int16),
        ("ppg", "ppg", "counts", np.int16),
        ("eda", "eda", "uS", np.float32),
        ("eda_raw", "other", "counts", np.int16),
    ]
    assert tape.good("eda") == pytest.approx([1e6 / 60_000] * 100)
    assert (tape.gaps(), tape.gaps("ppg")) == ([("lead-off", 0.2, 0.3)], [])


@pytest.mark.slow
def test_endless_noise_points_at_the_baud_rate(listen, monkeypatch):
    monkeypatch.setattr(probe, "GARBAGE_S", 1.0)
    monkeypatch.setattr(probe, "BAUD_TRIAL_S", 0.1)
    random = np.random.default_rng(0)
    with pytest.raises(DeviceError, match=r"115200 baud.*--baud"):
        listen((random.bytes(200) for _ in count()), 0.02)


@pytest.mark.parametrize(
    ("form", "columns", "names"),
    [
        ("{}", (), ["ecg"]),
        ("{},300,420", ("ecg", "-", "gsr"), ["ecg", "eda", "eda_raw"]),
        ("ECG:{} gsr:420", (), ["ecg", "eda", "eda_raw"]),
        ("12:01:02.345 -> {}", (), ["ecg"]),
    ],
)
@pytest.mark.slow
def test_text_is_read_after_a_cut_line_and_a_bang_is_lead_off(listen, form, columns, names):
    lines = [form.format(value) for value in range(500, 600)]
    lines[50:60] = ["!"] * 10
    data = b"\0\xff12\r\n" + "\r\n".join([*lines, ""]).encode()
    pieces = [data[len(data) * n // 40 : len(data) * (n + 1) // 40] for n in range(40)]
    tape = listen(pieces, 0.02, columns=columns, rate_hz=100)
    tape.until(lambda: 599 in tape.good())
    assert tape.names == names
    assert tape.good() == [*range(500, 550), *range(560, 600)]
    assert [end - start for why, start, end in tape.gaps() if why == "lead-off"] == [
        pytest.approx(0.1)
    ]


@pytest.mark.slow
def test_the_rate_of_text_is_measured(listen):
    tape = listen(repeat(b"512\r\n"), 1 / 37, columns=["ecg"])
    assert tape["ecg"].rate == pytest.approx(37, rel=0.05)


@pytest.mark.slow
def test_an_unplugged_board_is_reported_and_picked_up_again(terminal, listen):
    tape = listen([hello() + frames(0, 100)]).to(0.4)
    source = tape.source
    terminal.unplug()
    tape.until(lambda: "unplugged" in source.link.trouble)
    assert "Plug it in" in source.link.remedy
    terminal.plug()
    tape.until(lambda: source.link.reconnections == 1)
    terminal.play([hello() + frames(0, 50)])
    tape.until(lambda: len(tape.good()) == 150)
    assert tape.good() == [*range(100), *range(50)]
    assert [gap[:2] for gap in tape.gaps()] == [("unplugged", 0.4)]


@pytest.mark.slow
def test_a_board_that_falls_silent_is_not_shown_as_live(listen):
    tape = listen([hello() + frames(0, 100)])
    tape.until(lambda: "No samples" in tape.source.link.trouble).close()
    assert tape.good() == list(range(100))
    assert [gap[:2] for gap in tape.gaps()] == [("silent", 0.4)]


@pytest.mark.slow
def test_a_port_that_never_speaks_says_so(listen, monkeypatch):
    monkeypatch.setattr(SerialWire, "patience_s", 0.3)
    with pytest.raises(DeviceError, match=r"sent nothing.*reset button"):
        listen([])


@pytest.mark.slow
def test_a_second_recorder_is_refused_until_the_first_lets_go(terminal, listen):
    first = listen([hello() + frames(0, 10)])
    with pytest.raises(DeviceError, match="in use by another program"):
        source_for(str(terminal.path)).open()
    first.close()
    assert listen([hello() + frames(10, 20)]).close().good() == list(range(10, 20))


def test_a_missing_port_and_a_plain_file_point_at_the_list_of_ports(tmp_path):
    with pytest.raises(DeviceError, match=r"no port.*stress ports"):
        source_for(str(tmp_path / "absent")).open()
    (tmp_path / "file").write_text("512\n")
    with pytest.raises(DeviceError, match=r"not open as a serial port.*stress import"):
        source_for(str(tmp_path / "file")).open()


@pytest.mark.parametrize(("code", "words"), [(31, "CH340.*3.5"), (5, "in use by another")])
def test_windows_tells_a_failing_driver_from_a_busy_port(monkeypatch, code, words):
    def refuse(*_, **__):
        raise serial.SerialException(f"Original message: PermissionError(13, 'Nein', None, {code})")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(DeviceError, match=words):
        source_for("COM5").open()


def test_a_forbidden_port_names_the_group(terminal, monkeypatch):
    def refuse(*_):  # File modes would not stop a test that runs as root.
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:
        patch.setattr(serial.serialposix.os, "open", refuse)
        with pytest.raises(DeviceError, match=r"permission.*dialout"):
            source_for(str(terminal.path)).open()


@pytest.mark.slow
def test_a_stalled_reader_loses_nothing(listen):
    # 90 kB are more than a terminal buffers.
    tape = listen([hello(2000), *(frames(n, n + 40) for n in range(0, 5000, 40))], 0.02)
    time.sleep(2.5)
    tape.to(2.5)
    assert tape.good() == [n % 1000 for n in range(5000)]
    assert tape.gaps() == []


def attach(monkeypatch, *ports):
    found = [
        SimpleNamespace(device=device, name=device, vid=vid, description=told, manufacturer=None)
        for device, vid, told in ports
    ]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: found)


def test_clones_count_as_boards_and_come_first(monkeypatch):
    attach(monkeypatch, ("a", None, "n/a"), ("b", 0x1A86, "USB Serial"), ("c", 0x10C4, "n/a"))
    assert list_ports() == [
        Port("b", "USB Serial", True),
        Port("c", "CP210x", True),
        Port("a", "", False),
    ]


def test_a_board_is_found_only_when_it_is_alone(monkeypatch):
    attach(monkeypatch, ("a", None, "n/a"), ("b", 0x2341, "Uno"))
    assert source_for(None).description == "b"
    attach(monkeypatch, ("a", 0x0403, "n/a"), ("b", 0x2341, "Uno"))
    with pytest.raises(DeviceError, match=r"Several.*a, b"):
        source_for(None)
    attach(monkeypatch)
    with pytest.raises(DeviceError, match=r"No board.*--port sim"):
        source_for(None)
