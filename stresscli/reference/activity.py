"""Whether the person is still, moving, or recovering from movement."""

import math

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable

ACTIVITIES = ("still", "moving", "recovering")
STILL, MOVING, RECOVERING = range(len(ACTIVITIES))
MOVING_STEPS_PER_MIN = 35.0
# The pulse follows the load: a mean of the cadence that forgets with this time constant.
FADING_S = 300.0
# A heavy load always needs recovery. A light one explains a raised pulse. Below that lie the few
# steps that a wrist counts at a desk.
HEAVY_STEPS_PER_MIN, LIGHT_STEPS_PER_MIN = 22.0, 12.0
# A raised pulse is this factor above its mean over about so much of the latest stillness.
RAISED_BY, STILL_PULSE_S = 1.1, 1800.0


class ActivityTracker:
    """Takes a recording's windows, a few at a time or all at once, with the same result.

    Recovery lasts until the load has faded: longer after longer or harder movement, and while the
    pulse is raised. The pulse alone cannot keep it up, so stress after a walk is seen in the end.
    """

    def __init__(self) -> None:
        self._time_s = self._load = self._still_s = self._still_bpm = 0.0
        self._counted = self._counted_until_s = math.nan

    def push(self, table: FeatureTable) -> Floats:
        """For each window an index to ACTIVITIES; NaN with no signal of movement."""
        vitals = map(table.vital, ("steps_per_min", "counted_until_s", "hr_bpm"))
        windows = np.transpose([table.end_s, *vitals]).tolist()
        return np.array([self._next(*window) for window in windows], float)

    def _next(self, end_s: float, cadence: float, counted_until_s: float, hr_bpm: float) -> float:
        if not math.isnan(counted_until_s):
            self._counted, self._counted_until_s = cadence, counted_until_s
        elif math.isnan(cadence) and end_s <= self._counted_until_s:
            cadence = self._counted  # one count can outlast many windows
        passed_s, self._time_s = end_s - self._time_s, end_s
        has_signal, kept = not math.isnan(cadence), math.exp(-passed_s / FADING_S)
        self._load = kept * self._load + (1 - kept) * (cadence if has_signal else 0)
        if cadence >= MOVING_STEPS_PER_MIN:
            return MOVING
        is_raised = hr_bpm > RAISED_BY * self._still_bpm
        if self._load > (LIGHT_STEPS_PER_MIN if is_raised else HEAVY_STEPS_PER_MIN):
            return RECOVERING
        if not math.isnan(hr_bpm):
            self._still_s = min(self._still_s, STILL_PULSE_S) + passed_s
            self._still_bpm += (hr_bpm - self._still_bpm) * passed_s / self._still_s
        return STILL if has_signal else math.nan
