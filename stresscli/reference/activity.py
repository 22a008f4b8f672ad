"""Whether the person is still, moving, or recovering from movement."""

import math

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable

ACTIVITIES = ("still", "moving", "recovering")
STILL, MOVING, RECOVERING = range(len(ACTIVITIES))
MOVING_STEPS_PER_MIN = 35.0
# The pulse follows the load: a mean of the cadence that forgets with this time constant,
# or with the second once the pulse is back.
FADING_S, QUICK_FADING_S = 360.0, 90.0
# A lighter load leaves nothing to recover from. A wrist counts a few steps a minute at a desk.
LEAST_LOAD_STEPS_PER_MIN = 16.0
# The pulse is back at its mean over about this much of the latest stillness.
STILL_PULSE_S = 1800.0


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
        has_signal, is_moving = not math.isnan(cadence), cadence >= MOVING_STEPS_PER_MIN
        towards = cadence if has_signal else 0.0
        is_back = not is_moving and towards < self._load and hr_bpm <= self._still_bpm
        kept = math.exp(-passed_s / (QUICK_FADING_S if is_back else FADING_S))
        self._load = towards + (self._load - towards) * kept
        if is_moving:
            return MOVING
        if self._load > LEAST_LOAD_STEPS_PER_MIN:
            return RECOVERING
        if not math.isnan(hr_bpm):
            self._still_s = min(self._still_s, STILL_PULSE_S) + passed_s
            self._still_bpm += (hr_bpm - self._still_bpm) * passed_s / self._still_s
        return STILL if has_signal else math.nan
