"""The times of recorded beats, from their intervals and the stamps of their arrival.

Stamps come late, in bunches or in whole seconds, so the beats follow the sum of the intervals.
That sum lags behind the stamps. A late stamp raises the lag for a moment, and a lost beat for good.
"""

import math

import numpy as np

from stresscli.arrays import Floats
from stresscli.timing.beat_times import JITTER_S, SHORTEST_GAP

# A lag is for good if no stamp takes it back within this many beats.
_LASTING = 120
# Stamps that are later than this were held up, and say nothing of the usual error.
_MOST_ERROR_S = 2.0
# Beats that run ahead of their stamps return by this share of each interval. Values never change.
_MOST_SLEW = 0.1


def on_clock(intervals_s: Floats, stamps_s: Floats, least_lag_s: float = -math.inf) -> Floats:
    """The beat that ends each interval. The first interval begins at `least_lag_s` or later."""
    sums_s, steps_s = np.cumsum(intervals_s), np.diff(stamps_s, prepend=-np.inf, append=np.inf)
    # A stamp times the last beat of its bunch, and one that goes back times none.
    is_last = (steps_s[1:] > JITTER_S) & (steps_s[:-1] > -JITTER_S)
    lasts = np.append(np.flatnonzero(is_last[:-1]), len(sums_s) - 1)
    lags_s = (stamps_s - sums_s)[lasts[np.searchsorted(lasts, np.arange(len(sums_s)))]]
    padded_s = np.pad(lags_s, (0, _LASTING - 1), "edge")
    lasting_s = np.lib.stride_tricks.sliding_window_view(padded_s, _LASTING).min(axis=1)
    error_s = min(float(np.quantile(lags_s - lasting_s, 0.95)), _MOST_ERROR_S) + 2 * JITTER_S
    offsets_s = np.empty_like(sums_s)
    offset_s, run = max(lasting_s[0], least_lag_s), 0
    for beat, (lag_s, interval_s) in enumerate(zip(lags_s, intervals_s, strict=True)):
        shortest_s = SHORTEST_GAP * interval_s
        if lag_s - offset_s > error_s and lasting_s[beat] - offset_s > shortest_s:
            # The loss may show only some beats later. It lies where the lag leapt, if it did.
            offset_s, first = lasting_s[beat], beat
            while first > run + 1 and lasting_s[first - 1] > offset_s - JITTER_S:
                first -= 1
            run = first + int(np.argmax(np.diff(lags_s[first - 1 : beat + 1]) > shortest_s))
            offsets_s[run:beat] = offset_s
        elif offset_s - lag_s > JITTER_S:
            offset_s -= min(offset_s - lag_s, _MOST_SLEW * interval_s)
        offsets_s[beat] = offset_s
    return sums_s + offsets_s
