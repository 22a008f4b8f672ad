"""One channel of samples, or a piece of one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stresscli.arrays import Array, Floats, Mask
from stresscli.errors import InputError, listing
from stresscli.names import checked_name

KINDS = ("ecg", "ppg", "eda", "temp", "acc", "resp", "emg", "rr", "steps", "other")
HEART_KINDS = ("ecg", "rr", "ppg")
MOVEMENT_KINDS = ("acc", "steps")
MARKED_UNUSABLE = "marked unusable"  # the reason of a gap that a person made
SAME_BEAT_S = 0.1  # a correction concerns any beat this near to it


@dataclass(frozen=True)
class Gap:
    """A stretch whose samples are absent or mean nothing, in seconds of the recording."""

    start_s: float
    end_s: float
    reason: str = "missing"


@dataclass(frozen=True, eq=False, kw_only=True)
class Signal:
    """Samples as they came; `samples * scale + offset` is in `unit`.

    Sample `i` lies at `start_s + (first_index + i) / rate_hz`. A whole signal has `first_index`
    0, and a piece keeps the `start_s` of the whole, so pieces agree exactly on every time.
    Intervals (kind `rr`, in ms) have no rate: `times_s` holds the beat that ends each one.

    Units by kind: ecg mV, eda uS, temp degC, acc g (one signal per axis), rr ms; steps are counted
    in each sample's period. A source that does not say what its numbers mean gives `counts`
    (integers of an ADC) or `a.u.`.

    Corrected by hand, it has the beats `added_beats_s` and no others near `overruled_s`.
    """

    name: str
    kind: str
    unit: str
    rate_hz: float | None
    samples: Array
    start_s: float = 0.0
    scale: float = 1.0
    offset: float = 0.0
    gaps: tuple[Gap, ...] = ()
    times_s: Floats | None = None
    first_index: int = 0
    added_beats_s: tuple[float, ...] = ()
    overruled_s: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", checked_name("signal name", self.name))
        if self.kind not in KINDS:
            raise InputError(f"Unknown signal kind {self.kind!r}.", f"Use one of {listing(KINDS)}.")
        if self.samples.ndim != 1 or self.samples.dtype.kind not in "iuf":
            raise InputError(f"Signal {self.name!r} is not one column of numbers.")
        if self.kind == "rr":
            if self.times_s is None or self.times_s.shape != self.samples.shape:
                raise InputError(f"The intervals {self.name!r} need one beat time each.")
        elif self.rate_hz is None or not 0 < self.rate_hz < math.inf:
            raise InputError(
                f"Signal {self.name!r} has the impossible rate {self.rate_hz} Hz.",
                "Give the right one with --rate.",
            )

    @property
    def rate(self) -> float:
        """The rate in Hz of a signal that is known to be evenly sampled."""
        assert self.rate_hz is not None, "intervals have no rate"
        return self.rate_hz

    @property
    def end_s(self) -> float:
        """When the last sample is over."""
        if self.times_s is not None:
            return float(self.times_s[-1]) if len(self.times_s) else self.start_s
        return float(self.time_at(len(self.samples)))

    def time_at(self, position: Any) -> Any:
        """The time in seconds of positions in `samples`, which may be fractional."""
        return self.start_s + (self.first_index + position) / self.rate

    def position_at(self, time_s: Any) -> Any:
        """The positions in `samples` of the first sample at or after each time, within bounds."""
        if self.times_s is not None:
            return np.searchsorted(self.times_s, time_s)
        position = index_at(time_s, self.start_s, self.rate) - self.first_index
        if isinstance(position, float):  # numpy is slow to clip a single number
            return int(min(max(position, 0), len(self.samples)))
        return np.clip(position, 0, len(self.samples)).astype(np.int64)

    def values(self, dtype: type[np.floating[Any]] = np.float64) -> Floats:
        """The samples in `unit`, with NaN in the gaps."""
        values = self.samples.astype(dtype)
        if self.scale != 1:
            values *= self.scale
        if self.offset:
            values += self.offset
        for gap in self.gaps:
            values[self.position_at(gap.start_s) : self.position_at(gap.end_s)] = np.nan
        return values

    def masked(self, unusable: Array, reason: str = "missing") -> "Signal":
        """With a further gap for each run of samples that are marked in `unusable`."""
        marked = unusable if unusable.any() else unusable[:0]  # spares a long signal two copies
        edges = np.flatnonzero(np.diff(marked, prepend=False, append=False))
        gaps = [
            Gap(start, end, reason) for start, end in self.time_at(edges).reshape(-1, 2).tolist()
        ]
        return replace(self, gaps=merged_gaps([*self.gaps, *gaps]))

    def between(self, start_s: float, end_s: float) -> "Signal":
        """The piece with the samples from `start_s` up to, but not at, `end_s`."""
        first, stop = int(self.position_at(start_s)), int(self.position_at(end_s))
        return _other_piece(
            self,
            samples=self.samples[first:stop],
            times_s=None if self.times_s is None else self.times_s[first:stop],
            first_index=self.first_index + first,
            gaps=tuple(gap for gap in self.gaps if gap.end_s > start_s and gap.start_s < end_s),
            added_beats_s=tuple(at_s for at_s in self.added_beats_s if start_s <= at_s < end_s),
            overruled_s=tuple(
                at_s
                for at_s in self.overruled_s
                if start_s - SAME_BEAT_S <= at_s <= end_s + SAME_BEAT_S
            ),
        )


def index_at(time_s: Any, start_s: float, rate_hz: float) -> Any:
    """The index, as a float, of the first sample at or after each time."""
    # The allowance keeps a sample that lies exactly on the time from being lost to rounding.
    return np.ceil((time_s - start_s) * rate_hz - 1e-6)


def _other_piece(signal: Signal, **changes: Any) -> Signal:
    """`replace` without checking the signal again: a live stream cuts hundreds a second."""
    piece = object.__new__(Signal)
    vars(piece).update(vars(signal), **changes)
    return piece


def joined(pieces: Sequence[Signal]) -> Signal:
    """Successive pieces of one signal as a single piece."""
    times = [piece.times_s for piece in pieces if piece.times_s is not None]
    return _other_piece(
        pieces[0],
        samples=np.concatenate([piece.samples for piece in pieces]),
        times_s=np.concatenate(times) if times else None,
        gaps=merged_gaps([gap for piece in pieces for gap in piece.gaps]),
        added_beats_s=tuple(at_s for piece in pieces for at_s in piece.added_beats_s),
        overruled_s=tuple(sorted({at_s for piece in pieces for at_s in piece.overruled_s})),
    )


def is_near(time_s: Floats, others_s: Sequence[float] | Floats) -> Mask:
    """Whether each time is the same beat as one of the others, which are in order."""
    first = np.searchsorted(others_s, time_s - SAME_BEAT_S)
    return np.asarray(np.searchsorted(others_s, time_s + SAME_BEAT_S, "right") > first)


def merged_gaps(gaps: Sequence[Gap]) -> tuple[Gap, ...]:
    """The gaps in order, with those that touch and share a reason made one."""
    merged: list[Gap] = []
    for gap in sorted(gaps, key=lambda gap: (gap.reason, gap.start_s)):
        if merged and merged[-1].reason == gap.reason and gap.start_s <= merged[-1].end_s + 1e-9:
            merged[-1] = replace(merged[-1], end_s=max(merged[-1].end_s, gap.end_s))
        else:
            merged.append(gap)
    return tuple(sorted(merged, key=lambda gap: gap.start_s))
