"""A Bluetooth chest strap as a live source."""

from stresscli.devices.source import Chunk, Source
from stresscli.errors import DeviceError
from stresscli.signal import Signal


class Strap(Source):
    """The strap with `name` in its name or address; None finds the one in range."""

    def __init__(self, name: str | None = None) -> None:
        self.description = name or "Bluetooth strap"

    def open(self) -> tuple[Signal, ...]:
        raise DeviceError("Straps can be listed, but not yet read.")

    def read(self) -> Chunk | None:
        return None

    def time_at(self, monotonic_s: float) -> float:
        return 0.0
