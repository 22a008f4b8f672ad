"""Putting the firmware on a board."""

from collections.abc import Callable

from stresscli.devices.serial.firmware import BOARDS, Flashed, install
from stresscli.devices.serial.ports import only_board
from stresscli.errors import InputError, UsageError, listing


def flash(
    port: str | None = None,
    *,
    board: str | None = None,
    confirm: Callable[[str], bool] | None = None,
) -> Flashed:
    """Overwrite the sketch on an Uno or a Nano, verify it, and wait for its frames.

    `confirm` is given a warning before the port is opened, and may refuse.
    """
    board = "nano" if board is None else board.lower()  # A Nano may have either bootloader.
    if board not in BOARDS:
        raise UsageError(
            f"There is no image for the board {board!r}, only for: {listing(BOARDS)}.",
            "On others, upload firmware/stress_portable with the Arduino IDE: see docs/hardware.md.",
        )
    port = only_board() if port is None else port
    if port.partition(":")[0] in ("", "-", "sim", "replay", "ble", "lsl"):
        raise UsageError(
            f"Only a serial port can be flashed, and {port!r} is none.", "See `stress ports`."
        )
    warning = f"The sketch on {port} would be overwritten."
    if confirm and not confirm(warning):
        raise InputError(f"Nothing was flashed: {warning}", "Give --yes to go on.")
    return install(port, board)
