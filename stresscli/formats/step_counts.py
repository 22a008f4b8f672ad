"""A tracker's readings as counts of steps in even periods. No count is split, so totals hold."""

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array, Floats, Ints, compact
from stresscli.errors import InputError
from stresscli.signal import Signal

STEPS, CUMULATIVE = "steps", "cumulative"  # the units that say which of the two a column is
MOST_STEPS_HZ = 6.0  # a sprinter takes 5 a second
TRACKER_HZ = (1 / 3600, 2.0)
FEWEST_RISES, RISES_PER_RESET = 6, 8
JITTER = 0.15  # of a period
MINUTE_S = 60.0
LONGEST_OVERLAP_S = 2.0  # of packets that a sensor stamps


def step_counts(name: str, unit: str, readings: Array, times_s: Floats, what: str) -> Signal:
    """Each reading counts the period that begins at its time, or is a running total at it."""
    known = np.isfinite(readings)
    readings, times_s = readings[known].astype(np.float64), times_s[known]
    _require_counts(readings, times_s, what)
    times_s = np.maximum.accumulate(times_s)
    period_s, is_even = _period_s(times_s)
    start_s = float(times_s[0])
    limits.GAP_SAMPLES.check((times_s[-1] - start_s) / period_s - len(times_s), what)
    places = np.round((times_s - start_s) / period_s).astype(np.int64)
    if _is_counter(unit.lower(), readings, period_s, what):
        readings, places = _rises(readings, times_s), np.maximum(places[1:] - 1, 0)
    counts = np.bincount(places, readings)
    signal = Signal(
        name=name,
        kind="steps",
        unit=STEPS,
        rate_hz=1 / period_s,
        samples=compact(counts),
        start_s=start_s,
    )
    if not is_even:
        feedback.notice(
            f"{what} has uneven times. Each count goes whole to the nearest period of {period_s:g} s."
        )
    return _with_holes(signal, places, lists_zeros=not readings.all(), is_even=is_even, what=what)


def _require_counts(readings: Floats, times_s: Floats, what: str) -> None:
    if (readings < 0).any():
        raise InputError(
            f"{what} holds {readings.min():g}, which is no count of steps.",
            "Empty the cells that mean no reading, or add --channel other=COLUMN.",
        )
    if (back := np.diff(times_s) < -LONGEST_OVERLAP_S).any():
        raise InputError(
            f"{what} goes back in time after reading {back.argmax() + 1}.",
            "Sort the file by time, or split it there.",
        )
    if len(times_s) < 2 or times_s[-1] <= times_s[0]:
        raise InputError(
            f"{what} has no two readings at different times, so their period is unknown.",
            "Export a longer stretch.",
        )


def _period_s(times_s: Floats) -> tuple[float, bool]:
    """The period, and whether the times keep to it apart from rows that are left out."""
    spaces_s = np.diff(times_s)
    spaces_s = spaces_s[spaces_s > 0]
    short_s = np.quantile(spaces_s, 0.1, method="lower")
    usual_s = float(np.mean(spaces_s[np.abs(spaces_s / short_s - 1) < 3 * JITTER]))
    for period_s in (_tidy_s(usual_s), MINUTE_S):
        periods = spaces_s / period_s
        if np.mean(np.abs(periods - np.maximum(np.round(periods), 1)) < JITTER) >= 0.9:
            return period_s, True
    median_s = float(np.median(spaces_s))
    return _tidy_s(round(median_s) or median_s), False


def _tidy_s(period_s: float) -> float:
    for whole_s in (MINUTE_S, 1.0):
        if abs((rounded_s := round(period_s / whole_s) * whole_s) / period_s - 1) < 0.02:
            return rounded_s
    return float(f"{period_s:.9g}")


def _is_counter(unit: str, readings: Floats, period_s: float, what: str) -> bool:
    """Counts fall about as often as they rise. A total seldom falls, and soon outruns any walk."""
    if unit in {STEPS, CUMULATIVE}:
        return unit == CUMULATIVE
    changes = np.diff(readings)
    rises, falls = int(np.sum(changes > 0)), int(np.sum(changes < 0))
    if readings.any() and np.median(readings[readings > 0]) > MOST_STEPS_HZ * max(period_s, 1):
        is_counter = 2 * falls <= rises
    else:
        is_counter = rises >= max(FEWEST_RISES, RISES_PER_RESET * falls)
    if is_counter:
        feedback.notice(
            f"{what} is read as a running total. If each row is a count of its own, "
            f"add --unit COLUMN={STEPS}."
        )
    elif rises > max(2 * falls, 1):
        feedback.warn(
            f"{what} mostly rises, but each row is read as a count of its own. If it is a "
            f"running total, add --unit COLUMN={CUMULATIVE}."
        )
    return is_counter


def _rises(totals: Floats, times_s: Floats) -> Floats:
    """After a reset, a counter holds the steps since then. Any other fall only corrects it."""
    could_be_walked = totals[1:] <= MOST_STEPS_HZ * np.maximum(np.diff(times_s), 1)
    is_reset = could_be_walked & (totals[1:] < 0.9 * totals[:-1])
    return np.where(is_reset, totals[1:], np.maximum(np.diff(totals), 0))


def _with_holes(
    signal: Signal, places: Ints, *, lists_zeros: bool, is_even: bool, what: str
) -> Signal:
    """A period without a row was not measured, unless the file lists only those with steps."""
    absent = np.ones(len(signal.samples), bool)
    for reach in (0,) if is_even else (-1, 0, 1):
        absent[np.clip(places + reach, 0, len(absent) - 1)] = False
    if lists_zeros:
        return signal.masked(absent)
    if absent.any():
        feedback.notice(f"{what} lists only periods with steps, so the others count as 0.")
    return signal
