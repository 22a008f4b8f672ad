"""A strap's intervals and frames on one clock, in chunks.

That clock is the ECG's if there is one, and else the host's.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.devices.bluetooth.packets import Frame, Measurement, is_ecg
from stresscli.devices.bluetooth.polar import FrameAligner, PulseAligner
from stresscli.devices.source import Chunk
from stresscli.timing.beat_times import BeatAligner
from stresscli.timing.buffer import LOST

# A notification can be 4 s late, and the interval that it ends began up to 3 s before it was due.
FILL_LAG_S = 7.0


@dataclass(frozen=True)
class Heard:
    """A packet, and the `host_time` of its arrival."""

    packet: Measurement | Frame
    at_s: float


class Timeline:
    """Begins with what was `heard` while opening: some intervals, and a frame of each stream."""

    def __init__(self, heard: Sequence[Heard], batch_s: float = 0.0) -> None:
        self._lag_s = FILL_LAG_S + batch_s
        streams = sorted({each.packet.stream for each in heard if isinstance(each.packet, Frame)})
        self._frames = FrameAligner(streams) if streams else None
        self._beats = BeatAligner(self.time_at)
        self._pulses = PulseAligner(self._beats.buffer, self.time_at)
        self._buffers = [*(self._frames.buffers if self._frames else ()), self._beats.buffer]
        self._start_s = _first_beat_s(heard)
        self._outage, self._outage_at_s = LOST, -math.inf
        self.signals = tuple(signal for buffer in self._buffers for signal in buffer.layout)
        # The ECG goes first, since it sets the clock.
        for each in sorted(heard, key=lambda each: not is_ecg(each.packet)):
            self.add(each)

    @property
    def rate_factor(self) -> float:
        return self._frames.clock.rate_factor if self._frames else 1.0

    @property
    def lost_samples(self) -> int:
        return self._buffers[0].lost_samples

    def time_at(self, host_s: float) -> float:
        return self._frames.clock.time_at(host_s) if self._frames else host_s - self._start_s

    def add(self, heard: Heard) -> None:
        packet, reason = heard.packet, self._reason(heard.at_s)
        if isinstance(packet, Measurement) and packet.faults:
            self._pulses.add(packet, heard.at_s, reason)
        elif isinstance(packet, Measurement):
            self._beats.add(packet.intervals_ms if packet.touching else (), heard.at_s, reason)
        elif self._frames:
            self._frames.add(packet, heard.at_s, reason)

    def note_outage(self, reason: str, host_s: float) -> None:
        """Name the cause of the gaps that appear about now."""
        self._outage, self._outage_at_s = reason, host_s

    def take(self, host_s: float) -> Chunk:
        """All that is settled, once everything that arrived before `host_s` has been added."""
        self._fill(host_s, self._lag_s)
        return self._chunk(min(buffer.end_s for buffer in self._buffers))

    def finish(self, host_s: float, *, in_outage: bool) -> Chunk:
        """All the rest. An outage lasts to the end."""
        self._beats.flush()
        self._fill(host_s, 0.0 if in_outage else self._lag_s)
        return self._chunk(max(buffer.end_s for buffer in self._buffers))

    def _reason(self, host_s: float) -> str:
        return self._outage if host_s - self._outage_at_s < self._lag_s else LOST

    def _fill(self, host_s: float, lag_s: float) -> None:
        if self._frames:
            self._frames.fill(host_s, lag_s, self._reason(host_s))
        self._beats.fill(host_s, lag_s, self._reason(host_s))

    def _chunk(self, now_s: float) -> Chunk:
        return Chunk(tuple(each for buffer in self._buffers for each in buffer.take(now_s)), now_s)


def _first_beat_s(heard: Sequence[Heard]) -> float:
    """The latest host's time at which the first interval can have begun."""
    sums_s, arrivals_s = np.transpose(
        [
            (sum(each.packet.intervals_ms) / 1000, each.at_s)
            for each in heard
            if isinstance(each.packet, Measurement) and (each.packet.touching or each.packet.faults)
        ]
    )
    return float(np.min(arrivals_s - np.cumsum(sums_s)))
