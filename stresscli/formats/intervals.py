"""Beat-to-beat intervals, listed with or without the time of each beat."""

import numpy as np

from stresscli.arrays import Array, Floats
from stresscli.errors import InputError
from stresscli.formats.columns import compact
from stresscli.signal import Gap, Signal

BELIEVABLE_MS = (200, 3000)
# Beats that lie this much further apart than their interval have others missing between them.
PAUSE_S = 0.25


def in_ms(values: Array, unit: str | None, what: str) -> Floats:
    """Intervals in ms. No heart beats in a range that seconds and milliseconds share."""
    known = values[np.isfinite(values)]
    typical = float(np.median(known)) if len(known) else 0.0
    factors = {"ms": 1.0, "s": 1000.0, "us": 1e-3}
    for name in [unit] if unit else ["ms", "s"]:
        if BELIEVABLE_MS[0] <= typical * factors.get(name, 0) <= BELIEVABLE_MS[1]:
            return np.round(values * factors[name], 6)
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
