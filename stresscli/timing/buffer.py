"""The samples of a live source that wait to be read. Those that never came are filler in a gap."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli.arrays import Array, Ints
from stresscli.signal import Gap, Signal, index_at, joined

LOST, RESTART, UNPLUGGED, SILENT = "lost frames", "restart", "unplugged", "silent"
# Gaps are filled this far behind the clock, in case the samples are only late.
FILL_LAG_S = 3.0
# A gap includes its start, so one that began on a beat would swallow that beat's interval.
AFTER_BEAT_S = 1e-6


class SampleBuffer:
    """Holds signals on one grid, or one signal of intervals; `layout` has an empty piece of each.

    `index` is that of the next sample, and all before `end_s` is written.
    """

    def __init__(self, layout: Sequence[Signal]) -> None:
        self.layout, self._first = tuple(layout), layout[0]
        self.index, self.lost_samples = self._first.first_index, 0
        self.end_s = self._first.end_s if self._first.rate_hz else 0.0
        self._pieces: list[Sequence[Signal]] = []

    def pieces(self, columns: Iterable[Array], **fields: Any) -> list[Signal]:
        """The columns as pieces that begin at `index`."""
        return [
            replace(empty, samples=column, first_index=self.index, **fields)
            for empty, column in zip(self.layout, columns, strict=True)
        ]

    def append(self, pieces: Sequence[Signal]) -> None:
        self._pieces.append(pieces)
        if count := len(pieces[0].samples):
            self.index += count
            self.end_s = pieces[0].end_s + (0.0 if self._first.rate_hz else AFTER_BEAT_S)

    def write(self, columns: Iterable[Array], **fields: Any) -> None:
        self.append(self.pieces(columns, **fields))

    def fill_to(self, index: int, reason: str) -> None:
        """Make a gap of the samples that are missing before `index`."""
        if (count := index - self.index) > 0:
            self.lost_samples += count
            gap = Gap(self.end_s, self._first.start_s + index / self._first.rate, reason)
            self.write((np.zeros(count, each.samples.dtype) for each in self.layout), gaps=(gap,))

    def fill_until(self, end_s: float, reason: str, from_s: float = 0.0) -> None:
        """Make a gap up to a time. Among intervals it begins no earlier than `from_s`."""
        if self._first.rate_hz:
            self.fill_to(int(index_at(end_s, self._first.start_s, self._first.rate)), reason)
        elif (start_s := max(from_s, self.end_s)) < end_s:
            self.end_s = float(end_s)
            self.write([self._first.samples], gaps=(Gap(start_s, self.end_s, reason),))

    def take(self, until_s: float | None = None) -> tuple[Signal, ...]:
        """One piece of each signal. What lies from `until_s` on stays for the next call."""
        written = self._pieces or [self.pieces(each.samples for each in self.layout)]
        signals, self._pieces = tuple(joined(parts) for parts in zip(*written, strict=True)), []
        if until_s is None:
            return signals
        self._pieces = [[_cropped(each, until_s, math.inf) for each in signals]]
        return tuple(_cropped(each, -math.inf, until_s) for each in signals)


def nearest_indices(count: int, new_count: int) -> Ints:
    """Resamples by repeating or dropping samples at even spaces, so that no value changes."""
    return ((np.arange(new_count) + 0.5) * count / max(new_count, 1)).astype(np.int64)


def _cropped(signal: Signal, start_s: float, end_s: float) -> Signal:
    piece = signal.between(start_s, end_s)
    gaps = (Gap(max(g.start_s, start_s), min(g.end_s, end_s), g.reason) for g in piece.gaps)
    return replace(piece, gaps=tuple(gaps))
