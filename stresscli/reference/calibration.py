"""The reference of each window: the quiet minutes that its features are measured against."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresscli.arrays import Array, Mask
from stresscli.features.feature_table import Columns, FeatureTable, concatenated
from stresscli.reference.activity import ActivityTracker
from stresscli.reference.baseline import Baseline, CalibrationLength, Span

# The furthest that any input looks back: the resting level's half hour, and what it is averaged over.
MEMORY_S = 2100.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """Its windows (None when it is off). It holds for the windows that end after `since_s`, and
    those of them that start before `ready_s` are still calibrating."""

    windows: FeatureTable | None = None
    ready_s: float = 0.0
    since_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Reference:
    """The calibrations of a recording, in order of time."""

    calibrations: tuple[Calibration, ...] = (Calibration(),)

    @property
    def is_on(self) -> bool:
        return self.calibrations[0].windows is not None

    def columns(self, table: FeatureTable, find: Callable[[Calibration], Columns]) -> Columns:
        """For each window, its row of what `find` gives for the calibration in force."""
        first, *later = self.calibrations
        columns = find(first)
        for calibration in later:
            rows, found = table.end_s > calibration.since_s, find(calibration)
            columns = {name: np.where(rows, found[name].T, columns[name].T).T for name in columns}
        return columns

    def column(self, table: FeatureTable, find: Callable[[Calibration], Array]) -> Array:
        return self.columns(table, lambda calibration: {"": find(calibration)})[""]

    def is_calibrating(self, table: FeatureTable) -> Mask:
        return self.column(table, lambda calibration: table.start_s < calibration.ready_s - 1e-6)


class ReferenceTracker:
    """Takes a recording's windows, a few at a time or all at once, and gives their reference.

    The `baselines` are in order of time and start at 0. There are none if calibration is off.
    """

    def __init__(self, baselines: Sequence[Baseline], length: CalibrationLength) -> None:
        self.baselines, self.length = list(baselines), length
        self._activity = ActivityTracker()
        self._recent: FeatureTable | None = None
        # Windows too old to look back on, which a baseline still needs.
        self._quiet: list[FeatureTable] = []

    def add(self, baseline: Baseline) -> None:
        """Change the baseline, from a time that no window so far has passed."""
        self.baselines = sorted([*self.baselines, baseline], key=lambda each: each.since_s)

    def baseline_at(self, time_s: float) -> Baseline | None:
        return next((each for each in reversed(self.baselines) if each.since_s <= time_s), None)

    def push(self, table: FeatureTable) -> tuple[FeatureTable, Reference]:
        """The windows after those that they look back on, and the reference of them all.

        Their vitals gain the `activity`.
        """
        table = replace(table, vitals=table.vitals | {"activity": self._activity.push(table)})
        known = concatenated([self._recent, table]) if self._recent else table
        own = concatenated([*self._quiet, known]) if self._quiet else known
        turns = np.searchsorted([each.since_s for each in self.baselines], known.end_s) - 1
        calibrations = [
            self._calibration(self.baselines[t], own) for t in np.unique(turns[turns >= 0])
        ]

        is_recent = known.end_s > known.end_s[-1] - MEMORY_S
        spans = [inside(each.span(self.length), known) for each in self.baselines if each.is_own]
        if spans and (leaving := known[np.any(spans, axis=0) & ~is_recent]):
            self._quiet = [concatenated([*self._quiet, leaving])]
        self._recent = known[is_recent]
        return known, Reference(tuple(calibrations)) if calibrations else Reference()

    def _calibration(self, baseline: Baseline, own: FeatureTable) -> Calibration:
        windows = (
            own[inside(baseline.span(self.length), own)] if baseline.is_own else baseline.windows
        )
        return Calibration(windows, baseline.ready_s(self.length), baseline.since_s)


def inside(span: Span, table: FeatureTable) -> Mask:
    return (table.start_s >= span[0] - 1e-6) & (table.end_s <= span[1] + 1e-6)
