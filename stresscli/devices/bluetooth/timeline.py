"""A strap's intervals and frames on one clock, in chunks.

That clock is the ECG's if there is one, and else the host's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresscli.devices.bluetooth.beat_placer import BeatPlacer
from stresscli.devices.bluetooth.frame_placer import FramePlacer
from stresscli.devices.bluetooth.packets import Frame, Measurement, is_ecg
from stresscli.devices.source import Chunk
from stresscli.signal import Signal, joined
from stresscli.timing.stream import LOST

# A notification can be 4 s late, and the interval that it ends began up to 3 s before it was due.
FILL_LAG_S = 7.0


@dataclass(frozen=True)
class Heard:
    """A packet, and the `host_time` of its arrival."""

    packet: Measurement | Frame
    at_s: float


class Timeline:
    """Begins with what was `heard` while opening: some intervals, and a frame of each stream."""

    def __init__(self, heard: Sequence[Heard]) -> None:
        streams = sorted({each.packet.stream for each in heard if isinstance(each.packet, Frame)})
        self._frames = FramePlacer(tuple(streams)) if streams else None
        self._beats = BeatPlacer(self.time_at)
        self._start_s = _first_beat_s(heard)
        self._outage, self._outage_at_s = LOST, -math.inf
        self._now_s = 0.0
        self._waiting = self._placed()
        self.signals = tuple(self._waiting)
        # The ECG goes first, since it sets the clock.
        for each in sorted(heard, key=lambda each: not is_ecg(each.packet)):
            self.add(each)

    @property
    def rate_factor(self) -> float:
        return self._frames.rate_factor if self._frames else 1.0

    @property
    def lost_samples(self) -> int:
        return (self._frames or self._beats).lost

    def time_at(self, host_s: float) -> float:
        return self._frames.time_at(host_s) if self._frames else host_s - self._start_s

    def add(self, heard: Heard) -> None:
        packet, reason = heard.packet, self._reason(heard.at_s)
        if isinstance(packet, Measurement):
            self._beats.add(packet.intervals_ms if packet.touching else (), heard.at_s, reason)
        elif self._frames:
            self._frames.add(packet, heard.at_s, reason)

    def blame(self, reason: str, host_s: float) -> None:
        """Name the cause of the gaps that appear about now."""
        self._outage, self._outage_at_s = reason, host_s

    def take(self, host_s: float) -> Chunk:
        """All that is settled, once everything that arrived before `host_s` has been added."""
        placers = self._fill(host_s, FILL_LAG_S)
        return self._chunk(min(placer.now_s for placer in placers))

    def finish(self, host_s: float, *, in_outage: bool) -> Chunk:
        """All the rest. An outage lasts to the end."""
        self._beats.release()
        placers = self._fill(host_s, 0.0 if in_outage else FILL_LAG_S)
        ends_s = [signal.end_s for signal in self._gather()]
        return self._chunk(max(*ends_s, *(placer.now_s for placer in placers)))

    def _reason(self, host_s: float) -> str:
        return self._outage if host_s - self._outage_at_s < FILL_LAG_S else LOST

    def _fill(self, host_s: float, lag_s: float) -> list[BeatPlacer | FramePlacer]:
        placers = [placer for placer in (self._frames, self._beats) if placer]
        for placer in placers:
            placer.fill(host_s, lag_s, self._reason(host_s))
        return placers

    def _placed(self) -> list[Signal]:
        return [*(self._frames.take() if self._frames else ()), self._beats.take()]

    def _gather(self) -> list[Signal]:
        self._waiting = [joined(parts) for parts in zip(self._waiting, self._placed(), strict=True)]
        return self._waiting

    def _chunk(self, now_s: float) -> Chunk:
        signals = self._gather()
        start_s, self._now_s = self._now_s, now_s
        self._waiting = [signal.between(now_s, math.inf) for signal in signals]
        pieces = [signal.between(-math.inf, now_s) for signal in signals]
        return Chunk(tuple(_gaps_within(piece, start_s, now_s) for piece in pieces), now_s)


def _gaps_within(piece: Signal, start_s: float, end_s: float) -> Signal:
    gaps = (
        replace(gap, start_s=max(gap.start_s, start_s), end_s=min(gap.end_s, end_s))
        for gap in piece.gaps
    )
    return replace(piece, gaps=tuple(gap for gap in gaps if gap.start_s < gap.end_s))


def _first_beat_s(heard: Sequence[Heard]) -> float:
    """The latest host's time at which the first interval can have begun."""
    sums_s, arrivals_s = np.transpose(
        [
            (sum(each.packet.intervals_ms) / 1000, each.at_s)
            for each in heard
            if isinstance(each.packet, Measurement) and each.packet.touching
        ]
    )
    return float(np.min(arrivals_s - np.cumsum(sums_s)))
