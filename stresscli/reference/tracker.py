"""Following a recording's windows, a few at a time or all at once, to give each its reference."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresscli.arrays import Array
from stresscli.features.feature_table import FeatureSettings, FeatureTable, concatenated
from stresscli.physiology import quality
from stresscli.reference.activity import ACTIVITIES, MOVING, RECOVERING, ActivityTracker
from stresscli.reference.baseline import FRESH, Baseline, CalibrationLength
from stresscli.reference.calibration import MEMORY_S, Calibration, Reference, inside
from stresscli.reference.usual_level import RENEW_EVERY_S, UsualLevel


class ReferenceTracker:
    """The `baselines` are in order of time and start at 0. There are none if calibration is off.

    From revision 3 on, a fresh baseline waits for usable windows at rest, and every baseline gives
    way to the person's usual level.
    """

    def __init__(
        self, baselines: Sequence[Baseline], length: CalibrationLength, settings: FeatureSettings
    ) -> None:
        self.baselines, self.length, self._settings = list(baselines), length, settings
        self._activity = ActivityTracker()
        self._recent: FeatureTable | None = None
        self._calibrations: list[Calibration] = []
        self._baseline: Baseline | None = None
        self._usual = UsualLevel()
        self._renew_s = math.inf
        # Why the latest window could not serve a fresh baseline that is not complete.
        self.waits_for = ""

    def add(self, baseline: Baseline) -> None:
        """Change the baseline, from a time that no window so far has passed."""
        self.baselines = sorted([*self.baselines, baseline], key=lambda each: each.since_s)

    def baseline_at(self, time_s: float) -> Baseline | None:
        return next((each for each in reversed(self.baselines) if each.since_s <= time_s), None)

    def ready_s(self, baseline: Baseline) -> float:
        """When it is complete; for one that waits, the earliest that it can be."""
        if baseline is not self._baseline or self._recent is None:
            return baseline.ready_s(self.length)
        latest = self._calibrations[-1]
        if math.isfinite(latest.ready_s):
            return latest.ready_s
        lacking = self._wanted_count(baseline) - len(latest.windows or ())
        soonest_s = float(self._recent.end_s[-1]) + lacking * self._settings.step_s
        return max(soonest_s, baseline.ready_s(self.length))

    def is_usual(self, baseline: Baseline) -> bool:
        """Whether it has given way to the usual level."""
        return baseline is self._baseline and self._calibrations[-1].is_usual

    def push(self, table: FeatureTable) -> tuple[FeatureTable, Reference]:
        """The windows after those that they look back on, and the reference of them all.

        Their vitals gain the `activity`.
        """
        table = replace(table, vitals=table.vitals | {"activity": self._activity.push(table)})
        known = concatenated([self._recent, table]) if self._recent else table
        self._recent = known[known.end_s > known.end_s[-1] - MEMORY_S]
        if not self.baselines:
            return known, Reference()
        turns = np.searchsorted([each.since_s for each in self.baselines], table.end_s) - 1
        for turn in np.unique(turns):
            new = table[turns == turn]
            if self.baselines[turn] is not self._baseline:
                self._begin(self.baselines[turn], known[known.end_s < new.end_s[0]])
            self._follow(new)
        reference = Reference(tuple(self._calibrations))
        self._calibrations = list(reference.after(self._recent.end_s[0]).calibrations)
        return known, reference

    def _begin(self, baseline: Baseline, earlier: FeatureTable) -> None:
        """A label may have begun some windows ago."""
        self._baseline, self._usual, self.waits_for = baseline, UsualLevel(), ""
        self._renew_s = baseline.since_s if self._settings.revision > 2 else math.inf
        self._renew_s = max(self._renew_s, baseline.start_s * baseline.is_own) + RENEW_EVERY_S
        windows = (
            earlier[inside(baseline.span(self.length), earlier)]
            if baseline.is_own
            else baseline.windows
        )
        waits = baseline.source == FRESH and self._settings.revision > 2
        ready_s = math.inf if waits else baseline.ready_s(self.length)
        self._calibrations.append(Calibration(windows, ready_s, baseline.since_s))

    def _follow(self, new: FeatureTable) -> None:
        baseline, latest = self._baseline, self._calibrations[-1]
        assert baseline is not None
        quiet = latest.windows
        assert quiet is not None
        unfit = why_unfit(new)
        begun = new.start_s >= baseline.start_s * baseline.is_own - 1e-6
        at_rest = new[begun & (unfit == "")]
        if math.isinf(latest.ready_s):
            count = self._wanted_count(baseline)
            windows = concatenated([quiet, at_rest])[:count]
            ready_s = math.inf
            if len(windows) == count:
                ready_s = max(float(windows.end_s[-1]), baseline.ready_s(self.length))
            self.waits_for = unfit[-1] if math.isinf(ready_s) else ""
            self._calibrations[-1] = latest = replace(latest, windows=windows, ready_s=ready_s)
        elif baseline.is_own and (more := new[inside(baseline.span(self.length), new)]):
            self._calibrations[-1] = replace(latest, windows=concatenated([quiet, more]))
        self._usual.add(at_rest)
        while self._renew_s < new.end_s[-1]:
            if (usual := self._usual.windows_at(self._renew_s)) and latest.ready_s < self._renew_s:
                self._calibrations.append(Calibration(usual, latest.ready_s, self._renew_s, True))
            self._renew_s += RENEW_EVERY_S

    def _wanted_count(self, baseline: Baseline) -> int:
        """As many windows as it would hold if every one could serve."""
        start_s, end_s = baseline.span(self.length)
        step_s, window_s = self._settings.step_s, self._settings.window_s
        last = math.floor((end_s - window_s) / step_s + 1e-6)
        return max(last - math.ceil(start_s / step_s - 1e-6) + 1, 1)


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
