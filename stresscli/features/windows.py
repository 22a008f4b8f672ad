"""Stretches of a recording, and the values that fall into them."""

import math
from dataclasses import dataclass

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Floats
from stresscli.signal import Signal, index_at


@dataclass(frozen=True, eq=False)
class Windows:
    """Windows of one length, given by where they end."""

    end_s: Floats
    length_s: float

    @property
    def start_s(self) -> Floats:
        return self.end_s - self.length_s

    @property
    def recorded_s(self) -> Floats:
        """The length, less what lies before the recording's start."""
        return np.minimum(self.end_s, self.length_s)

    def take(self, times_s: Floats, values: Array, margin_s: float = 0.0) -> Floats:
        """A row for each window with the values at times inside it, padded with NaN."""
        first = np.searchsorted(times_s, self.start_s + margin_s - 1e-6)
        return rows.gather(values, first, np.searchsorted(times_s, self.end_s - margin_s - 1e-6))

    def cut(self, signal: Signal) -> Floats:
        """A row of samples for each window, all equally long, with NaN where there are none."""
        width = max(math.floor(self.length_s * signal.rate + 1e-6), 1)
        first = index_at(self.start_s, signal.start_s, signal.rate) - signal.first_index
        index = first.astype(np.int64)[:, None] + np.arange(width)
        inside = (index >= 0) & (index < len(signal.samples))
        return np.append(signal.values(), np.nan)[np.where(inside, index, -1)]
