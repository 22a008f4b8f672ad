"""Whether the person is still, moving, or recovering from movement."""

import math

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable

ACTIVITIES = ("still", "moving", "recovering")
STILL, MOVING, RECOVERING = range(len(ACTIVITIES))
MOVING_STEPS_PER_MIN = 35.0
# The pulse follows the load: a mean of the cadence that forgets with this time constant.
FADING_S = 180.0
# A wrist counts a few steps a minute at a desk.
RESTED_STEPS_PER_MIN = 18.0


class ActivityTracker:
    """Takes a recording's windows, a few at a time or all at once, with the same result."""

    def __init__(self) -> None:
        self._time_s = self._load = 0.0
        self._counted = self._counted_until_s = math.nan

    def push(self, table: FeatureTable) -> Floats:
        """For each window an index to ACTIVITIES; NaN with no signal of movement."""
        if "steps_per_min" not in table.vitals:
            return np.full(len(table), np.nan)
        columns = table.end_s, table.vital("steps_per_min"), table.vital("counted_until_s")
        return np.array([self._next(*row) for row in np.transpose(columns).tolist()], float)

    def _next(self, end_s: float, cadence: float, counted_until_s: float) -> float:
        if not math.isnan(counted_until_s):
            self._counted, self._counted_until_s = cadence, counted_until_s
        elif math.isnan(cadence) and end_s <= self._counted_until_s:
            cadence = self._counted  # one count can outlast many windows
        kept = math.exp((self._time_s - end_s) / FADING_S)
        self._time_s, self._load = end_s, self._load * kept
        if math.isnan(cadence):
            return RECOVERING if self._load >= RESTED_STEPS_PER_MIN else math.nan
        self._load += (1 - kept) * cadence
        if cadence >= MOVING_STEPS_PER_MIN:
            return MOVING
        return RECOVERING if self._load >= RESTED_STEPS_PER_MIN else STILL
