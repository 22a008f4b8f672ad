"""`stress flash` against an emulated board that runs Arduino's own bootloaders."""

import json
import os
import signal
import subprocess
import tty
from contextlib import ExitStack

import pytest
import serial

from stresscli import steps
from stresscli.devices.serial import bootloader, firmware, ports
from stresscli.errors import DeviceError
from tests.firmware.building import make, needs_tools

pytestmark = needs_tools


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The user's sketch is the portable one, so frames can only come from a new one."""
    return make(tmp_path_factory.mktemp("usb"), "usb-board", sketch="stress_portable")


@pytest.fixture
def plug_in(built, monkeypatch):
    """Starts a board, wires DTR to its reset pin, and gives its port."""
    folder, sketch = built
    # A busy machine slows the emulated chip down.
    monkeypatch.setattr(bootloader, "GREETING_S", 2.0)
    monkeypatch.setattr(bootloader, "REPLY_S", 10.0)
    monkeypatch.setattr(firmware, "STARTING_S", 60.0)

    def plug_in(loader="optiboot.hex", capacitor=True):
        board_end, host_end = os.openpty()
        tty.setraw(host_end)
        board = subprocess.Popen([folder / "usb_board", sketch, folder / loader], stdout=board_end)
        cleanup.enter_context(board)
        cleanup.callback(board.kill)
        cleanup.callback(os.close, host_end)
        os.close(board_end)
        os.read(host_end, 1)  # The old sketch runs.
        levels = [True]

        def set_dtr(line):
            if line.dtr and not levels[-1]:
                board.send_signal(signal.SIGUSR1)
            if not capacitor:
                board.send_signal(signal.SIGSTOP if line.dtr else signal.SIGCONT)
            levels.append(line.dtr)

        monkeypatch.setattr(serial.Serial, "_update_dtr_state", set_dtr)
        plug_in.board = board
        return os.ttyname(host_end)

    with ExitStack() as cleanup:
        yield plug_in


def runs_the_old_sketch(port):
    with serial.Serial(port, 115_200, timeout=60) as line:
        return line.read_until(b"millis:", 10_000).endswith(b"millis:")


def before_each_write(monkeypatch, change):
    write = serial.Serial.write
    monkeypatch.setattr(serial.Serial, "write", lambda line, data: write(line, change(data)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("loader", "baud", "capacitor"),
    [("optiboot.hex", 115_200, False), ("old_bootloader.hex", 57_600, True)],
)
def test_the_only_board_is_flashed_and_then_sends_frames(
    stress, plug_in, monkeypatch, loader, baud, capacitor
):
    port = plug_in(loader, capacitor)
    monkeypatch.setattr(ports, "list_ports", lambda: [ports.Port(port, "CH340", True)])
    done = stress("flash --yes --format json")

    assert done.code == 0, done.err
    (row,) = json.loads(done.out)
    assert row.pop("frames") >= 500
    assert row == {
        "port": port,
        "bootloader_baud": baud,
        "verified_bytes": len(firmware.image()),
        "rate_hz": 500,
        "channels": "ecg,ppg,gsr",
    }


@pytest.mark.slow
def test_without_consent_the_sketch_stays(stress, plug_in):
    port = plug_in()
    done = stress("flash --port", port)
    assert (done.code, "--yes" in done.err) == (1, True)
    assert runs_the_old_sketch(port)


@pytest.mark.slow
def test_another_chip_is_refused_and_keeps_its_sketch(plug_in, monkeypatch):
    monkeypatch.setattr(bootloader, "SIGNATURES", [b"\x1e\x94\x06"])
    port = plug_in()
    with pytest.raises(DeviceError, match=r"signature 1e 95 0f.*Nothing was written"):
        steps.flash(port)
    assert runs_the_old_sketch(port)


@pytest.mark.slow
def test_a_bootloader_at_another_baud_rate_is_not_found(plug_in, monkeypatch):
    monkeypatch.setattr(bootloader, "RESET_ROUNDS", 1)
    with pytest.raises(DeviceError, match=r"No bootloader answers .* at 57600 baud"):
        steps.flash(plug_in(), board="nano-old")


@pytest.mark.slow
def test_a_bit_that_flips_on_the_way_is_found(plug_in, monkeypatch):
    page = firmware.image()[256:384]
    before_each_write(monkeypatch, lambda data: data.replace(page, bytes([page[0] ^ 1]) + page[1:]))
    with pytest.raises(DeviceError, match=r"page at byte 256 .* differs"):
        steps.flash(plug_in())


@pytest.mark.slow
def test_a_pulled_cable_is_explained(plug_in, monkeypatch):
    def pull(data):
        if firmware.image()[256:384] in data:
            plug_in.board.kill()
        return data

    before_each_write(monkeypatch, pull)
    with pytest.raises(DeviceError, match=r"was lost.*`stress flash` again"):
        steps.flash(plug_in())


@pytest.mark.slow
def test_a_verified_image_that_sends_no_frames_is_no_success(plug_in, monkeypatch):
    monkeypatch.setattr(firmware, "image", lambda: b"\xff\xcf")  # A jump to itself.
    monkeypatch.setattr(firmware, "STARTING_S", 0.5)
    with pytest.raises(DeviceError, match=r"verified, but .* sent 0 frames"):
        steps.flash(plug_in())


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        ("--port ./no-board", 1, "no port './no-board'"),
        ("--port sim", 2, "Only a serial port"),
        ("--port=", 2, "Only a serial port"),
        ("--port ./no-board --board esp32", 2, "stress_portable"),
    ],
)
def test_wrong_options_name_the_next_step(stress, options, code, words):
    done = stress(f"flash --yes {options}")
    assert (done.code, words in done.err) == (code, True), done.err
