"""A stream's channels as pieces of signals on the recording's clock, without a break."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresscli.arrays import Floats
from stresscli.devices.lsl.steadying import IN_STEP_S, Run, Steadier
from stresscli.formats.units import normalised
from stresscli.signal import Gap, Signal, index_at, joined
from stresscli.timing.stream import FILL_LAG_S, SILENT


class Track(ABC):
    """Everything before `reached_s` is settled. A silence of `wait_s` becomes a gap."""

    wait_s: float
    reached_s: float

    def __init__(self, layout: Sequence[Signal], steadier: Steadier) -> None:
        self.lost_samples = 0
        self.heard_at_s = 0.0
        self._layout, self._steadier = layout, steadier
        self._pieces: list[list[Signal]] = []

    def add(self, stamps_s: Floats, values: Floats) -> None:
        known = np.isfinite(stamps_s) & self._counts(values)
        if known.any():
            self._steadier.add(stamps_s[known], self._durations_s(values[known]), values[known])
            self.heard_at_s = float(stamps_s[known][-1])

    def take(self, now_s: float, *, is_last: bool = False) -> tuple[Signal, ...]:
        for run in self._steadier.runs(np.inf if is_last else now_s):
            self._place(run)
        if not self._steadier.is_holding:
            self._fill_to(now_s - self.wait_s)
        pieces, self._pieces = self._pieces or [self.empty()], []
        return tuple(normalised(joined(parts)) for parts in zip(*pieces, strict=True))

    def empty(self) -> list[Signal]:
        return list(self._layout)

    @abstractmethod
    def _counts(self, values: Floats) -> Floats | bool: ...

    @abstractmethod
    def _durations_s(self, values: Floats) -> Floats: ...

    @abstractmethod
    def _place(self, run: Run) -> None: ...

    @abstractmethod
    def _fill_to(self, time_s: float) -> None: ...


class Waves(Track):
    """Even samples. Those of a sensor whose clock drifts are interpolated onto the stated rate."""

    def __init__(self, layout: Sequence[Signal]) -> None:
        self._first = layout[0]
        period_s = 1 / self._first.rate
        super().__init__(layout, Steadier(most_jitter_s=0.25, patience_s=max(1.0, 2 * period_s)))
        self.wait_s = max(FILL_LAG_S, 3 * period_s)
        self.reached_s = self._first.start_s
        self._given = 0
        self._nudge = 0.0
        self._tail = np.empty((0, 1 + len(layout)))

    def empty(self) -> list[Signal]:
        return [replace(signal, first_index=self._given) for signal in self._layout]

    def _counts(self, values: Floats) -> bool:
        return True

    def _durations_s(self, values: Floats) -> Floats:
        return np.full(len(values), 1 / self._first.rate)

    def _place(self, run: Run) -> None:
        places = (run.times_s - self._first.start_s) * self._first.rate
        if run.after_hole:
            nudge = round(places[0]) - places[0]
            self._nudge = nudge if abs(nudge) < IN_STEP_S * self._first.rate else 0.0
            self._tail = self._tail[:0]
        rows = np.vstack([self._tail, np.column_stack([places + self._nudge, run.values])])
        # Rounding errors must not turn a sample that lies on its place into a blend of two.
        places, self._tail = np.round(rows[:, 0], 3), rows[-1:]
        self._fill(int(np.ceil(places[0])))
        wanted = np.arange(self._given, np.floor(places[-1]) + 1)
        if len(wanted):
            self._give([np.interp(wanted, places, column) for column in rows.T[1:]], "missing")

    def _fill_to(self, time_s: float) -> None:
        self._fill(int(index_at(time_s, self._first.start_s, self._first.rate)))

    def _fill(self, index: int) -> None:
        if (count := index - self._given) > 0:
            self.lost_samples += count
            self._give([np.full(count, np.nan)] * len(self._layout), SILENT)

    def _give(self, columns: Sequence[Floats], reason: str) -> None:
        self._pieces.append(
            [
                replace(signal, samples=np.nan_to_num(column, posinf=0, neginf=0)).masked(
                    ~np.isfinite(column), reason
                )
                for signal, column in zip(self.empty(), columns, strict=True)
            ]
        )
        self._given += len(columns[0])
        self.reached_s = self._first.time_at(self._given)


class Intervals(Track):
    """One channel of beat intervals, in ms. Straps send them late, and in bunches."""

    wait_s = 5.0

    def __init__(self, layout: Signal) -> None:
        super().__init__([layout], Steadier(most_jitter_s=1.2, patience_s=2.0))
        self.reached_s = 0.0

    def _counts(self, values: Floats) -> Floats:
        # Bridges send 0 or NaN when there was no beat, and a huge number for "unknown".
        return np.asarray((values[:, 0] > 0) & (values[:, 0] < 60_000))

    def _durations_s(self, values: Floats) -> Floats:
        return values[:, 0] / 1000

    def _place(self, run: Run) -> None:
        if run.after_hole and self.reached_s:
            self._fill_to(max(run.times_s[0] - run.values[0, 0] / 1000, self.reached_s + 1e-6))
        fresh = run.times_s >= self.reached_s
        self.lost_samples += int((~fresh).sum())
        if fresh.any():
            beats = replace(
                self._layout[0], samples=run.values[fresh, 0], times_s=run.times_s[fresh]
            )
            self._pieces.append([beats])
            # A gap includes its start, and the beat there is a good one.
            self.reached_s = beats.end_s + 1e-6

    def _fill_to(self, time_s: float) -> None:
        if time_s > self.reached_s:
            gap = Gap(self.reached_s, float(time_s), SILENT)
            self._pieces.append([replace(self._layout[0], gaps=(gap,))])
            self.reached_s = gap.end_s
