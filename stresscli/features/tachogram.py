"""Intervals as an evenly sampled curve: its slow trend and its spectrum."""

import math

import numpy as np
from scipy import interpolate, linalg

from stresscli.arrays import Floats
from stresscli.features.rhythm import TACHOGRAM_HZ

# At 4 Hz this removes what is slower than about 0.035 Hz.
SMOOTHNESS = 500
SEGMENT_S = 300.0
LEAST_COVERED_SHARE = 0.8
HIGHEST_HZ = 0.5


def trend_ms(time_s: Floats, rr_ms: Floats) -> Floats:
    """The smoothness-priors trend at each beat (Tarvainen et al. 2002)."""
    grid_s, curve_ms = _curve(time_s, rr_ms)
    ones = np.ones(len(grid_s) - 2)
    # The diagonals of I + SMOOTHNESS² D'D, where D takes second differences.
    bands = SMOOTHNESS**2 * np.array(
        [np.convolve(ones, weights) for weights in ([0, 0, 1], [0, -2, -2], [1, 4, 1])]
    )
    bands[-1] += 1
    return np.asarray(np.interp(time_s, grid_s, linalg.solveh_banded(bands, curve_ms)))


def spectrum(time_s: Floats, rr_ms: Floats, covered_s: Floats) -> tuple[Floats, Floats] | None:
    """Hz and ms²/Hz: the mean Hann periodogram of overlapping segments of up to 5 minutes.

    `covered_s` is how long each interval lasted. Segments with many holes are left out, and there
    is no spectrum if most are.
    """
    grid_s, curve_ms = _curve(time_s, rr_ms)
    size = min(len(grid_s), round(SEGMENT_S * TACHOGRAM_HZ))
    count = math.ceil(2 * (len(grid_s) - size) / size) + 1
    firsts = np.linspace(0, len(grid_s) - size, count).astype(int)
    so_far_s = np.interp(grid_s, time_s, np.nancumsum(covered_s))
    share = (so_far_s[firsts + size - 1] - so_far_s[firsts]) * TACHOGRAM_HZ / size
    firsts = firsts[share >= LEAST_COVERED_SHARE]
    if len(firsts) < count / 2:
        return None
    taper, padded = np.hanning(size), round(4 * SEGMENT_S * TACHOGRAM_HZ)
    segments = (curve_ms[first : first + size] for first in firsts)
    power = sum(np.abs(np.fft.rfft((one - one.mean()) * taper, padded)) ** 2 for one in segments)
    density = np.asarray(2 * power / (len(firsts) * TACHOGRAM_HZ * np.sum(taper**2)))
    frequency_hz = np.arange(len(density)) * TACHOGRAM_HZ / padded
    return frequency_hz[frequency_hz <= HIGHEST_HZ], density[frequency_hz <= HIGHEST_HZ]


def _curve(time_s: Floats, rr_ms: Floats) -> tuple[Floats, Floats]:
    """A cubic spline through the known intervals; straight across a hole, where it would swing."""
    known = np.flatnonzero(~np.isnan(rr_ms))
    time_s, first = np.unique(time_s[known], return_index=True)
    known = known[first]
    grid_s = np.arange(time_s[0], time_s[-1], 1 / TACHOGRAM_HZ)
    in_hole = np.diff(known, append=known[-1])[np.searchsorted(time_s, grid_s, "right") - 1] > 1
    spline_ms = interpolate.CubicSpline(time_s, rr_ms[known])(grid_s)
    return grid_s, np.where(in_hole, np.interp(grid_s, time_s, rr_ms[known]), spline_ms)
