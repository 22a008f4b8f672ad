"""Which rows of a column of intervals are beats: loggers repeat them, or list their times instead."""

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats, Ints, Mask
from stresscli.errors import InputError
from stresscli.formats.interval_lists import BELIEVABLE_MS
from stresscli.formats.moments import SECONDS_PER

# A longer step between stamps is a pause, and not the wait for a batch of intervals.
_LONGEST_BATCH_S = 120.0
_ONE_ROW_A_BEAT = (
    "Keep one row for each beat, or say what the column is with --channel KIND=COLUMN."
)


def only_rises(values: Array) -> bool:
    """Whether these are the times of beats. No heart slows with nearly every beat."""
    steps = np.diff(values[np.isfinite(values)].astype(np.float64))
    if len(steps) < 4 or np.mean(steps > 0) < 0.95 or not np.ptp(steps):
        return False
    return len(steps) >= 30 or steps.sum() > 2 * np.nanmin(values) or np.nanmin(values) > 1e4


def beats_s(values: Array, unit: str | None, rate_hz: float | None, what: str) -> Floats:
    """Times of beats in seconds. With a rate they are numbers of samples."""
    times = values[np.isfinite(values)].astype(np.float64)
    step = float(np.median(np.diff(times)))
    units_s = {name: SECONDS_PER.get(name, 0) for name in ([unit] if unit else ["s", "ms"])}
    for name, unit_s in ({"samples": 1 / rate_hz} if rate_hz else units_s).items():
        if BELIEVABLE_MS[0] <= 1000 * step * unit_s <= BELIEVABLE_MS[1]:
            message = f"{what} only rises, so it is read as the times of beats, in {name}."
            if name == "ms" and not unit:
                feedback.warn(f"{message} If it counts samples, add --rate HZ.")
            else:
                feedback.notice(message)
            return times * unit_s
    raise InputError(
        f"{what} only rises, as the times of beats do, but by {step:g}, which is no beat interval.",
        "Give its unit with --unit COLUMN=UNIT, or --rate HZ if it counts samples.",
    )


def are_fillers(intervals_ms: Floats, stamps_s: Floats) -> Mask:
    """Values too long for a heart, for which the stamps on neither side leave time."""
    steps_ms = 1000 * np.diff(stamps_s, prepend=stamps_s[0], append=stamps_s[-1])
    room_ms = np.maximum(steps_ms[:-1], steps_ms[1:]) + 1000
    return np.asarray(intervals_ms > np.maximum(room_ms, BELIEVABLE_MS[1]))


def one_for_each_beat(intervals_ms: Floats, stamps_s: Floats, what: str) -> tuple[Ints, Floats]:
    """The row and the stamp of each beat. Intervals cannot add up to more time than has passed."""
    rows, intervals_s = np.arange(len(stamps_s)), intervals_ms / 1000
    steps_s = np.minimum(np.diff(stamps_s), _LONGEST_BATCH_S)
    passed_s, listed_s = steps_s.sum(), intervals_s[1:].sum()
    if listed_s <= 1.15 * passed_s + steps_s.max(initial=0) + 5:
        return rows, stamps_s
    firsts = rows[np.append(True, steps_s > 0.1)]
    unbroken_s = np.minimum(steps_s, BELIEVABLE_MS[1] / 1000).sum()
    for how, (kept, at_s) in {
        "lists each beat more than once": (firsts, stamps_s[firsts]),
        "repeats each interval until the next": _held(intervals_s, stamps_s),
    }.items():
        if abs(intervals_s[kept[1:]].sum() - unbroken_s) < 0.1 * unbroken_s:
            feedback.warn(f"{what} {how}: its {len(rows)} values are read as {len(kept)} beats.")
            return kept, at_s
    raise InputError(
        f"{what} adds up to {listed_s:.0f} s, but its times span {passed_s:.0f} s.",
        f"{_ONE_ROW_A_BEAT} If the times are wrong, add --time none.",
    )


def _held(intervals_s: Floats, stamps_s: Floats) -> tuple[Ints, Floats]:
    """A value that stays twice as long as it lasts is two equal beats; far longer, a lost signal."""
    firsts = np.flatnonzero(np.diff(intervals_s, prepend=0))
    stays_s = np.add.reduceat(np.minimum(np.diff(stamps_s, append=stamps_s[-1]), 1), firsts)
    counts = np.round(stays_s.clip(0) / np.fmax(intervals_s[firsts], 1e-3)).astype(np.int64)
    rows = np.repeat(firsts, np.where((counts < 1) | (counts > 4), 1, counts))
    copies = np.arange(len(rows)) - np.searchsorted(rows, rows)
    return rows, stamps_s[rows] + copies * intervals_s[rows]


def is_repeated(intervals: Array) -> bool:
    """Whether the values vary, and yet hardly one stands alone."""
    runs = np.diff(np.flatnonzero(np.diff(intervals, prepend=0, append=0)))
    return len(runs) >= 20 and len(np.unique(intervals)) > 5 and bool(np.mean(runs == 1) < 0.05)
