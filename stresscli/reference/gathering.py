"""From one baseline and the windows that follow, to the calibrations that it gives."""

import math
from dataclasses import replace

import numpy as np

from stresscli.arrays import Array
from stresscli.features.feature_table import FeatureSettings, FeatureTable, concatenated
from stresscli.physiology import quality
from stresscli.reference.activity import ACTIVITIES, MOVING, RECOVERING
from stresscli.reference.baseline import FRESH, Baseline, CalibrationLength
from stresscli.reference.calibration import Calibration, inside
from stresscli.reference.usual_level import RENEW_EVERY_S, UsualLevel


class Gatherer:
    """From revision 3 on, a fresh baseline waits for usable windows at rest, and every baseline
    gives way to the person's usual level."""

    def __init__(
        self, baseline: Baseline, length: CalibrationLength, settings: FeatureSettings
    ) -> None:
        self._baseline, self._span, self._settings = baseline, baseline.span(length), settings
        self._begin_s = baseline.start_s if baseline.is_own else 0.0
        self._soonest_s = baseline.ready_s(length)
        self._usual = UsualLevel()
        self._renew_s = self._begin_s + RENEW_EVERY_S if settings.revision > 2 else math.inf
        self._seen_s = -math.inf
        waits = baseline.source == FRESH and settings.revision > 2
        self.latest = Calibration(baseline.windows, math.inf if waits else self._soonest_s)
        # Why the latest window could not serve, while it waits.
        self.waits_for = ""

    @property
    def ready_s(self) -> float:
        """When it is complete; while it waits, the earliest that it can be."""
        if math.isfinite(self.latest.ready_s):
            return self.latest.ready_s
        lacking = self._wanted_count() - len(self.latest.windows or ())
        return max(self._seen_s + lacking * self._settings.step_s, self._soonest_s)

    def push(self, table: FeatureTable) -> list[Calibration]:
        """The calibration so far, and each that replaces it during these windows."""
        new = table[table.end_s > self._seen_s]
        self._seen_s, unfit = float(new.end_s[-1]), why_unfit(new)
        at_rest = new[(new.start_s >= self._begin_s - 1e-6) & (unfit == "")]
        quiet = new[:0] if self.latest.windows is None else self.latest.windows
        if math.isinf(self.latest.ready_s):
            windows = concatenated([quiet, at_rest])[: self._wanted_count()]
            is_complete = len(windows) == self._wanted_count()
            ready_s = max(float(windows.end_s[-1]), self._soonest_s) if is_complete else math.inf
            self.latest, self.waits_for = (
                Calibration(windows, ready_s),
                "" if is_complete else unfit[-1],
            )
        elif self._baseline.is_own and not self.latest.is_usual:
            windows = concatenated([quiet, new[inside(self._span, new)]])
            self.latest = replace(self.latest, windows=windows)
        found = [self.latest]
        self._usual.add(at_rest)
        while self._renew_s < self._seen_s:
            if (usual := self._usual.windows_at(self._renew_s)) and self.ready_s < self._renew_s:
                found.append(Calibration(usual, self.ready_s, self._renew_s, is_usual=True))
            self._renew_s += RENEW_EVERY_S
        self.latest = found[-1]
        return found

    def _wanted_count(self) -> int:
        """As many windows as it would hold if every one could serve."""
        step_s, window_s = self._settings.step_s, self._settings.window_s
        last = math.floor((self._span[1] - window_s) / step_s + 1e-6)
        return max(last - math.ceil(self._span[0] / step_s - 1e-6) + 1, 1)


def why_unfit(table: FeatureTable) -> Array:
    """For each window, why it cannot serve as a reference; or an empty text."""
    sensors = [name for name in table.faults if name in ("heart", "eda")] or list(table.faults)
    faults = np.array([table.faults[sensor] for sensor in sensors])
    is_usable = (faults == quality.GOOD).any(axis=0)
    texts = np.array([f"{sensors[0]}: {fault}" for fault in quality.FAULTS], dtype=object)
    reasons = np.where(is_usable, "", texts[faults[0]])
    for activity in (MOVING, RECOVERING):
        reasons[table.vital("activity") == activity] = ACTIVITIES[activity]
    return reasons
