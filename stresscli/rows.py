"""Statistics along the rows of a matrix in which NaN means "not there".

A row with too little in it gives NaN, without numpy's warnings.
"""

import numpy as np

from stresscli.arrays import Array, Floats, Ints, Mask


def gather(values: Array, first: Ints, stop: Ints) -> Floats:
    """One row for each slice `first:stop` of `values`, padded with NaN."""
    width = max(int((stop - first).max(initial=0)), 1)
    padded = np.concatenate([values, np.full(width, np.nan)], dtype=np.float64)
    # As `sliding_window_view`, whose checks take longer than a small gather.
    slices = np.ndarray((len(values) + 1, width), padded.dtype, padded, strides=2 * padded.strides)
    found: Floats = slices[first]
    found[np.arange(width) >= (stop - first)[:, None]] = np.nan
    return found


def ratio(top: Array | float, bottom: Array | float) -> Floats:
    """`top / bottom`, and NaN where `bottom` is zero."""
    return np.asarray(top / np.where(np.asarray(bottom) == 0, np.nan, bottom))


def log(values: Array) -> Floats:
    """The natural logarithm, and NaN where there is none."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def count(rows: Floats) -> Ints:
    return _present(np.isnan(rows))


def total(rows: Floats) -> Floats:
    return _sum(rows, np.isnan(rows))


def mean(rows: Floats) -> Floats:
    holes = np.isnan(rows)
    return ratio(_sum(rows, holes), _present(holes))


def _present(holes: Mask) -> Ints:
    # Most rows of samples are whole, and `any` is far quicker than counting or copying them.
    counted = holes if holes.any() else holes[..., :0]
    return np.asarray(holes.shape[-1] - counted.sum(axis=-1))


def _sum(rows: Floats, holes: Mask) -> Floats:
    return np.asarray((np.where(holes, 0, rows) if holes.any() else rows).sum(axis=-1))


def centred(rows: Floats) -> Floats:
    return rows - mean(rows)[..., None]


def sd(rows: Floats) -> Floats:
    """The sample standard deviation (n - 1)."""
    return np.sqrt(ratio(total(centred(rows) ** 2), np.maximum(count(rows) - 1, 0)))


def quantile(rows: Floats, share: float) -> Floats:
    ordered = np.sort(rows, axis=-1).reshape(-1, rows.shape[-1])
    last = np.full(len(ordered), rows.shape[-1] - 1)
    # NaN sorts last, so only rows that end in one need counting.
    holed = np.isnan(ordered[:, -1])
    last[holed] = np.maximum(count(ordered[holed]) - 1, 0)
    row, place = np.arange(len(ordered)), last * share
    below, above = ordered[row, place.astype(int)], ordered[row, np.ceil(place).astype(int)]
    return np.asarray(below + (above - below) * (place % 1)).reshape(rows.shape[:-1])


def median(rows: Floats) -> Floats:
    return quantile(rows, 0.5)


def slope(rows: Floats) -> Floats:
    """The least-squares change from one column to the next."""
    steps = centred(np.where(np.isnan(rows), np.nan, np.arange(rows.shape[-1])))
    return ratio(total(steps * centred(rows)), total(steps**2))


def correlation(left: Floats, right: Floats) -> Floats:
    """Pearson's correlation of each pair of rows, over the places that both have."""
    left, right = centred(left + 0 * right), centred(right + 0 * left)
    return ratio(total(left * right), np.sqrt(total(left**2) * total(right**2)))


def around(times_s: Floats, values: Array, before_s: float, after_s: float) -> Floats:
    """For each item, a row of the values from `before_s` earlier to `after_s` later."""
    # The allowance keeps items that are exactly that far apart from depending on rounding.
    first = np.searchsorted(times_s, times_s - before_s - 1e-6)
    return gather(values, first, np.searchsorted(times_s, times_s + after_s + 1e-6))
