"""Stock sketches with no flags: on a fake clock, and once through a pseudo-terminal."""

import logging
import os
import sys
from dataclasses import replace
from itertools import groupby, takewhile
from pathlib import Path
from unittest.mock import Mock

import pytest
import serial

from stresscli.devices.choice import source_for
from stresscli.devices.serial.board import Board
from stresscli.devices.serial.wire import USUAL_BAUDS, Arrival, Change
from stresscli.errors import DeviceError
from stresscli.formats.serial_lines import LineParser
from stresscli.live.awake import staying_awake
from stresscli.live.engine import _present_vitals
from stresscli.live.view import View, Vitals
from stresscli.timing import host_clock
from tests.devices.serial import sketches
from tests.devices.serial.rig import Script, Tape, frames, hello
from tests.devices.serial.sketches import SKETCHES, Sketch, received, true_bpm

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs pseudo-terminals and sh")


class Uart(Script):
    """A sketch, read every 43 ms at the baud rate that is being tried."""

    def __init__(self, sketch):
        early = takewhile(lambda line: line[0] < 65, sketch.printed())
        reads = groupby(early, lambda line: (line[0] // 0.043 + 1) * 0.043)
        super().__init__((at_s, b"".join(data for _, data in lines)) for at_s, lines in reads)
        self._sent_baud, (self.baud, *self._untried) = sketch.baud, USUAL_BAUDS

    def try_next_baud(self):
        self.baud = self._untried.pop(0)
        self.events.appendleft((self.now_s, Change.RETUNED))
        return True

    def take(self, wait_s=0.0):
        if isinstance(event := super().take(wait_s), Arrival):
            return replace(event, data=received(event.data, self._sent_baud, self.baud))
        return event


@pytest.fixture
def listen(monkeypatch):
    def opened(wire, **options):
        for module in ("board", "probe"):
            monkeypatch.setattr(f"stresscli.devices.serial.{module}.time", wire)
        return Tape(Board(wire, **options))

    return opened


def shown(tape):
    view = View(
        **dict.fromkeys(["subject", "name", "source", "simulated", "saving", "duration_s"]),
        now_s=tape.now_s,
        link=tape.source.link,
        signals=tuple(tape[name] for name in tape.names),
        vitals=Vitals(),
    )
    return _present_vitals(view)


def assert_right_pulse(tape, wire, at_s):
    tape.until(lambda: wire.now_s >= at_s)
    assert shown(tape).hr_bpm == pytest.approx(true_bpm(at_s - 11, at_s - 1), rel=0.02)


@pytest.mark.parametrize("name", SKETCHES)
def test_a_stock_sketch_gives_its_wave_and_the_true_pulse(listen, name):
    sketch, kind = SKETCHES[name]
    tape = listen(wire := Uart(sketch)).to(25)
    assert {tape[name].kind for name in tape.names} - {"other"} == {kind}
    assert tape.source.link.lost_samples == 0
    if kind != "eda":
        assert_right_pulse(tape, wire, 30)


@pytest.mark.parametrize(
    "off_s", [[(0, 12)], [(1, 7)], [(10, 16)], [(n, n + 0.1) for n in range(15)]]
)
@pytest.mark.parametrize(
    ("baud", "delay_s", "off_delay_s", "rate_hz"),
    [(9600, 0.001, 0.001, 192), (115_200, 0.004, 0.001, 250), (57_600, 0.005, 0.1, 200)],
)
def test_loose_leads_do_not_bend_the_rate(listen, off_s, baud, delay_s, off_delay_s, rate_hz):
    tape = listen(wire := Uart(Sketch(sketches.ecg, baud, delay_s, off_s, off_delay_s)))
    for at_s in (30, 60):
        assert_right_pulse(tape, wire, at_s)
        assert tape["ecg"].rate * tape.source.link.rate_factor == pytest.approx(rate_hz, rel=0.01)
    if off_s == [(10, 16)]:
        assert [end - start for _, start, end in tape.gaps()] == [pytest.approx(6, abs=0.4)]


def test_short_numbers_on_a_full_line_do_not_bend_time(listen):
    railed = Sketch(lambda t: 0 if t < 9 else sketches.ecg(t), 9600, 0.001)
    assert_right_pulse(listen(wire := Uart(railed), columns=["ecg"]), wire, 21)


def test_the_choice_is_said_and_columns_overrule_it(listen, caplog):
    caplog.set_level(logging.INFO, "stresscli")
    listen(Uart(SKETCHES["named"][0]))
    assert "9600 baud" in caplog.text
    assert "looks like a pulse wave" in caplog.text
    assert listen(Uart(SKETCHES["named"][0]), columns=["resp"]).names == ["resp"]


def test_the_wave_is_found_among_unnamed_slow_values(listen):
    tape = listen(Uart(Sketch(lambda t: f"72,830,{sketches.pulse(t)}", 115_200, 0.02))).to(5)
    assert [tape[name].kind for name in tape.names] == ["other", "other", "ppg"]


@pytest.mark.parametrize(
    ("line", "words"),
    [("Pulse rate: 72", "but not the wave"), ("MAX30105 was not found.", "max30105 was not found")],
)
def test_legible_text_is_not_blamed_on_the_baud_rate(listen, line, words):
    with pytest.raises(DeviceError, match=words) as refusal:
        listen(Uart(Sketch(lambda _: line, 9600, 0.1)))
    assert "baud" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("IR=900, BPM=0.00, Avg BPM=0 No finger?", {"ir": "900", "bpm": "0.00", "avg_bpm": "0"}),
        (" R[1] IR[2] G[0]", {"r": "1", "ir": "2", "g": "0"}),
        ("S512", {"s": "512"}),
        ("a0 512 a1 -3", {"a0": "512", "a1": "-3"}),
        ("a0:512", {"a0": "512"}),
        ("5x2", {}),
        ("ir[12", {}),
    ],
)
def test_a_line_is_read_by_its_shape(text, values):
    (line,) = LineParser(mid_line=False).feed(text.encode() + b"\n")
    assert dict(zip(line.names, line.fields, strict=True)) == values


def test_a_saved_log_with_a_spaced_name_is_imported(stress, tmp_path):
    lines = (data for _, data in SKETCHES["MAX30102 rate"][0].printed())
    (tmp_path / "log.txt").write_bytes(b"".join(next(lines) for _ in range(1000)))
    assert stress("import log.txt --rate 50 --subject a").code == 0
    (found,) = stress("info a/log --format json").json["recordings"]
    assert (found["duration_s"], found["signals"][0]["kind"]) == (20, "ppg")


@pytest.mark.parametrize(("head", "row"), [("who,ecg", "S01,{}"), ("state\tecg", "rest\t{}")])
def test_a_table_with_a_column_of_words_is_no_log(stress, tmp_path, head, row):
    (tmp_path / "t.txt").write_text("\n".join([head, *map(row.format, range(500)), ""]))
    assert stress("import t.txt --rate 50 --subject a").code == 0
    (found,) = stress("info a/t --format json").json["recordings"]
    assert [signal["kind"] for signal in found["signals"]] == ["ecg"]


def test_a_suspend_is_a_gap_of_its_length(listen, monkeypatch):
    events = [((n + 25) / 250, frames(n, n + 25)) for n in range(0, 2000, 25)]
    script = Script([(0, hello()), *events])
    take = script.take

    def stamped(wait_s=0.0):
        event = take(wait_s)
        return event and replace(event, at_s=host_clock.host_time(event.at_s))

    monkeypatch.setattr(script, "take", stamped)
    monkeypatch.setattr(host_clock, "_UNCOUNTED_AT_START_S", 0.0)
    monkeypatch.setattr(host_clock, "_uncounted_s", lambda: 600.0 * (script.now_s > 4.05))
    tape = listen(script).to(607.9)
    assert tape.gaps() == [("silent", 4, pytest.approx(604, abs=0.1))]
    assert tape.source.time_at(script.now_s) == pytest.approx(tape.now_s, abs=0.1)


def test_the_cable_is_not_blamed_once_samples_are_back(listen):
    sent = [((n + 25) / 250, frames(n, n + 25)) for n in range(0, 2500, 25)]
    back = [(20 + at_s, data) for at_s, data in sent]
    script = Script([(0, hello()), *sent, (10, Change.UNPLUGGED), (19, Change.RECONNECTED), *back])
    tape = listen(script).to(22)
    assert "no data" not in {sensor.fault for sensor in shown(tape).sensors}


@pytest.fixture
def inhibitor(tmp_path, monkeypatch):
    """A stand-in for systemd-inhibit, which writes its process number and flags to a file."""
    program, log = tmp_path / "systemd-inhibit", tmp_path / "inhibited"
    program.write_text(f'#!/bin/sh\necho $$ "$@" > {log}\nexec cat\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    return log


@on_linux
@pytest.mark.slow
def test_a_slow_line_is_recorded_with_no_flags_and_the_machine_awake(terminal, stress, inhibitor):
    sketches.play(terminal, Sketch(sketches.ecg, 9600, 0.001, [(0, 5)]))
    found = stress(f"record --port {terminal.path} --duration 6 --format json").json
    assert found["rate_hz"] == pytest.approx(192, rel=0.02)
    process, flags = inhibitor.read_text().split(maxsplit=1)
    assert "sleep" in flags
    assert not Path("/proc", process).exists()


@on_linux
@pytest.mark.parametrize("script", ["exec /bin/cat", "exit 1", None])
def test_a_system_that_may_sleep_is_warned_of(monkeypatch, inhibitor, caplog, script):
    program = inhibitor.with_name("systemd-inhibit")
    program.write_text(f"#!/bin/sh\n{script}\n") if script else program.unlink()
    monkeypatch.setenv("PATH", str(program.parent))
    with staying_awake():
        assert ("refuses to stay awake" in caplog.text) == (script != "exec /bin/cat")


@pytest.mark.parametrize("mains", [0, 1])
def test_windows_on_battery_is_warned_of(monkeypatch, caplog, mains):
    windll = Mock()
    windll.kernel32.GetSystemPowerStatus = lambda status: status.__setitem__(0, mains)
    monkeypatch.setattr("ctypes.windll", windll, raising=False)
    monkeypatch.setattr("stresscli.live.awake.sys", Mock(platform="win32"))
    with staying_awake():
        assert ("On battery" in caplog.text) == (not mains)


@on_linux
@pytest.mark.slow
def test_a_port_that_vanishes_while_it_is_reopened_is_tried_again(terminal, monkeypatch):
    import termios

    terminal.play([hello() + frames(0, 10)] * 100, 0.05)
    source = source_for(str(terminal.path))
    tape, real, faults = Tape(source), serial.Serial, [termios.error(5, "Input/output error")]

    def opening(*arguments, **options):
        if faults:
            raise faults.pop()
        return real(*arguments, **options)

    monkeypatch.setattr(serial, "Serial", opening)
    terminal.unplug()
    terminal.plug()
    tape.until(lambda: source.link.reconnections == 1).close()
    assert not faults
