"""Whether intervals follow no pattern, which is the mark of an irregular rhythm.

A steady heart repeats its last interval, deep breathing that of a breath ago, and ectopic beats
leave the intervals between them alike. So intervals are uneven only if, at every lag, most of
them differ. A majority is not swayed by a few wrong beats.
"""

import numpy as np

from stresscli.arrays import Array, Floats, Ints, Mask
from stresscli.physiology.intervals import LONGEST_MS, SHORTEST_MS, Beats

STRETCH_S = 30.0
# About one slow breath, in beats.
LONGEST_LAG = 10
# Intervals that are nearer than the first ratio are alike. Beyond the second, one of them is more
# likely a missed or an extra beat, and the pair does not count.
ALIKE_RATIO, MISCOUNTED_RATIO = 1.08, 1.8
# A slow heart swings more by nature, so rates that are this near are alike too: 8 % of 60 bpm.
ALIKE_BPM = 4.8


def is_uneven(beats: Beats, end_s: Floats) -> Mask:
    """For the stretch before each time. Intervals must cover half of it; no pair spans a gap."""
    first, stop = np.searchsorted(beats.time_s, [end_s - STRETCH_S - 1e-6, end_s - 1e-6])
    uneven = np.ones(end_s.shape, bool)
    # Lag 1 clears nearly all of a steady heart, so the others look only at the beats that are left.
    for lag in range(1, LONGEST_LAG + 1):
        if not uneven.any():
            break
        own_first, own_stop = first[uneven], stop[uneven]
        at = own_first.min()
        rr_ms = beats.rr_ms[at : own_stop.max()]
        uneven[uneven] = _differ_at(lag, rr_ms, own_first - at, own_stop - at)
    return uneven


def _differ_at(lag: int, rr_ms: Floats, first: Ints, stop: Ints) -> Mask:
    run = np.cumsum(np.isnan(rr_ms))
    rr_ms = np.where((rr_ms > SHORTEST_MS) & (rr_ms < LONGEST_MS), rr_ms, np.nan)
    early, late = rr_ms[:-lag], rr_ms[lag:]
    # Rounding keeps whole samples that are exactly at a limit from depending on the clock.
    ratio = (np.maximum(early, late) / np.minimum(early, late)).round(6)
    counts = (run[:-lag] == run[lag:]) & (ratio < MISCOUNTED_RATIO)
    differs = (ratio > ALIKE_RATIO) & (np.abs(60_000 / early - 60_000 / late).round(6) > ALIKE_BPM)
    votes = _sums(counts * np.where(differs, 1, -1), first, stop - lag)
    covered_ms = _sums(np.fmax(rr_ms, 0).round(), first, stop)
    return np.asarray((votes > 0) & (covered_ms > 1000 * STRETCH_S / 2))


def _sums(values: Array, first: Ints, stop: Ints) -> Array:
    """The sum of each slice `first:stop`."""
    reached = np.append(0, np.cumsum(values))
    stop = np.maximum(stop, 0)
    return np.asarray(reached[stop] - reached[np.minimum(first, stop)])
