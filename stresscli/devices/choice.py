"""From the values of --port to a source."""

from collections.abc import Callable, Sequence

from stresscli.devices.merged import Merged
from stresscli.devices.serial.board import Board
from stresscli.devices.serial.wire import SerialWire, StdinWire
from stresscli.devices.simulated.simulator import Simulator
from stresscli.devices.source import Source
from stresscli.errors import UsageError, listing
from stresscli.physiology.grove import OPEN_COUNTS

Ports = str | Sequence[str] | None
SERIAL, STDIN = "serial", "-"
# What each kind of port is called, and the options that it takes.
KINDS = {
    SERIAL: ("a serial port", {"--baud", "--columns", "--rate", "--gsr-open"}),
    STDIN: ("standard input", {"--columns", "--rate", "--gsr-open"}),
    "sim": ("the simulated person", {"--speed"}),
    "ble": ("a Bluetooth strap", set()),
    "lsl": ("LSL", {"--columns"}),
    # Released scripts may give a replay the options of the board that it stands in for.
    "replay": ("a replay", {"--speed", "--baud", "--columns", "--rate", "--gsr-open"}),
}
PLAYED = {"sim", "replay"}


def each_port(ports: Ports) -> list[str]:
    """One port or more; "" stands for the only board."""
    return [ports] if isinstance(ports, str) else list(ports or [""])


def kind_of_port(port: str) -> str:
    kind, colon, _ = port.partition(":")
    is_prefix = kind in {"sim", "ble", "lsl"} or (kind == "replay" and colon)
    return kind if is_prefix or port == STDIN else SERIAL


def source_for(
    ports: Ports,
    *,
    baud: int | None = None,
    columns: Sequence[str] = (),
    rate_hz: float | None = None,
    speed: float = 1.0,
    seed: int = 0,
    gsr_open: int = OPEN_COUNTS,
    duration_s: float | None = None,
    replay: Callable[[str], Source] | None = None,
) -> Source:
    """The unopened source. Each option goes to the ports that take it; `replay` finds recordings."""
    named = each_port(ports)
    kinds = [kind_of_port(port) for port in named]
    given = {
        "--baud": baud is not None,
        "--columns": bool(columns),
        "--rate": rate_hz is not None,
        "--speed": speed != 1,
        "--gsr-open": gsr_open != OPEN_COUNTS,
    }
    _refuse_unfit([flag for flag in given if given[flag]], kinds)
    for port, kind in zip(named, kinds, strict=True):
        if kind not in PLAYED and named.count(port) > 1:
            raise UsageError(f"--port {port} is given twice.", "Name each source once.")

    def source(place: int, port: str) -> Source:
        kind, name = kinds[place], port.partition(":")[2]
        if kind == "sim":
            state = _name_or_arousal(name) if name else None
            return Simulator(state, speed=speed, seed=seed + kinds[:place].count(kind))
        if kind == "replay":
            assert replay is not None, "a replay needs a project"
            return replay(name)
        if kind == "ble":
            from stresscli.devices.bluetooth.strap import Strap

            return Strap(name or None)
        if kind == "lsl":
            from stresscli.devices.lsl.streams import LslStreams

            # Streams name their channels, while a board's text may not.
            return LslStreams(name or None, () if {SERIAL, STDIN} & set(kinds) else columns)
        wire = StdinWire() if kind == STDIN else SerialWire(port or None, baud)
        return Board(
            wire, columns=columns, rate_hz=rate_hz, gsr_open=gsr_open, duration_s=duration_s
        )

    sources = [source(place, port) for place, port in enumerate(named)]
    return sources[0] if len(sources) == 1 else Merged(sources)


def _refuse_unfit(flags: Sequence[str], kinds: Sequence[str]) -> None:
    taken = {flag for kind in kinds for flag in KINDS[kind][1]}
    if sensors := [kind for kind in kinds if kind not in PLAYED]:
        taken.discard("--speed")
    if unfit := [flag for flag in flags if flag not in taken]:
        names = " or ".join(dict.fromkeys(KINDS[kind][0] for kind in sensors or kinds))
        raise UsageError(
            f"{listing(unfit)} cannot be used with {names}.", "Leave it out, or change --port."
        )


def _name_or_arousal(state: str) -> str | float:
    try:
        return float(state)
    except ValueError:
        return state
