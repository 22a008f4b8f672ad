"""From the stamps of a stream, as they come, to the times of its samples.

A sensor keeps an even pace, and its stamps err: they are late, or shared by a packet. So samples
follow each other at that pace, which is steered gently towards the earliest stamps. Only a step in
the stamps that lasts is a hole.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats
from stresscli.timing.host_clock import Envelope

# A stream that stays this near to its stamps is left exactly as it came.
IN_STEP_S = 0.015
SHORTEST_HOLE_S = 0.01
STEER_OVER_S = 10.0
MOST_STEERING = 0.02
JITTER_HALF_LIFE_S = 5.0
FIT_AFTER_S = 10.0


@dataclass(frozen=True, eq=False)
class Run:
    times_s: Floats
    values: Floats
    after_hole: bool


class Steadier:
    """A lag above `most_jitter_s` that lasts `patience_s` is a hole; with clean stamps, less is."""

    def __init__(self, most_jitter_s: float, patience_s: float) -> None:
        self.stretch = 1.0  # true over stated durations
        self._most_jitter_s, self._patience_s = most_jitter_s, patience_s
        self._jitter_s = most_jitter_s / 4
        self._held: Floats = np.empty((0, 0))  # rows of a stamp, a duration and the values
        self._last_s: float | None = None
        self._last_lag_s = self._floor_s = self._slew = 0.0
        self._is_steering = False
        self._begin(0.0)

    @property
    def is_holding(self) -> bool:
        return bool(len(self._held))

    def add(self, stamps_s: Floats, durations_s: Floats, values: Floats) -> None:
        """`durations_s` is how long after the one before it each sample should be."""
        rows = np.column_stack([stamps_s, durations_s, values])
        self._held = np.vstack([self._held, rows]) if self.is_holding else rows

    def runs(self, now_s: float) -> Iterator[Run]:
        """The samples whose times are settled."""
        while self.is_holding:
            stamps_s = self._held[:, 0]
            offsets_s = np.cumsum(self._held[:, 1]) * (self.stretch + self._slew)
            lags_s = stamps_s - offsets_s - (self._last_s or 0.0)
            soon = max(
                int(np.argmax(np.append(stamps_s > stamps_s[0] + self._patience_s, True))), 1
            )
            least_s = float(lags_s[:soon].min())
            allowed_s = float(np.clip(4 * self._jitter_s, SHORTEST_HOLE_S, self._most_jitter_s))
            steps = np.diff(lags_s[:soon], prepend=self._last_lag_s) > allowed_s
            lasting_s = np.minimum.accumulate(lags_s[:soon][::-1])[::-1]
            suspects = steps & (lasting_s > self._floor_s + allowed_s)
            is_astray = abs(least_s) > 2 * self._most_jitter_s + IN_STEP_S
            if self._last_s is None or suspects[0] or is_astray:
                is_first = self._last_s is None
                if not is_first and now_s < stamps_s[0] + self._patience_s and soon == len(lags_s):
                    return
                self._last_s = (self._last_s or 0.0) + least_s
                self._last_lag_s, self._floor_s = float(lags_s[0]) - least_s, 0.0
                self._begin(float(stamps_s[0]))
                yield self._settled(offsets_s[:1], after_hole=True)
            else:
                count = int(np.argmax(np.append(suspects, True)))
                yield self._settled(offsets_s[:count], after_hole=False)

    def _begin(self, stamp_s: float) -> None:
        self._envelope, self._stated_s = Envelope(), 0.0
        self._lags_s: list[float] = []
        self._steered_at_s = stamp_s

    def _settled(self, offsets_s: Floats, *, after_hole: bool) -> Run:
        rows, self._held = np.split(self._held, [len(offsets_s)])
        times_s = offsets_s + (self._last_s or 0.0)
        lags_s, stated_s = rows[:, 0] - times_s, self._stated_s + np.cumsum(rows[:, 1])
        best = int(lags_s.argmin())
        self._envelope.add(float(stated_s[best]), float(rows[best, 0]))
        self._lags_s += [float(lags_s[best]), float(lags_s.max())]
        self._last_s, self._last_lag_s = float(times_s[-1]), float(lags_s[-1])
        self._stated_s = float(stated_s[-1])
        if (passed_s := rows[-1, 0] - self._steered_at_s) > 2 * self._patience_s:
            self._steer(passed_s)
            self._steered_at_s, self._lags_s = rows[-1, 0], []
        return Run(times_s, rows[:, 2:], after_hole)

    def _steer(self, passed_s: float) -> None:
        self._floor_s = min(self._lags_s)
        faded_s = self._jitter_s * 0.5 ** (passed_s / JITTER_HALF_LIFE_S)
        self._jitter_s = max(faded_s, max(self._lags_s) - self._floor_s)
        self._is_steering |= abs(self._floor_s) > IN_STEP_S
        if self._is_steering:
            self._slew = float(np.clip(self._floor_s / STEER_OVER_S, -MOST_STEERING, MOST_STEERING))
            # Late stamps tilt a short fit.
            if self._envelope.span_s > max(FIT_AFTER_S, 100 * self._jitter_s):
                self.stretch = 1 / self._envelope.pace()
