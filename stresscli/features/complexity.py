"""How regular one long series is. `chaos` does the like for many short windows."""

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.chaos import FEWEST_VECTORS, TOLERANCE_SD


def entropies(series: Floats) -> tuple[float, float]:
    """Approximate entropy (Pincus 1991) and sample entropy (Richman and Moorman 2000).

    No vector reaches across a NaN.
    """
    two, three = (np.convolve(np.isnan(series), np.ones(size), "valid") == 0 for size in (2, 3))
    if len(series) < 3 or three.sum() < FEWEST_VECTORS or (sd := np.nanstd(series, ddof=1)) < 1e-6:
        return np.nan, np.nan
    # The values near one have a run of ranks. Small integers compare quickly, and wrap below it.
    ordered, small = np.sort(series), np.min_scalar_type(len(series))
    rank = np.searchsorted(ordered, series).astype(small)
    first = np.searchsorted(ordered, series - TOLERANCE_SD * sd).astype(small)
    stop = np.searchsorted(ordered, series + TOLERANCE_SD * sd, "right").astype(small)
    near = rank - first[:, None] < (stop - first)[:, None]
    pairs = near[:-1, :-1] & near[1:, 1:]
    openings = np.packbits(pairs[:-1, :-1], axis=1)[three]
    near_two, near_three, near_openings = (
        np.bitwise_count(bits).sum(axis=1, dtype=int)
        for bits in (
            np.packbits(pairs, axis=1)[two],
            openings & np.packbits(near[2:, 2:], axis=1)[three],
            openings & np.packbits(three),
        )
    )
    approximate = np.log(near_two / two.sum()).mean() - np.log(near_three / three.sum()).mean()
    matches = np.sum(near_three - 1)
    return approximate, np.log(np.sum(near_openings - 1) / matches) if matches else np.nan


def dfa_alpha(series: Floats, sizes: range) -> float:
    """Peng et al. 1995: how the summed series' fluctuation grows with the size of a box."""
    walk = np.cumsum(series - series.mean())
    variances = []
    for size in sizes:
        boxes = walk[: len(walk) // size * size].reshape(-1, size)
        place = np.arange(size) - (size - 1) / 2
        line = boxes.mean(axis=1)[:, None] + np.outer(boxes @ place / (place @ place), place)
        variances.append(np.mean((boxes - line) ** 2))
    if min(variances) < 1e-9:
        return np.nan
    return float(np.polyfit(np.log(sizes), np.log(variances) / 2, 1)[0])
