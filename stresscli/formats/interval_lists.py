"""Beat-to-beat intervals, listed with or without the time of each beat."""

from dataclasses import replace

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats, Mask, compact
from stresscli.errors import InputError
from stresscli.signal import Gap, Signal, merged_gaps
from stresscli.timing.stamped_beats import on_clock

BELIEVABLE_MS = (200, 3000)
# Beats that lie this much further apart than their interval have others missing between them.
PAUSE_S = 0.25
_STAMP_ERROR_S = 0.011
_TICK_MS = 1000 / 1024


def in_ms(values: Array, unit: str | None, what: str) -> Floats:
    """Intervals in ms. No heart beats in a range that seconds and milliseconds share."""
    known = values[np.isfinite(values)]
    typical = float(np.median(known)) if len(known) else 0.0
    factors = {"ms": 1.0, "s": 1000.0, "us": 1e-3}
    for name in [unit] if unit else ["ms", "s"]:
        if BELIEVABLE_MS[0] <= typical * factors.get(name, 0) <= BELIEVABLE_MS[1]:
            # A value this large is a logger's mark for "unknown", or damage.
            return np.round(np.where(np.abs(values) < 1e8, values, np.nan) * factors[name], 6)
    raise InputError(
        f"{what} is typically {typical:g} {unit or 's or ms'}, which is no beat interval.",
        "Say what it is with --channel KIND=COLUMN or --unit COLUMN=UNIT.",
    )


def interval_signal(name: str, intervals_ms: Floats, times_s: Floats | None = None) -> Signal:
    """Intervals with the time of the beat that ends each; without times they follow from 0 on."""
    known = intervals_ms > 0
    if times_s is None:
        # An interval that is not known still took time, and leaves a gap of a typical one.
        typical_ms = np.median(intervals_ms[known]) if known.any() else 0
        times_s = np.cumsum(np.where(known, intervals_ms, typical_ms)) / 1000
    intervals_ms, times_s = intervals_ms[known], times_s[known]
    if not len(times_s) or not np.all(np.diff(times_s, prepend=-np.inf) > 0):
        raise InputError(f"The beats of {name!r} are absent or out of order.", "Check the export.")
    begins_s = times_s - intervals_ms / 1000
    pauses = np.flatnonzero(begins_s[1:] - times_s[:-1] > PAUSE_S)
    return Signal(
        name=name,
        kind="rr",
        unit="ms",
        rate_hz=None,
        samples=compact(intervals_ms),
        times_s=times_s,
        # A gap includes its start, and the beat there is a good one.
        gaps=tuple(Gap(float(times_s[i]) + 1e-6, float(begins_s[i + 1])) for i in pauses),
    )


def with_rejected(signal: Signal, marked: Mask, reason: str) -> Signal:
    """With a gap over each marked interval. The beat that begins it is still a good one."""
    ends_s = np.asarray(signal.times_s)
    begins_s = np.maximum(ends_s - signal.samples / 1000, np.append(-np.inf, ends_s[:-1]))
    spans_s = np.column_stack([begins_s, ends_s])[marked] + 1e-6
    gaps = [Gap(start_s, end_s, reason) for start_s, end_s in spans_s.tolist()]
    return replace(signal, gaps=merged_gaps([*signal.gaps, *gaps]))


def beat_times(intervals_ms: Floats, stamps_s: Floats) -> Floats:
    """The beat that ends each interval, from stamps of its end, its start or its arrival."""
    intervals_s, steps_s = intervals_ms / 1000, np.diff(stamps_s)
    if not len(steps_s):
        return stamps_s
    as_ends_s = np.quantile(np.abs(steps_s - intervals_s[1:]), 0.75)
    as_starts_s = np.quantile(np.abs(steps_s - intervals_s[:-1]), 0.75)
    if min(as_ends_s, as_starts_s) < _STAMP_ERROR_S:
        ends_s = stamps_s if as_ends_s <= as_starts_s + 1e-9 else stamps_s + intervals_s
        if min(steps_s.min(), np.diff(ends_s).min()) > 0:
            return ends_s
        stamps_s = ends_s - ends_s[0] + stamps_s[0]
    times_s = on_clock(intervals_s, stamps_s)
    excess_s = np.maximum(intervals_s[1:] - np.diff(times_s), 0).sum()
    if (excess_s := excess_s + max(times_s[-1] - stamps_s[-1], 0)) > 10 + 0.01 * times_s[-1]:
        feedback.warn(f"The intervals last {excess_s:.0f} s longer than their times allow.")
    return np.asarray(times_s + max(intervals_s[0] - times_s[0], 0))


def without_ticks(intervals_ms: Floats, stamps_s: Floats, what: str) -> Floats:
    """Straps count in 1/1024 s, which some loggers pass on as ms. Only the stamps can tell."""
    if (span := min(len(stamps_s) // 2, 200)) < 50:
        return intervals_ms
    # Exact stamps tell from beat to beat, whatever was lost. Coarse ones tell over many beats.
    misfit_ms = np.median(np.abs(1000 * np.diff(stamps_s) - _TICK_MS * intervals_ms[1:]))
    sums_ms = np.cumsum(intervals_ms)
    units_ms = 1000 * (stamps_s[span:] - stamps_s[:-span]) / (sums_ms[span:] - sums_ms[:-span])
    if misfit_ms > 2 and abs(np.median(units_ms) - _TICK_MS) > 0.008:
        return intervals_ms
    feedback.warn(f"{what} runs 2.4 % ahead of its times, so it is read in 1/1024 s.")
    return np.round(intervals_ms * _TICK_MS, 3)


def resembles_intervals(values: Array) -> bool:
    """Whether numbers without a heading are intervals. A waveform moves in far smaller steps."""
    known = values[np.isfinite(values)].astype(np.float64)
    if not len(known) or known.min() < 0:
        return False
    low, high = BELIEVABLE_MS
    if not any(low <= np.median(known) * factor <= high for factor in (1, 1000)):
        return False
    spread = np.ptp(np.quantile(known, [0.01, 0.99]))
    is_paced = 1 < len(np.unique(known)) <= 3 and known.min() >= low and known.max() != 1023
    return len(known) < 200 or is_paced or bool(np.median(np.abs(np.diff(known))) > 0.02 * spread)
