"""A stored recording as a live source."""

import math
from collections.abc import Callable, Sequence

from stresscli.devices.pace import Pace
from stresscli.devices.source import Chunk, Source
from stresscli.recording import RecordingInfo
from stresscli.signal import Signal

READ_AHEAD_S = 240.0

SpanReader = Callable[[float, float], Sequence[Signal]]


class Replay(Source):
    """Plays what `read_span(start_s, end_s)` gives, holding a few minutes of it at a time."""

    played = True

    def __init__(self, info: RecordingInfo, read_span: SpanReader, speed: float = 1.0) -> None:
        self.info = info
        self.description = f"replay of {info.id}"
        self.simulated = info.simulated
        self.labels = info.labels
        self._duration_s = info.duration_s
        self._read_span = read_span
        self._pace = Pace(speed, full_speed_step_s=10.0)
        self._held: Sequence[Signal] = ()
        self._held_until_s = self._given_until_s = -math.inf

    def open(self) -> tuple[Signal, ...]:
        self._read_ahead()
        self._pace.start()
        return tuple(signal.between(-math.inf, -math.inf) for signal in self._held)

    def read(self) -> Chunk | None:
        if self._given_until_s == math.inf:
            return None
        if self._given_until_s == self._held_until_s:
            self._read_ahead()
        now_s = self._pace.advance(min(self._held_until_s, self._duration_s))
        start_s, self._given_until_s = self._given_until_s, self._open_ended(now_s)
        return Chunk(tuple(s.between(start_s, self._given_until_s) for s in self._held), now_s)

    def time_at(self, monotonic_s: float) -> float:
        return min(self._pace.time_at(monotonic_s), self._duration_s)

    def _read_ahead(self) -> None:
        end_s = self._open_ended(max(0.0, self._held_until_s) + READ_AHEAD_S)
        self._held = self._read_span(self._held_until_s, end_s)
        self._held_until_s = end_s

    def _open_ended(self, end_s: float) -> float:
        """The last span has no end, because an interval may lie exactly on the duration."""
        return end_s if end_s < self._duration_s else math.inf
