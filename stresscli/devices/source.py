"""What every source of live samples gives."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from stresscli.recording import Event, Label
from stresscli.signal import Signal


@dataclass(frozen=True, eq=False)
class Chunk:
    """The next piece of every signal, perhaps empty. All samples before `now_s` have been given.

    Pieces follow each other without a break: samples that never came are filler inside a gap.
    """

    signals: tuple[Signal, ...]
    now_s: float
    events: tuple[Event, ...] = ()

    def until(self, end_s: float) -> "Chunk":
        """Without what lies past `end_s`. One signal may be ahead of `now_s`, which waits for all."""
        signals = (s.between(-math.inf, end_s) if s.end_s >= end_s else s for s in self.signals)
        events = (event for event in self.events if event.time_s <= end_s)
        return Chunk(tuple(signals), min(self.now_s, end_s), tuple(events))


@dataclass(frozen=True)
class Outage:
    """The trouble of one source among several, and the names of the signals that it stops."""

    signals: tuple[str, ...]
    trouble: str
    remedy: str


@dataclass(frozen=True)
class Link:
    """The state of the connection. While `trouble` is set, no fresh samples are arriving."""

    trouble: str = ""
    remedy: str = ""
    lost_samples: int = 0
    reconnections: int = 0
    # The true rate over the one that the signals state, fitted against the host's clock.
    rate_factor: float = 1.0
    # The sources that are down while another goes on.
    outages: tuple[Outage, ...] = ()

    def is_down(self, signal: str) -> bool:
        return bool(self.trouble) or any(signal in outage.signals for outage in self.outages)

    @property
    def complaint(self) -> str:
        """All that is wrong and what to do about it, as sentences; empty if all is well."""
        pairs = [(each.trouble, each.remedy) for each in self.outages or [self] if each.trouble]
        return " ".join(f"{trouble.rstrip('.')}. {remedy}".strip() for trouble, remedy in pairs)


class Source(ABC):
    """Times are seconds on the signals' clock: sample counts over the stated rate."""

    description: str
    simulated: bool = False
    # Made here at a chosen speed, not measured.
    played: bool = False
    labels: tuple[Label, ...] = ()
    # Known once it is open: whether a sensor sets the pace, and the age of the first sample.
    real_time: bool = False
    head_start_s: float = 0.0
    # How long it gathers samples before it sends them.
    batch_s: float = 0.0

    @abstractmethod
    def open(self) -> tuple[Signal, ...]:
        """Wait for the first good data, and describe the signals as empty pieces."""

    @abstractmethod
    def read(self) -> Chunk | None:
        """What has arrived, after waiting about 50 ms at most; None when the source has ended."""

    @abstractmethod
    def time_at(self, monotonic_s: float) -> float:
        """The signals' time at a reading of `time.monotonic()`. Any thread may ask."""

    @property
    def link(self) -> Link:
        return Link()

    @property
    def parts(self) -> "tuple[Source, ...]":
        """The sources that this one is made of."""
        return (self,)

    def close(self) -> Chunk | None:
        """Let go of the device, and give what had arrived but was not yet read."""
        return None
