"""One source's signals, moved from its own clock onto the clock of a shared recording."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli.signal import Gap, Signal, index_at, joined
from stresscli.timing.stream import SILENT

# The fit of a source's clock wavers by about this much, which is no reason to touch a sample.
SLACK_S = 0.01
# A larger error is no drift: the source has lost its place.
JUMP_S = 0.5
MOST_SLIPPING_SHARE = 0.1

ToShared = Callable[[Any], Any]


class Lane:
    """One signal on the shared clock. Values never change, and neither does the rate.

    Samples stay in step by one being left out or repeated now and then; intervals just move.
    """

    def __init__(self, empty: Signal, name: str, offset_s: float) -> None:
        self.empty = replace(empty, name=name, start_s=empty.start_s + offset_s, gaps=())
        self._pieces: list[Signal] = []
        self._given = 0
        self._last_beat_s = -math.inf

    @property
    def end_s(self) -> float:
        if self.empty.rate_hz is None:
            return max(self._last_beat_s, 0.0)
        return float(self.empty.time_at(self._given))

    def add(self, piece: Signal, to_shared: ToShared, promised_s: float) -> None:
        """Place the source's next piece. Nothing new may turn up before `promised_s`."""
        if piece.times_s is not None:
            self._add_intervals(piece, to_shared, promised_s)
        elif len(piece.samples):
            self._add_samples(piece, to_shared)

    def fill(self, from_s: float, until_s: float, reason: str) -> None:
        """Let time pass without samples. The source had accounted for the time up to `from_s`."""
        if self.empty.rate_hz is None:
            # A gap that began on the last beat would swallow its interval.
            gap = Gap(max(from_s, self._last_beat_s + 1e-6), until_s, reason)
            if gap.start_s < gap.end_s:
                self._put(self.empty.samples, gaps=(gap,))
            return
        stop = int(index_at(until_s, self.empty.start_s, self.empty.rate)) - self.empty.first_index
        if (count := stop - self._given) > 0:
            gap = Gap(self.end_s, float(self.empty.time_at(stop)), reason)
            self._put(np.zeros(count, self.empty.samples.dtype), gaps=(gap,))

    def take(self) -> Signal:
        """Everything that was placed since the last call."""
        if not self._pieces:
            self._put(self.empty.samples)
        pieces, self._pieces = self._pieces, []
        return joined(pieces)

    def _add_intervals(self, piece: Signal, to_shared: ToShared, promised_s: float) -> None:
        times_s = to_shared(piece.times_s)
        # A beat that the wavering fit puts just before the promise is moved up to it.
        in_time = times_s >= promised_s - JUMP_S
        times_s = np.maximum(times_s, promised_s)
        kept = in_time & (
            np.diff(np.maximum(times_s, self._last_beat_s), prepend=self._last_beat_s) > 0
        )
        self._last_beat_s = float(times_s[kept].max(initial=self._last_beat_s))
        gaps = (Gap(to_shared(g.start_s), to_shared(g.end_s), g.reason) for g in piece.gaps)
        self._put(piece.samples[kept], times_s=times_s[kept], gaps=tuple(gaps))

    def _add_samples(self, piece: Signal, to_shared: ToShared) -> None:
        rate_hz, start_s = piece.rate, to_shared(piece.time_at(0))
        first, stop = 0, len(piece.samples)
        jump_s = max(JUMP_S, 2 / rate_hz)
        if start_s - self.end_s > jump_s:
            self.fill(self.end_s, start_s, SILENT)
        elif self.end_s - start_s > jump_s:
            first = min(max(round((self.end_s - start_s) * rate_hz), 0), stop)
            if first == stop:
                return
        count = stop - first
        lacking = (to_shared(piece.end_s) - self.end_s) * rate_hz - count
        slips = math.ceil(max(abs(lacking) - max(SLACK_S * rate_hz, 0.6), 0))
        slips = int(math.copysign(min(slips, math.ceil(MOST_SLIPPING_SHARE * count)), lacking))
        taken = first + ((np.arange(count + slips) + 0.5) * count / max(count + slips, 1)).astype(
            int
        )
        gaps = []
        for gap in piece.gaps:
            edges = np.searchsorted(taken, piece.position_at(np.array([gap.start_s, gap.end_s])))
            if edges[0] < edges[1]:
                from_s, to_s = self.empty.time_at(self._given + edges).tolist()
                gaps.append(Gap(from_s, to_s, gap.reason))
        self._put(piece.samples[taken], gaps=tuple(gaps))

    def _put(self, samples: Any, **more: Any) -> None:
        first_index = self.empty.first_index + self._given
        self._pieces.append(replace(self.empty, samples=samples, first_index=first_index, **more))
        self._given += len(samples)
