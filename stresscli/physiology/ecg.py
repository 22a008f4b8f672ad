"""Heartbeats in an ECG."""

import numpy as np
from scipy import ndimage

from stresscli.arrays import Floats
from stresscli.signal import Signal

LOOK_BACK_S = 20.0
LOOK_AHEAD_S = 2.5


def find_ecg_beats(signal: Signal) -> Floats:
    """The sorted times of the beats, in seconds of the recording."""
    rate, values = signal.rate, signal.values()
    if len(values) < rate:
        return np.empty(0)
    band = ndimage.gaussian_filter1d(values, max(0.011 * rate, 0.5))
    band[1:-1] = np.diff(band, 2)
    band[[0, -1]] = 0
    height = np.nan_to_num(np.sqrt(ndimage.gaussian_filter1d(band**2, 0.03 * rate)))
    nearby = ndimage.maximum_filter1d(height, 2 * round(0.2 * rate) + 1)
    top = ndimage.maximum_filter1d(height, 2 * round(1.5 * rate) + 1)
    peaks = np.flatnonzero(((height == nearby) & (height > 0.3 * top))[1:-1]) + 1
    peaks = peaks[height[peaks] > height[peaks - 1]]
    left, middle, right = height[peaks - 1], height[peaks], height[peaks + 1]
    return np.asarray(signal.time_at(peaks + (left - right) / (2 * (left - 2 * middle + right))))
