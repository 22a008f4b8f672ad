"""Whether the person is still, moving, or recovering from movement."""

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable

ACTIVITIES = ("still", "moving", "recovering")
STILL, MOVING, RECOVERING = range(len(ACTIVITIES))


class ActivityTracker:
    """Takes a recording's windows, a few at a time or all at once, with the same result."""

    def push(self, table: FeatureTable) -> Floats:
        """For each window an index to ACTIVITIES; NaN with no signal of movement."""
        return np.full(len(table), np.nan)
