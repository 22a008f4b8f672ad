"""Aligns a live stream in time by the stamps that its samples carry."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Floats
from stresscli.feedback import warn
from stresscli.signal import Signal
from stresscli.timing.buffer import AFTER_BEAT_S, FILL_LAG_S, SILENT, SampleBuffer
from stresscli.timing.dejitter import IN_STEP_S, Dejitter, Run


class StampAligner(ABC):
    """A silence of `timeout_s` becomes a gap."""

    def __init__(self, layout: Sequence[Signal], dejitter: Dejitter, timeout_s: float) -> None:
        self.buffer, self._dejitter, self.timeout_s = SampleBuffer(layout), dejitter, timeout_s
        self.heard_at_s = 0.0

    def add(self, stamps_s: Floats, values: Floats) -> None:
        periods_s = self._periods_s(values)
        if (valid := np.isfinite(stamps_s + periods_s)).any():
            self._dejitter.add(stamps_s[valid], periods_s[valid], values[valid])
            self.heard_at_s = float(stamps_s[valid][-1])

    def take(self, now_s: float, *, is_last: bool = False) -> tuple[Signal, ...]:
        for run in self._dejitter.runs(np.inf if is_last else now_s):
            self._write(run)
        if not self._dejitter.is_holding:
            self.buffer.fill_until(now_s - self.timeout_s, SILENT)
        return self.buffer.take()

    @abstractmethod
    def _periods_s(self, values: Floats) -> Floats:
        """How long after the one before it each row should be; NaN for one that is no sample."""

    @abstractmethod
    def _write(self, run: Run) -> None: ...


class SampleAligner(StampAligner):
    """Even samples. Those of a sensor whose clock drifts are interpolated onto the stated rate."""

    def __init__(self, layout: Sequence[Signal]) -> None:
        self._start_s, self._rate_hz = layout[0].start_s, layout[0].rate
        dejitter = Dejitter(most_jitter_s=0.25, hold_s=max(1.0, 2 / self._rate_hz))
        super().__init__(layout, dejitter, max(FILL_LAG_S, 3 / self._rate_hz))
        self._phase = 0.0
        self._last_row = np.empty((0, 1 + len(layout)))

    def _periods_s(self, values: Floats) -> Floats:
        return np.full(len(values), 1 / self._rate_hz)

    def _write(self, run: Run) -> None:
        positions = (run.times_s - self._start_s) * self._rate_hz
        if run.after_gap:
            phase = round(positions[0]) - positions[0]
            self._phase = phase if abs(phase) < IN_STEP_S * self._rate_hz else 0.0
            self._last_row = self._last_row[:0]
        rows = np.vstack([self._last_row, np.column_stack([positions + self._phase, run.values])])
        # Rounding errors must not turn a sample that lies on the grid into a blend of two.
        positions, self._last_row = np.round(rows[:, 0], 3), rows[-1:]
        self.buffer.fill_to(int(np.ceil(positions[0])), SILENT)
        if len(grid := np.arange(self.buffer.index, np.floor(positions[-1]) + 1)):
            columns = np.array([np.interp(grid, positions, column) for column in rows.T[1:]])
            pieces = self.buffer.pieces(np.nan_to_num(columns, posinf=0, neginf=0))
            self.buffer.append(list(map(Signal.masked, pieces, ~np.isfinite(columns))))


class IntervalAligner(StampAligner):
    """One channel of beat intervals, in ms. Straps send them late, and in bunches."""

    def __init__(self, layout: Signal) -> None:
        super().__init__([layout], Dejitter(most_jitter_s=1.2, hold_s=2.0), timeout_s=5.0)
        self._earliest_s = np.nan

    def add(self, stamps_s: Floats, values: Floats) -> None:
        super().add(stamps_s, values)
        # Lost beats make the sum too short. Only a wrong unit, or repeats, make it too long.
        for stamp_s, period_s in zip(stamps_s, np.nan_to_num(self._periods_s(values)), strict=True):
            is_first = np.isnan(self._earliest_s)
            self._earliest_s = stamp_s - 4.0 if is_first else self._earliest_s + 0.995 * period_s
            if self._earliest_s > stamp_s:
                self._earliest_s = -np.inf
                warn(
                    "The intervals add up to more time than has passed, so the pulse is too slow. "
                    "If they are in 1/1024 s, start again with --columns rr1024=CHANNEL."
                )

    def _periods_s(self, values: Floats) -> Floats:
        # Bridges send 0 or NaN when there was no beat, and a huge number for "unknown".
        return np.where((values > 0) & (values < 60_000), values / 1000, np.nan)[:, 0]

    def _write(self, run: Run) -> None:
        if run.after_gap and self.buffer.end_s:
            start_s = run.times_s[0] - run.values[0, 0] / 1000
            self.buffer.fill_until(max(start_s, self.buffer.end_s + AFTER_BEAT_S), SILENT)
        in_time = run.times_s >= self.buffer.end_s
        self.buffer.lost_samples += int((~in_time).sum())
        self.buffer.write(run.values[in_time].T, times_s=run.times_s[in_time])
