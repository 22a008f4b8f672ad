"""The built firmware: putting it on a board, and hearing that it runs."""

import sys
import time
from dataclasses import dataclass
from importlib.resources import files

from serial import Serial

from stresscli.devices.serial.bootloader import upload
from stresscli.devices.serial.frames import BAUD, Announcement, FrameParser
from stresscli.devices.serial.wire import open_port
from stresscli.errors import DeviceError
from stresscli.feedback import working

if sys.platform == "win32":
    TerminalError = OSError
else:
    from termios import error as TerminalError

# The baud rates to try. Nanos are sold with either bootloader, and nothing on them says which.
BOARDS = {"uno": (115_200,), "nano": (115_200, 57_600), "nano-old": (57_600,)}
STARTING_S = 8.0


@dataclass(frozen=True)
class Flashed:
    """What was written and read back, and what the board then sent."""

    port: str
    bootloader_baud: int
    verified_bytes: int
    frames: int
    rate_hz: float
    channels: tuple[str, ...]


def image() -> bytes:
    """The flash memory from address 0, as `make -C firmware image` builds it."""
    return files("stresscli.devices.serial").joinpath("stress_sensors.bin").read_bytes()


def install(port: str, board: str) -> Flashed:
    """Replace the sketch on one of the BOARDS, and wait for a second of its frames."""
    program = image()
    try:
        with open_port(port, BAUD) as line:
            baud = upload(line, program, BOARDS[board])
            with working("Waiting for frames"):
                told, frames = _listen(line)
    except (OSError, TerminalError) as error:
        raise DeviceError(
            f"The connection to {port} was lost, so the board may hold no whole sketch.",
            "It is not harmed. Plug it in, close other programs that use the port, and run "
            "`stress flash` again.",
        ) from error
    return Flashed(port, baud, len(program), frames, told.rate_hz, told.channels)


def _listen(line: Serial) -> tuple[Announcement, int]:
    line.baudrate, line.timeout = BAUD, 0.1
    parser, told, frames = FrameParser(), None, 0
    deadline_s = time.monotonic() + STARTING_S
    while time.monotonic() < deadline_s:
        for message in parser.feed(line.read(line.in_waiting or 1)):
            if isinstance(message, Announcement):
                told = message
            else:
                frames += len(message.counters)
        if told and frames >= told.rate_hz:
            return told, frames
    raise DeviceError(
        f"The firmware was written and verified, but {line.port} sent {frames} frames in "
        f"{STARTING_S:g} s.",
        "Plug the board in again and try `stress record`. If it does not run at 16 MHz, build "
        "the sketch for it in the Arduino IDE: see docs/hardware.md.",
    )
