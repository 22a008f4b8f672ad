"""The bootloader of an Uno or a Nano, which speaks STK500 version 1."""

import time
from collections.abc import Sequence
from contextlib import suppress

from serial import Serial

from stresscli.errors import DeviceError
from stresscli.feedback import track

PAGE_BYTES = 128
# The ATmega328P, and the 328 and 328PB of some clones, which run the same code.
SIGNATURES = (b"\x1e\x95\x0f", b"\x1e\x95\x14", b"\x1e\x95\x16")
RESET_ROUNDS = 3
DISCHARGE_S, RESET_PULSE_S = 0.1, 100e-6
WAKING_S = 0.25
# Longer than a bootloader blinks, and shorter than the second after which it gives up.
GREETING_S = 0.5
QUIET_S = 0.05
REPLY_S = 2.0

_GET_SYNC, _READ_SIGNATURE, _ENTER, _LEAVE = b"0", b"u", b"P", b"Q"
_LOAD_ADDRESS, _WRITE_PAGE, _READ_PAGE = b"U", b"d", b"t"
_END, _IN_SYNC, _OK = b" ", b"\x14", b"\x10"
_FLASH_PAGE = PAGE_BYTES.to_bytes(2, "big") + b"F"
_AGAIN = "Run `stress flash` again, with another cable or USB socket if it happens twice."


def upload(line: Serial, image: bytes, bauds: Sequence[int]) -> int:
    """Write the image, read it back and start it. Gives the baud rate that was answered."""
    baud = _find_bootloader(line, bauds)
    line.timeout = REPLY_S
    if (signature := _ask(line, _READ_SIGNATURE, 3)) not in SIGNATURES:
        raise DeviceError(
            f"The chip on {line.port} has the signature {signature.hex(' ')}, so it is not the "
            "ATmega328P of an Uno or a Nano. Nothing was written.",
            "Upload firmware/stress_portable with the Arduino IDE: see docs/hardware.md.",
        )
    _ask(line, _ENTER)
    starts = range(0, len(image), PAGE_BYTES)
    pages = {at: image[at : at + PAGE_BYTES].ljust(PAGE_BYTES, b"\xff") for at in starts}
    for start in track(pages, "Writing", len(pages)):
        _seek(line, start)
        _ask(line, _WRITE_PAGE + _FLASH_PAGE + pages[start])
    for start in track(pages, "Verifying", len(pages)):
        _seek(line, start)
        if _ask(line, _READ_PAGE + _FLASH_PAGE, PAGE_BYTES) != pages[start]:
            raise DeviceError(
                f"The page at byte {start} on {line.port} differs from what was written.", _AGAIN
            )
    _ask(line, _LEAVE)
    return baud


def _find_bootloader(line: Serial, bauds: Sequence[int]) -> int:
    for baud in [*bauds] * RESET_ROUNDS:
        line.baudrate = baud
        _reset(line)
        if _answers(line):
            return baud
    raise DeviceError(
        f"No bootloader answers on {line.port} at {' or '.join(map(str, bauds))} baud. "
        "Nothing was written.",
        "Check the port with `stress ports`, and free pins D0 and D1. On a board other than an "
        "Uno R3 or a classic Nano, upload firmware/stress_portable: see docs/hardware.md.",
    )


def _reset(line: Serial) -> None:
    """A capacitor turns the edge of DTR, or of RTS on some adapters, into a reset.

    A board without one stays in reset until they are released.
    """
    for asserted, wait_s in ((False, DISCHARGE_S), (True, RESET_PULSE_S), (False, WAKING_S)):
        with suppress(OSError):  # A port without these lines leaves it to the reset button.
            line.dtr = line.rts = asserted
        time.sleep(wait_s)


def _answers(line: Serial) -> bool:
    # One greeting at a time: while it blinks, the chip keeps only two bytes.
    line.timeout = GREETING_S
    for _ in range(2):  # A running sketch may send the right reply once by chance.
        line.reset_input_buffer()
        line.write(_GET_SYNC + _END)
        if line.read(2) != _IN_SYNC + _OK:
            return False
        time.sleep(QUIET_S)
    return not line.in_waiting


def _seek(line: Serial, byte: int) -> None:
    _ask(line, _LOAD_ADDRESS + (byte // 2).to_bytes(2, "little"))  # It counts 16-bit words.


def _ask(line: Serial, request: bytes, reply_bytes: int = 0) -> bytes:
    line.write(request + _END)
    reply: bytes = line.read(reply_bytes + 2)
    if len(reply) != reply_bytes + 2 or reply[:1] + reply[-1:] != _IN_SYNC + _OK:
        raise DeviceError(
            f"The bootloader on {line.port} stopped answering, so the board may hold no whole "
            "sketch. It is not harmed.",
            _AGAIN,
        )
    return reply[1:-1]
