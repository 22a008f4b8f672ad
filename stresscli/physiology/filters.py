"""Filters with a finite memory, so that a piece of a signal gives the same result as the whole."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stresscli.arrays import Array, Floats, Ints
from stresscli.signal import Signal


def smoothed(values: Floats, sigma: float) -> Floats:
    """A Gaussian mean that reaches 3 `sigma` (in samples) each way and keeps holes as holes."""
    reach = math.ceil(3 * sigma)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)

    def sums(of: Array) -> Floats:
        return np.convolve(of, kernel)[reach : reach + len(of)] if len(of) else np.empty(0)

    holes = np.isnan(values)
    if holes.any() or len(values) <= len(kernel):
        return sums(np.where(holes, 0.0, values)) / np.where(holes, np.nan, sums(~holes))
    # Without holes, the weights differ only near the ends.
    ends = sums(np.ones(len(kernel)))
    means = sums(values)
    means[:reach] /= ends[:reach]
    means[reach:-reach] /= ends[reach]
    means[-reach:] /= ends[-reach:]
    return means


def highest_nearby(values: Array, before: int, after: int, beyond: float) -> Array:
    """The maximum from `before` places earlier to `after` later; NaN if one of them is.

    `beyond` stands for what lies past the ends. Importing scipy for this would take longer than
    the features of a recording do.
    """
    padded = np.pad(values, (before, after), constant_values=beyond)
    return running_max(padded, before + after + 1, np.maximum)


def running_max(values: Array, size: int, larger: np.ufunc = np.fmax) -> Array:
    """The largest of every `size` successive values, in log2(size) passes. `fmax` ignores NaN."""
    covered = 1
    while step := min(covered, size - covered):
        values, covered = larger(values[:-step], values[step:]), covered + step
    return values


def neighbours(values: Floats, before: int, after: int) -> Floats:
    """A row for each value, from `before` places earlier to `after` later; NaN past the ends."""
    first, last = (np.full(count, np.nan, values.dtype) for count in (before, after))
    return sliding_window_view(np.concatenate([first, values, last]), before + after + 1)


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
    values = grouped.mean(axis=1) if size > 1 else grouped[:, 0]
    if signal.rate > 1.05 * rate_hz:
        values = smoothed(values, 0.5 * signal.rate / size / rate_hz)
    first = 0
    if len(values) and signal.rate == rate_hz and signal.start_s == 0:
        first = first_block
    elif len(values):
        centres = (first_block + np.arange(len(values))) * size + (size - 1) / 2
        times_s = signal.start_s + centres / signal.rate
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
