"""From a time per row to an exact rate and the gaps.

A sensor samples evenly, and its stamps err: they are rounded, shared by a packet, or late. So
each stamp's lag behind an even clock jitters about one level, and only a hole raises that level
for good.
"""

import math
from dataclasses import dataclass

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array, Floats, Ints
from stresscli.errors import InputError
from stresscli.signal import Gap
from stresscli.timing.stamp_steps import LEAP, PROBES, RECURRING, Pace

LONGEST_PACKET_S, LONGEST_DELAY_S = 5.0, 30.0
# The lag's level is judged over at least this long, and this many packets.
LEVEL_S, LEVEL_PACKETS = 2.0, 16
# Near either end the level is not known, and only a rise of this much is believed.
SURE_HOLE_S = 0.25
HOLE_PRICE, MOST_ROUNDS = 10, 5
HARMLESS_ERROR_S = 0.02
CENTURY_S = 3.2e9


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


@dataclass(frozen=True, eq=False)
class _Fit:
    """`error_s` is how far the stamps stay off the grid, and `jitter_s` how far they jump about."""

    period_s: float
    breaks: Ints
    lost: Ints
    error_s: float
    jitter_s: float


def fitted(times_s: Floats, name: str) -> Grid:
    """The even grid that explains times which start at 0. No row is dropped."""
    if not -CENTURY_S < times_s.min() <= times_s.max() < CENTURY_S:
        raise InputError(f"The time in {name} leaps by over a century.", "Mend the damaged time.")
    steps_s = np.diff(times_s)
    pace = Pace.of(steps_s, LONGEST_PACKET_S)
    if not pace.mean > 1e-7:
        raise InputError(f"The time in {name} does not advance.", "Add --time none and --rate HZ.")
    _require_forward(times_s, steps_s, pace, name)
    if times_s[-1] <= 0:
        raise InputError(
            f"The time in {name} ends no later than it begins.",
            "Sort the file, or add --time none and --rate HZ.",
        )
    limits.GAP_SAMPLES.check(times_s[-1] / pace.mean - len(times_s), name)
    if pace.mean / 2 < steps_s.min() <= steps_s.max() < 1.5 * pace.mean:
        del steps_s
        rows = np.arange(0, len(times_s), len(times_s) // PROBES | 1)
        fit = _line(rows, times_s[rows], rows[:0], pace.mean, 0.0)
    else:
        fit = _best_fit(times_s, steps_s, pace)
    if fit.error_s <= max(2 * pace.long, 2 * fit.jitter_s, HARMLESS_ERROR_S):
        limits.GAP_SAMPLES.check(fit.lost.sum(), name)
        return Grid(_tidy(1 / fit.period_s, times_s[-1], fit.error_s), fit.breaks, fit.lost)
    limits.GAP_SAMPLES.check(times_s.max() / fit.period_s - len(times_s), name)
    feedback.warn(
        f"{name} is unevenly sampled, by {fit.error_s:.2g} s; it is interpolated to a grid."
    )
    return _uneven(times_s, fit)


def _require_forward(times_s: Floats, steps_s: Floats, pace: Pace, name: str) -> None:
    """Packets may overlap, but a clock that goes back and stays behind is another recording's."""
    backs = np.flatnonzero(steps_s < -LEAP * pace.long)
    usual_s = -np.median(steps_s[backs]) if len(backs) >= RECURRING else 0.0
    reach = min(round(LONGEST_DELAY_S / pace.mean) + 1, PROBES)
    for row in backs[steps_s[backs] < -min(LEAP * usual_s, LEVEL_S)].tolist():
        first = max(row - reach, 0)
        near_s = times_s[first : row + reach + 1]
        before_s, after_s = np.split(near_s - pace.mean * np.arange(len(near_s)), [row + 1 - first])
        if after_s.max() < before_s.min() + steps_s[row] / 2:
            raise InputError(
                f"The time in {name} goes back by {-steps_s[row]:g} s after data row {row + 1}.",
                "Sort or split the file there, or add --time none and --rate HZ.",
            )


def _best_fit(times_s: Floats, steps_s: Floats, pace: Pace) -> _Fit:
    # Of rows that came together the last waited least, so it speaks for them.
    rows = np.append(np.flatnonzero(steps_s > max(pace.mean / 2, pace.long / 20)), len(steps_s))
    at_s = times_s[rows]
    if len(rows) < 3:
        return _Fit(pace.mean, rows[:0], rows[:0], 0.0, 0.0)

    def settled(period_s: float, fewest_lost: int = 1) -> _Fit:
        for _ in range(MOST_ROUNDS):
            fit = _line(rows, at_s, *_holes(rows, at_s, period_s, fewest_lost))
            if abs(fit.period_s / period_s - 1) < 1e-5:
                break
            period_s = fit.period_s
        return fit

    # Stamps as coarse as the period skip a step at even spaces, and never leave the line by more.
    rounded = settled(pace.mean, fewest_lost=2)
    skips = np.count_nonzero(steps_s > 1.5 * pace.mean) - len(rounded.breaks)
    if skips > 1 and rounded.error_s < rounded.period_s / 2:
        return rounded
    by_mean = settled(pace.mean)
    if not len(by_mean.breaks) and by_mean.error_s <= max(by_mean.jitter_s, pace.mean / 2):
        return by_mean
    # Many holes stretch the mean step and many delays shrink it, but neither moves these medians.
    strides = {1, max(len(rows) // 64, 1)}
    guesses_s = [
        np.median(np.diff(at_s[::n][:PROBES]) / np.diff(rows[::n][:PROBES])) for n in strides
    ]
    fits = [by_mean, *(settled(float(guess_s)) for guess_s in guesses_s if guess_s > 0)]

    def cost(fit: _Fit) -> float:
        """Enough holes explain any stamps, so each has a price."""
        return math.log(fit.error_s + pace.mean / 4) + HOLE_PRICE * len(fit.breaks) / len(rows)

    return min(fits, key=cost)


def _holes(
    rows: Ints, at_s: Floats, period_s: float, fewest_lost: int
) -> tuple[Ints, float, float]:
    """The places in `rows` from which the lag stays higher; the period; and the jitter."""
    lag_s = at_s - rows * period_s
    jumps_s = np.diff(lag_s)
    jitter_s = _jitter_s(-jumps_s[jumps_s < -period_s / 4], at_s[-1])
    least_s = (fewest_lost - 0.5) * period_s + jitter_s
    places = np.flatnonzero(jumps_s > least_s) + 1
    packet_s = period_s * float(np.median(np.diff(rows[:PROBES])))
    if len(places) > len(rows) / 10 + 3:  # a slower stretch, not thousands of holes
        places = places[jumps_s[places - 1] > max(10 * period_s, packet_s / 2)]
    holes = [0]
    for place in places.tolist():
        # After a mere delay the rows catch up, and a long one takes longer.
        reach = min(max(LEVEL_S, LEAP * jumps_s[place - 1]) / period_s, PROBES)
        first, stop = np.searchsorted(
            rows, (rows[place] - round(reach), rows[place] + round(reach))
        )
        before_s = lag_s[max(min(first, place - LEVEL_PACKETS), holes[-1]) : place]
        after_s = lag_s[place : max(stop, place + LEVEL_PACKETS)]
        needed_s = max(least_s, jumps_s[place - 1] / 4)
        is_at_edge = not LEVEL_PACKETS <= place <= len(rows) - LEVEL_PACKETS
        if jitter_s and np.sum(after_s < after_s[0] + least_s) < LEVEL_PACKETS:
            # Another hole comes before these rows could catch up.
            needed_s = max(needed_s, 2 * jitter_s)
        if is_at_edge and (jitter_s or packet_s > 1.5 * period_s):
            needed_s = max(needed_s, 0.75 * packet_s, SURE_HOLE_S)
        if after_s.min() - np.median(before_s) > needed_s:
            holes.append(place)
    return np.array(holes[1:], np.int64), period_s, jitter_s


def _jitter_s(falls_s: Floats, duration_s: float) -> float:
    """No hole makes the lag fall, so its falls show the jitter alone. This is a large one: that
    which comes once in 20 falls, or once in 10 s."""
    if len(falls_s) < 3:
        return 0.0
    return float(np.quantile(falls_s, 1 - min(0.05, duration_s / 10 / len(falls_s))))


def _line(rows: Ints, at_s: Floats, holes: Ints, guess_s: float, jitter_s: float) -> _Fit:
    """One least-squares period for all unbroken runs of these rows, each at its own level."""
    starts = np.append(0, holes)
    counts = np.diff(starts, append=len(rows))

    def means(values: Array) -> Floats:
        return np.asarray(np.add.reduceat(values, starts, dtype=np.float64) / counts)

    def off_level(lag_s: Floats) -> Floats:
        return lag_s - np.repeat(means(lag_s), counts)

    period_s, centred = guess_s, rows - np.repeat(means(rows), counts)
    most_s = math.inf
    # The second round keeps a stall, or a last half packet, from tilting the line.
    for _ in range(2 * bool(centred.any())):
        errors_s = np.clip(off_level(at_s - rows * period_s), -most_s, most_s)
        period_s += max(float(centred @ errors_s / (centred @ centred)), -period_s / 2)
        most_s = 2 * float(np.median(np.abs(off_level(at_s - rows * period_s))))
    lag_s = at_s - rows * period_s
    levels_s = means(lag_s)
    lost = np.maximum(np.round(np.diff(levels_s) / period_s), 1).astype(np.int64)
    errors_s = np.abs(off_level(lag_s))[:: len(rows) // PROBES | 1]
    return _Fit(period_s, rows[holes - 1] + 1, lost, float(np.quantile(errors_s, 0.95)), jitter_s)


def _uneven(times_s: Floats, fit: _Fit) -> Grid:
    # Rows that share a time are spread out up to the next one.
    times_s = np.maximum.accumulate(times_s)
    firsts = np.flatnonzero(np.diff(times_s, prepend=-1) > 0)
    spread_s = np.interp(np.arange(len(times_s)), firsts, times_s[firsts])
    ends = np.round(times_s[fit.breaks] / fit.period_s).astype(np.int64)
    begins = np.round(times_s[fit.breaks - 1] / fit.period_s).astype(np.int64)
    lost = np.maximum(ends - begins - 1, 0)
    return Grid(1 / fit.period_s, ends - np.cumsum(lost), lost, spread_s)


def _tidy(rate_hz: float, duration_s: float, error_s: float) -> float:
    """A round rate, where it moves no sample by more than the times themselves are off."""
    allowed_s = max(error_s / 2, 1e-6)
    for digits in (0, 1, 2, 3):
        if abs(round(rate_hz, digits) / rate_hz - 1) * duration_s <= allowed_s < duration_s:
            return round(rate_hz, digits)
    return rate_hz
