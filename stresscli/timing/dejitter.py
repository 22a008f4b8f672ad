"""From the stamps of a stream, as they come, to the times of its samples.

A sensor keeps an even rate, and its stamps err: they are late, or shared by a packet. So samples
follow each other at that rate, which is slewed gently towards the earliest stamps. Only a step in
the stamps that lasts is a gap.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats
from stresscli.timing.host_clock import Envelope

# A stream that stays this near to its stamps is left exactly as it came.
IN_STEP_S = 0.015
SHORTEST_GAP_S = 0.01
SLEW_OVER_S = 10.0
MOST_SLEW = 0.02
JITTER_HALF_LIFE_S = 5.0
FIT_AFTER_S = 10.0


@dataclass(frozen=True, eq=False)
class Run:
    times_s: Floats
    values: Floats
    after_gap: bool


class Dejitter:
    """A lag above `most_jitter_s` that lasts `hold_s` is a gap; with clean stamps, less is."""

    def __init__(self, most_jitter_s: float, hold_s: float) -> None:
        self._period_factor = 1.0  # true over stated
        self._most_jitter_s, self._hold_s = most_jitter_s, hold_s
        self._jitter_s = most_jitter_s / 4
        self._held: Floats = np.empty((0, 0))  # rows of a stamp, a period and the values
        self._last_s: float | None = None
        self._last_lag_s = self._floor_s = self._slew = 0.0
        self._is_slewing = False
        self._restart_fit(0.0)

    @property
    def is_holding(self) -> bool:
        return bool(len(self._held))

    def add(self, stamps_s: Floats, periods_s: Floats, values: Floats) -> None:
        """`periods_s` is how long after the one before it each sample should be."""
        rows = np.column_stack([stamps_s, periods_s, values])
        self._held = np.vstack([self._held, rows]) if self.is_holding else rows

    def runs(self, now_s: float) -> Iterator[Run]:
        """The samples whose times are settled."""
        while self.is_holding:
            stamps_s = self._held[:, 0]
            offsets_s = np.cumsum(self._held[:, 1]) * (self._period_factor + self._slew)
            lags_s = stamps_s - offsets_s - (self._last_s or 0.0)
            lookahead = max(
                int(np.argmax(np.append(stamps_s > stamps_s[0] + self._hold_s, True))), 1
            )
            least_s = float(lags_s[:lookahead].min())
            allowed_s = float(np.clip(4 * self._jitter_s, SHORTEST_GAP_S, self._most_jitter_s))
            steps = np.diff(lags_s[:lookahead], prepend=self._last_lag_s) > allowed_s
            lasting_s = np.minimum.accumulate(lags_s[:lookahead][::-1])[::-1]
            gap_starts = steps & (lasting_s > self._floor_s + allowed_s)
            is_out_of_sync = abs(least_s) > 2 * self._most_jitter_s + IN_STEP_S
            if self._last_s is None or gap_starts[0] or is_out_of_sync:
                is_first = self._last_s is None
                if not is_first and now_s < stamps_s[0] + self._hold_s and lookahead == len(lags_s):
                    return
                self._last_s = (self._last_s or 0.0) + least_s
                self._last_lag_s, self._floor_s = float(lags_s[0]) - least_s, 0.0
                self._restart_fit(float(stamps_s[0]))
                yield self._pop_run(offsets_s[:1], after_gap=True)
            else:
                count = int(np.argmax(np.append(gap_starts, True)))
                yield self._pop_run(offsets_s[:count], after_gap=False)

    def _restart_fit(self, stamp_s: float) -> None:
        self._envelope, self._stated_s = Envelope(), 0.0
        self._lags_s: list[float] = []
        self._adjusted_at_s = stamp_s

    def _pop_run(self, offsets_s: Floats, *, after_gap: bool) -> Run:
        rows, self._held = np.split(self._held, [len(offsets_s)])
        times_s = offsets_s + (self._last_s or 0.0)
        lags_s, stated_s = rows[:, 0] - times_s, self._stated_s + np.cumsum(rows[:, 1])
        best = int(lags_s.argmin())
        self._envelope.add(float(stated_s[best]), float(rows[best, 0]))
        self._lags_s += [float(lags_s[best]), float(lags_s.max())]
        self._last_s, self._last_lag_s = float(times_s[-1]), float(lags_s[-1])
        self._stated_s = float(stated_s[-1])
        if (passed_s := rows[-1, 0] - self._adjusted_at_s) > 2 * self._hold_s:
            self._adjust_rate(passed_s)
            self._adjusted_at_s, self._lags_s = rows[-1, 0], []
        return Run(times_s, rows[:, 2:], after_gap)

    def _adjust_rate(self, passed_s: float) -> None:
        self._floor_s = min(self._lags_s)
        faded_s = self._jitter_s * 0.5 ** (passed_s / JITTER_HALF_LIFE_S)
        self._jitter_s = max(faded_s, max(self._lags_s) - self._floor_s)
        self._is_slewing |= abs(self._floor_s) > IN_STEP_S
        if self._is_slewing:
            self._slew = float(np.clip(self._floor_s / SLEW_OVER_S, -MOST_SLEW, MOST_SLEW))
            # Late stamps tilt a short fit.
            if self._envelope.span_s > max(FIT_AFTER_S, 100 * self._jitter_s):
                self._period_factor = 1 / self._envelope.rate()
