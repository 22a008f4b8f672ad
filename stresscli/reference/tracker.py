"""Following a recording's windows, a few at a time or all at once, to give each its reference."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresscli.features.feature_table import FeatureSettings, FeatureTable, concatenated
from stresscli.reference.activity import ActivityTracker
from stresscli.reference.baseline import Baseline, CalibrationLength
from stresscli.reference.calibration import MEMORY_S, Reference
from stresscli.reference.gathering import Gatherer


class ReferenceTracker:
    """The `baselines` are in order of time and start at 0. There are none if calibration is off."""

    def __init__(
        self, baselines: Sequence[Baseline], length: CalibrationLength, settings: FeatureSettings
    ) -> None:
        self.baselines, self.length, self._settings = list(baselines), length, settings
        self._activity = ActivityTracker()
        self._recent: FeatureTable | None = None
        self._reference = Reference(())
        self._gatherers: dict[tuple[str, float, float], Gatherer] = {}

    def add(self, baseline: Baseline) -> None:
        """Change the baseline, from a time that no window so far has passed."""
        self.baselines = sorted([*self.baselines, baseline], key=lambda each: each.since_s)

    def baseline_at(self, time_s: float) -> Baseline | None:
        return next((each for each in reversed(self.baselines) if each.since_s <= time_s), None)

    def gatherer(self, baseline: Baseline) -> Gatherer:
        """A baseline that returns goes on where it was left."""
        key = baseline.source, *baseline.span(self.length)
        if key not in self._gatherers:
            self._gatherers[key] = Gatherer(baseline, self.length, self._settings)
        return self._gatherers[key]

    def push(self, table: FeatureTable) -> tuple[FeatureTable, Reference]:
        """The windows after those that they look back on, and the reference of them all.

        Their vitals gain the `activity`.
        """
        table = replace(table, vitals=table.vitals | {"activity": self._activity.push(table)})
        known = concatenated([self._recent, table]) if self._recent else table
        self._recent = known[known.end_s > known.end_s[-1] - MEMORY_S]
        if not self.baselines:
            return known, Reference()
        calibrations = {each.since_s: each for each in self._reference.calibrations}
        turns = np.searchsorted([each.since_s for each in self.baselines], table.end_s) - 1
        for turn in np.unique(turns):
            baseline, end_s = self.baselines[turn], table.end_s[turns == turn]
            # A label may have begun some windows before it came into force.
            windows = known[(known.end_s > end_s[0] - MEMORY_S) & (known.end_s <= end_s[-1])]
            for each in self.gatherer(baseline).push(windows):
                since_s = max(each.since_s, baseline.since_s)
                calibrations[since_s] = replace(each, since_s=since_s)
        reference = Reference(tuple(calibrations.values()))
        self._reference = reference.after(self._recent.end_s[0])
        return known, reference
