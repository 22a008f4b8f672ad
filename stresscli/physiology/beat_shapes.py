"""The shapes of beats, which repeat when they come from a heart and do not when they are noise."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.physiology.filters import resampled
from stresscli.physiology.intervals import LONGEST_MS, SHORTEST_MS, Beats
from stresscli.signal import Signal

RATE_HZ = 100.0
REACH_S = 0.3
RECENT_BEATS, RECENT_S = 16, 15.0
SAME_SHAPE = 0.92


def shapes_at(signal: Signal, time_s: Floats, reach_s: float) -> Floats:
    """A row at RATE_HZ around each time, less its mean; NaN where samples are missing."""
    even = resampled(signal, RATE_HZ)
    at_s = time_s[:, None] + np.arange(-reach_s, reach_s, 1 / RATE_HZ)
    if not len(even.samples):
        return at_s * np.nan
    own_s = even.time_at(np.arange(len(even.samples)))
    return rows.centred(np.interp(at_s, own_s, even.samples, left=np.nan, right=np.nan))


def clear_rr_ms(ecg: Signal, beats: Beats) -> Floats:
    """The intervals, normal or not, that end at a beat of a shape seen lately; else NaN.

    One match is enough, because an ectopic beat looks like the last of its kind only.
    """
    # Slopes are compared, because the slow swings of a moving electrode are all much alike.
    shapes = np.diff(shapes_at(ecg, beats.time_s, REACH_S))
    recurs = np.zeros(len(shapes), bool)
    for back in range(1, min(RECENT_BEATS + 1, len(shapes))):
        is_recent = beats.time_s[back:] - beats.time_s[:-back] < RECENT_S
        recurs[back:] |= is_recent & (rows.correlation(shapes[back:], shapes[:-back]) > SAME_SHAPE)
    is_possible = (beats.rr_ms > SHORTEST_MS) & (beats.rr_ms < LONGEST_MS)
    return np.where(recurs & is_possible, beats.rr_ms, np.nan)
