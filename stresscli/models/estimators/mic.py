"""The maximal information coefficient (Reshef and others, 2011), on grids of equal counts.

The original also moves the lines of one axis to their best places, so it is at least as large.
"""

import numpy as np
from scipy.special import entr
from scipy.stats import rankdata

from stresscli.arrays import Floats, Ints


def mic(first: Floats, second: Floats) -> float:
    """From 0 for independent values to 1 where one is a function of the other."""
    most_cells = max(4, int(len(first) ** 0.6))
    sizes = range(2, most_cells // 2 + 1)
    across, down = _bins(first, sizes), _bins(second, sizes)
    best = 0.0
    for columns in sizes:
        for rows in range(2, most_cells // columns + 1):
            cells = across[columns] * rows + down[rows]
            shared = _entropy(across[columns]) + _entropy(down[rows]) - _entropy(cells)
            best = max(best, shared / np.log(min(columns, rows)))
    return min(1.0, float(best))


def _bins(values: Floats, sizes: range) -> dict[int, Ints]:
    """For each number of bins, the bin of each value. Equal values share one."""
    places = (rankdata(values) - 0.5) / len(values)
    return {size: (places * size).astype(int) for size in sizes}


def _entropy(bins: Ints) -> float:
    return float(entr(np.bincount(bins) / len(bins)).sum())
