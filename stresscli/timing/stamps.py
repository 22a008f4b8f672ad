"""From a time per row to an exact rate and the gaps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array, Floats, Ints
from stresscli.errors import InputError
from stresscli.signal import Gap

_NEIGHBOURS = 16
_PROBES = 100_000
_ROWS_AT_ONCE = 1 << 16
_JITTER_S = 0.02
_CENTURY_S = 3.2e9


@dataclass(frozen=True, eq=False)
class Grid:
    """Before row `breaks[i]`, `lost[i]` samples are missing."""

    rate_hz: float
    breaks: Ints
    lost: Ints
    uneven_times_s: Floats | None = None

    @property
    def gaps(self) -> tuple[Gap, ...]:
        ends = self.breaks + np.cumsum(self.lost)
        spans_s = np.column_stack([ends - self.lost, ends]) / self.rate_hz
        return tuple(Gap(start_s, end_s) for start_s, end_s in spans_s.tolist())

    def placed(self, column: Array) -> Array:
        """The column on the even grid. A gap repeats the sample before it."""
        if self.uneven_times_s is not None:
            grid_s = np.arange(round(self.uneven_times_s[-1] * self.rate_hz) + 1) / self.rate_hz
            return np.interp(grid_s, self.uneven_times_s, column)
        if not len(self.breaks):
            return column
        repeats = np.ones(len(column), np.int64)
        repeats[self.breaks - 1] += self.lost
        return np.repeat(column, repeats)


def even(rate_hz: float) -> Grid:
    return Grid(rate_hz, np.empty(0, np.int64), np.empty(0, np.int64))


def typical_step(times: Floats) -> float:
    """The mean step without the long ones, so that rounded and bunched times do not mislead."""
    return _steps(times)[1]


def fitted(times_s: Floats, name: str) -> Grid:
    """The even grid that explains times which start at 0 and may be rounded, bunched or broken."""
    if not -_CENTURY_S < times_s.min() <= times_s.max() < _CENTURY_S:
        raise InputError(f"The time in {name} leaps by over a century.", "Mend the damaged time.")
    steps_s, period_s, long_step_s = _steps(times_s)
    if not period_s > 1e-7:
        raise InputError(f"The time in {name} does not advance.", "Add --time none and --rate HZ.")
    if steps_s.min() < -long_step_s:
        row = int(steps_s.argmin())
        raise InputError(
            f"The time in {name} goes back by {-steps_s[row]:g} s after data row {row + 1}.",
            "Sort or split the file there, or add --time none and --rate HZ.",
        )
    limits.GAP_SAMPLES.check(times_s[-1] / period_s - len(times_s), name)
    breaks = _breaks(times_s, steps_s, period_s)
    period_s, origins_s = _common_slope(times_s, breaks, period_s)
    lost = np.maximum(np.round(np.diff(origins_s) / period_s), 1).astype(np.int64)
    rows = np.arange(0, len(times_s), max(len(times_s) // _PROBES, 1))
    places = rows + np.r_[0, np.cumsum(lost)][np.searchsorted(breaks, rows, "right")]
    errors_s = np.abs(times_s[rows] - origins_s[0] - places * period_s)
    error_s = float(np.quantile(errors_s, 0.95))
    if error_s <= max(2 * long_step_s, _JITTER_S):
        return Grid(_tidy(1 / period_s, times_s[-1], error_s), breaks, lost)
    feedback.warn(f"{name} is unevenly sampled, by {error_s:.2g} s; it is interpolated to a grid.")
    # Rows that share a time are spread out up to the next one.
    firsts = np.flatnonzero(np.diff(np.maximum.accumulate(times_s), prepend=-1) > 0)
    spread_s = np.interp(np.arange(len(times_s)), firsts, times_s[firsts])
    ends = np.round(times_s[breaks] / period_s).astype(np.int64)
    lost = np.maximum(ends - np.round(times_s[breaks - 1] / period_s).astype(np.int64) - 1, 0)
    return Grid(1 / period_s, ends - np.cumsum(lost), lost, spread_s)


def _steps(times: Floats) -> tuple[Floats, float, float]:
    steps = np.diff(times)
    forward = steps if steps.min(initial=1) > 0 else steps[steps > 0]
    if not len(forward):
        return steps, 0.0, 0.0
    # An odd stride cannot keep step with a pattern of two.
    probes = forward[:: len(forward) // _PROBES | 1]
    long_step = float(np.quantile(probes, 0.9, method="lower"))
    leaps = steps[(steps >= 5 * long_step) | (steps <= -5 * long_step)]
    return steps, float(times[-1] - times[0] - leaps.sum()) / (len(steps) - len(leaps)), long_step


def _breaks(times_s: Floats, steps_s: Floats, period_s: float) -> Ints:
    """The rows after which the clock stays ahead. After a mere delay, the rows catch up."""

    def lag_s(rows: Ints) -> Floats:
        rows = np.clip(rows, 0, len(times_s) - 1)
        return np.asarray(times_s[rows] - rows * period_s)

    rows = np.flatnonzero(steps_s > 1.5 * period_s) + 1
    before, after = lag_s(rows - 1), lag_s(rows)
    for distance in range(1, _NEIGHBOURS):
        before = np.maximum(before, lag_s(rows - 1 - distance))
        after = np.minimum(after, lag_s(rows + distance))
    rows = rows[after - before > period_s / 2]
    if len(rows) > len(times_s) / 10 + 3:  # a slower stretch, not thousands of gaps
        rows = rows[steps_s[rows - 1] > 10 * period_s]
    kept = []
    for row in rows.tolist():
        reach = np.arange(min(int(2 * steps_s[row - 1] / period_s), _PROBES))
        if lag_s(row + reach).min() - lag_s(row - 1 - reach).max() > steps_s[row - 1] / 4:
            kept.append(row)
    return np.array(kept, np.int64)


def _common_slope(times_s: Floats, breaks: Ints, guess_s: float) -> tuple[float, Floats]:
    """One least-squares period for all unbroken runs, and where each run puts row 0."""
    covariance = variance = 0.0
    centres = []
    for first, stop in pairwise([0, *breaks.tolist(), len(times_s)]):
        count, mean_s = stop - first, float(times_s[first:stop].mean())
        middle = (first + stop - 1) / 2
        for start in range(first, stop, _ROWS_AT_ONCE):
            end = min(start + _ROWS_AT_ONCE, stop)
            covariance += float((np.arange(start, end) - middle) @ (times_s[start:end] - mean_s))
        variance += count * (count**2 - 1) / 12
        centres.append((middle, mean_s))
    period_s = covariance / variance if covariance > 0 else guess_s
    return period_s, np.array([mean_s - row * period_s for row, mean_s in centres])


def _tidy(rate_hz: float, duration_s: float, error_s: float) -> float:
    """A round rate, where it moves no sample by more than the times themselves are off."""
    allowed_s = max(error_s / 2, 1e-6)
    for digits in (0, 1, 2, 3):
        if abs(round(rate_hz, digits) / rate_hz - 1) * duration_s <= allowed_s < duration_s:
            return round(rate_hz, digits)
    return rate_hz
