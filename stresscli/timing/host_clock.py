"""A sensor's clock, fitted against the host's.

Data can be late but never early, so the fit follows the earliest arrivals: it is the edge of
their lower convex hull that spans the middle of the run.
"""

import math
import sys
import time
from bisect import bisect_right
from collections import deque

TRUSTED_AFTER_S = 20.0
RECENT_S = 5.0
MOST_LATENCY_S = 1.0
ARRIVALS, ARRIVALS_OVER_STALLS = 1000, 40
SHORTEST_SLEEP_S = 0.1


def _uncounted_s() -> float:
    """How far `time.monotonic()` is behind a clock that runs on while the computer sleeps."""
    if sys.platform == "linux":
        return time.clock_gettime(time.CLOCK_BOOTTIME) - time.monotonic()
    if sys.platform == "darwin":
        return time.clock_gettime(time.CLOCK_MONOTONIC) - time.monotonic()
    return 0.0


_UNCOUNTED_AT_START_S = max(_uncounted_s() for _ in range(3))


def host_time(monotonic_s: float) -> float:
    """The host's time at a recent reading of `time.monotonic()`, which stops in a suspend."""
    slept_s = _uncounted_s() - _UNCOUNTED_AT_START_S
    return monotonic_s + slept_s if slept_s > SHORTEST_SLEEP_S else monotonic_s


class Envelope:
    """The lower convex hull of arrival times over positions in the stream."""

    def __init__(self) -> None:
        self._hull: list[tuple[float, float]] = []

    def add(self, position: float, at_s: float) -> None:
        """Note that everything before `position`, which must grow, had arrived at `at_s`."""
        while len(self._hull) > 1:
            (first, first_s), (second, second_s) = self._hull[-2:]
            if (second_s - first_s) * (position - first) < (at_s - first_s) * (second - first):
                break
            self._hull.pop()
        self._hull.append((position, at_s))

    @property
    def span_s(self) -> float:
        return self._hull[-1][1] - self._hull[0][1] if self._hull else 0.0

    def rate(self) -> float:
        """Positions per second of the host, from two arrivals or more."""
        middle = (self._hull[0][0] + self._hull[-1][0]) / 2
        after = bisect_right(self._hull, middle, key=lambda point: point[0])
        (first, first_s), (second, second_s) = self._hull[after - 1 : after + 1]
        return (second - first) / max(second_s - first_s, 1e-9)


class Clock:
    """Turns the host's time into the signals'. A fit further than `tolerance` from 1 is unused.

    A link that `stalls`, as a radio does for seconds, says little by its latest arrivals. Its
    clock keeps the offset through delays and restarts, and the last good rate through a bad fit.
    """

    def __init__(self, tolerance: float, *, stalls: bool = False) -> None:
        self.fitted = self.rate_factor = 1.0
        self._tolerance, self._stalls = tolerance, stalls
        self._envelope, self._fitted_over_s = Envelope(), TRUSTED_AFTER_S
        self._recent = deque[tuple[float, float]]([], ARRIVALS_OVER_STALLS if stalls else ARRIVALS)
        self._line = (0.0, 0.0, 0.0)

    def restart(self) -> None:
        """Begin anew after a gap of estimated length. The longest unbroken run gives the rate."""
        self._envelope = Envelope()
        if not self._stalls:
            self._recent.clear()

    def add(self, signal_s: float, at_s: float) -> None:
        """Note that the samples before `signal_s` had arrived at `at_s`."""
        self._envelope.add(signal_s, at_s)
        if self._envelope.span_s >= self._fitted_over_s:
            self.fitted, self._fitted_over_s = self._envelope.rate(), self._envelope.span_s
            fallback = self.rate_factor if self._stalls else 1.0
            self.rate_factor = self.fitted if abs(self.fitted - 1) <= self._tolerance else fallback
        self._recent.append((signal_s, at_s))
        while not self._stalls and self._recent[0][1] < at_s - RECENT_S:
            self._recent.popleft()
        factor, latest_s = self.rate_factor, math.inf if self._stalls else signal_s + MOST_LATENCY_S
        reached_s = max(then_s + (at_s - host_s) * factor for then_s, host_s in self._recent)
        # One assignment, because other threads read it.
        self._line = (min(reached_s, latest_s), at_s, factor)

    def time_at(self, at_s: float) -> float:
        signal_s, host_s, factor = self._line
        return signal_s + (at_s - host_s) * factor
