"""How regular one long series is. `chaos` does the like for many short windows."""

import numpy as np
from scipy.spatial import KDTree

from stresscli.arrays import Floats
from stresscli.features.chaos import FEWEST_VECTORS, TOLERANCE_SD


def entropies(series: Floats) -> tuple[float, float]:
    """Approximate entropy (Pincus 1991) and sample entropy (Richman and Moorman 2000).

    No vector reaches across a NaN.
    """
    two, three = (np.lib.stride_tricks.sliding_window_view(series, size) for size in (2, 3))
    two, three = (vectors[~np.isnan(vectors).any(axis=1)] for vectors in (two, three))
    if len(three) < FEWEST_VECTORS or (sd := np.nanstd(series, ddof=1)) < 1e-6:
        return np.nan, np.nan
    near_two, near_three, near_openings = (
        KDTree(vectors).query_ball_point(vectors, TOLERANCE_SD * sd, np.inf, return_length=True)
        for vectors in (two, three, three[:, :2])
    )
    approximate = np.log(near_two / len(two)).mean() - np.log(near_three / len(three)).mean()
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
