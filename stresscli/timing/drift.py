"""Moves a signal from its source's clock to one that several sources share."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli.signal import Gap, Signal
from stresscli.timing.buffer import SILENT, SampleBuffer, nearest_indices

# The fit of a source's clock wavers by about this much, which is no reason to touch a sample.
TOLERANCE_S = 0.01
# A larger error is no drift, but a jump in the source's time.
JUMP_S = 0.5
MOST_SLIPPING_SHARE = 0.1

ToShared = Callable[[Any], Any]


class DriftCorrector:
    """Values never change, and neither does the rate.

    Samples stay in step by one being dropped or repeated now and then; intervals just move.
    """

    def __init__(self, empty: Signal, name: str, offset_s: float) -> None:
        self.empty = replace(empty, name=name, start_s=empty.start_s + offset_s, gaps=())
        self.buffer = SampleBuffer([self.empty])
        self._last_beat_s = -math.inf

    @property
    def end_s(self) -> float:
        return self.buffer.end_s if self.empty.rate_hz else max(self._last_beat_s, 0.0)

    def add(self, piece: Signal, to_shared: ToShared, earliest_s: float) -> None:
        """Write the source's next piece. No beat may turn up before `earliest_s`."""
        if piece.times_s is not None:
            self._add_intervals(piece, to_shared, earliest_s)
        elif len(piece.samples):
            self._add_samples(piece, to_shared)

    def _add_intervals(self, piece: Signal, to_shared: ToShared, earliest_s: float) -> None:
        times_s, last_s = to_shared(piece.times_s), self._last_beat_s
        # A beat that the wavering fit puts a little too early is moved up.
        in_time = times_s >= earliest_s - JUMP_S
        times_s = np.maximum(times_s, earliest_s)
        kept = in_time & (np.diff(np.maximum(times_s, last_s), prepend=last_s) > 0)
        self._last_beat_s = float(times_s[kept].max(initial=last_s))
        gaps = (Gap(to_shared(g.start_s), to_shared(g.end_s), g.reason) for g in piece.gaps)
        self.buffer.write([piece.samples[kept]], times_s=times_s[kept], gaps=tuple(gaps))

    def _add_samples(self, piece: Signal, to_shared: ToShared) -> None:
        rate_hz, start_s = piece.rate, to_shared(piece.time_at(0))
        jump_s, first = max(JUMP_S, 2 / rate_hz), 0
        if start_s - self.end_s > jump_s:
            self.buffer.fill_until(start_s, SILENT)
        elif self.end_s - start_s > jump_s:
            first = round((self.end_s - start_s) * rate_hz)
        if (count := len(piece.samples) - first) <= 0:
            return
        lacking = (to_shared(piece.end_s) - self.end_s) * rate_hz - count
        slips = math.ceil(max(abs(lacking) - max(TOLERANCE_S * rate_hz, 0.6), 0))
        slips = int(math.copysign(min(slips, math.ceil(MOST_SLIPPING_SHARE * count)), lacking))
        indices = first + nearest_indices(count, count + slips)
        (moved,) = self.buffer.pieces([piece.samples[indices]])
        gaps = []
        for gap in piece.gaps:
            edges = np.searchsorted(indices, piece.position_at(np.array([gap.start_s, gap.end_s])))
            if edges[0] < edges[1]:
                from_s, to_s = moved.time_at(edges).tolist()
                gaps.append(Gap(from_s, to_s, gap.reason))
        self.buffer.append([replace(moved, gaps=tuple(gaps))])
