"""Filters with a finite memory, so that a piece of a signal gives the same result as the whole."""

import math

import numpy as np
from scipy import ndimage

from stresscli.arrays import Floats, Ints
from stresscli.signal import Signal


def smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian mean that reaches 3 `sigma` (in samples) each way and keeps holes as holes."""
    present = ~np.isnan(values)
    reach = np.arange(-math.ceil(3 * sigma), math.ceil(3 * sigma) + 1)
    kernel = np.exp(-0.5 * (reach / sigma) ** 2)
    sums = ndimage.correlate1d(np.where(present, values, 0.0), kernel, mode="constant")
    weights = ndimage.correlate1d(present.astype(np.float64), kernel, mode="constant")
    return np.asarray(sums / np.where(present, weights, np.nan))


def blocks(values: Floats, first_index: int, size: int) -> tuple[Floats, int]:
    """Rows of `size` samples on a grid from the signal's first sample, and the first row's number.

    Rows that the piece covers only in part are left out.
    """
    skip = -first_index % size
    whole = max(len(values) - skip, 0) // size
    return values[skip : skip + whole * size].reshape(whole, size), (first_index + skip) // size


def resampled(signal: Signal, rate_hz: float) -> Signal:
    """The signal in its unit at the times `k / rate_hz` of the recording, with NaN in its gaps."""
    size = max(int(signal.rate / (4 * rate_hz)), 1)
    grouped, first_block = blocks(signal.values(), signal.first_index, size)
    values = grouped.mean(axis=1)
    if signal.rate > 1.05 * rate_hz:
        values = smoothed(values, 0.5 * signal.rate / size / rate_hz)
    centres = (first_block + np.arange(len(values))) * size + (size - 1) / 2
    times_s = signal.start_s + centres / signal.rate
    first = 0
    if len(values):
        first = math.ceil(times_s[0] * rate_hz - 1e-6)
        grid_s = np.arange(first, math.floor(times_s[-1] * rate_hz + 1e-6) + 1) / rate_hz
        values = np.interp(grid_s, times_s, values)
    return Signal(
        name=signal.name,
        kind=signal.kind,
        unit=signal.unit,
        rate_hz=rate_hz,
        samples=values,
        first_index=first,
    )


def local_maxima(values: Floats) -> Ints:
    """The positions that are higher than the one before and no lower than the one after."""
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1


def refined(values: Floats, peaks: Ints) -> Floats:
    """The positions of local maxima, finer than a sample, from a parabola through three points."""
    before, top, after = values[peaks - 1], values[peaks], values[peaks + 1]
    return np.asarray(peaks + 0.5 * (before - after) / (before - 2 * top + after))
