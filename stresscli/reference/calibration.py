"""The reference of each window: the quiet minutes that its features are measured against."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stresscli.arrays import Mask
from stresscli.features.feature_table import Columns, FeatureTable, stacked
from stresscli.reference.baseline import Span

# The furthest that any input looks back: the resting level's half hour, and what it is averaged over.
MEMORY_S = 2100.0


@dataclass(frozen=True, eq=False)
class Calibration:
    """Its windows (None when it is off). It holds for the windows that end after `since_s`, and
    those of them that start before `ready_s` are still calibrating.

    One that `is_usual` stands for the person's usual level, and not for quiet minutes.
    """

    windows: FeatureTable | None = None
    ready_s: float = 0.0
    since_s: float = 0.0
    is_usual: bool = False


@dataclass(frozen=True, eq=False)
class Reference:
    """The calibrations of a recording, in order of time. The first also covers all before it."""

    calibrations: tuple[Calibration, ...] = (Calibration(),)

    @property
    def is_on(self) -> bool:
        return self.calibrations[0].windows is not None

    def after(self, end_s: float) -> "Reference":
        """Enough for the windows that end at this time or later."""
        first = sum(each.since_s < end_s for each in self.calibrations) - 1
        return Reference(self.calibrations[max(first, 0) :])

    def columns(
        self, table: FeatureTable, find: Callable[[FeatureTable, Calibration], Columns]
    ) -> Columns:
        """What `find` gives for the windows of each calibration, which it sees after their past."""
        if len(self.calibrations) == 1:
            return find(table, self.calibrations[0])
        edges_s = [-np.inf, *(each.since_s for each in self.calibrations[1:]), np.inf]
        parts = []
        for calibration, (from_s, to_s) in zip(self.calibrations, pairwise(edges_s), strict=True):
            past, first, stop = np.searchsorted(
                table.end_s, [from_s - MEMORY_S, from_s, to_s], "right"
            )
            if first < stop:
                found = find(table[past:stop], calibration)
                parts.append({name: column[first - past :] for name, column in found.items()})
        return stacked(parts)

    def is_calibrating(self, table: FeatureTable) -> Mask:
        since_s, ready_s = np.array([(each.since_s, each.ready_s) for each in self.calibrations]).T
        return np.asarray(table.start_s < ready_s[np.searchsorted(since_s[1:], table.end_s)] - 1e-6)


def inside(span: Span, table: FeatureTable) -> Mask:
    return (table.start_s >= span[0] - 1e-6) & (table.end_s <= span[1] + 1e-6)
