"""From the value of --port to a source."""

from collections.abc import Sequence

from stresscli.devices.serial.board import Board
from stresscli.devices.serial.wire import SerialWire, StdinWire, Wire
from stresscli.devices.simulated.simulator import Simulator
from stresscli.devices.source import Source
from stresscli.errors import UsageError, listing
from stresscli.physiology.grove import OPEN_COUNTS


def source_for(
    port: str | None,
    *,
    baud: int | None = None,
    columns: Sequence[str] = (),
    rate_hz: float | None = None,
    speed: float = 1.0,
    seed: int = 0,
    gsr_open: int = OPEN_COUNTS,
    duration_s: float | None = None,
) -> Source:
    """The unopened source for a serial device, `-`, `sim` or `sim:STATE`; None finds a board."""
    given = {
        "--baud": baud is not None,
        "--columns": bool(columns),
        "--rate": rate_hz is not None,
        "--speed": speed != 1,
        "--gsr-open": gsr_open != OPEN_COUNTS,
    }
    kind, _, state = (port or "").partition(":")
    if kind == "sim":
        _refuse(given, ("--baud", "--columns", "--rate", "--gsr-open"), "the simulated person")
        return Simulator(_name_or_arousal(state) if state else None, speed=speed, seed=seed)
    wire: Wire
    if port == "-":
        _refuse(given, ("--baud", "--speed"), "standard input")
        wire = StdinWire()
    else:
        _refuse(given, ("--speed",), "a serial port")
        wire = SerialWire(port, baud)
    return Board(wire, columns=columns, rate_hz=rate_hz, gsr_open=gsr_open, duration_s=duration_s)


def _refuse(given: dict[str, bool], flags: Sequence[str], source: str) -> None:
    if unfit := [flag for flag in flags if given[flag]]:
        raise UsageError(
            f"{listing(unfit)} cannot be used with {source}.", "Leave it out, or change --port."
        )


def _name_or_arousal(state: str) -> str | float:
    try:
        return float(state)
    except ValueError:
        return state
