"""Where in a recording, or in which other one, the calibration is taken."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stresscli.features.feature_table import FeatureTable
from stresscli.models.recipe import Recipe
from stresscli.recording import BASELINE, Label
from stresscli.reference.calibration import Calibration, Span

# A recording's own baselines: its label, or whatever minutes come next.
LABELLED, FRESH = "label", "fresh"


@dataclass(frozen=True, eq=False)
class Baseline:
    """Quiet time to calibrate on, in force for the windows that end after `since_s`.

    `source` is LABELLED, FRESH, or the id of another recording. That one lends its `windows`, has
    `start_s` and `end_s` on its own clock, and ended `age_s` before this one began (NaN: unknown).
    """

    source: str
    start_s: float
    end_s: float = math.inf
    since_s: float = 0.0
    windows: FeatureTable | None = None
    age_s: float = math.nan

    @property
    def is_own(self) -> bool:
        return self.source in {LABELLED, FRESH}

    def span(self, recipe: Recipe) -> Span:
        return self.start_s, min(self.end_s, self.start_s + recipe.calibration_s)

    def ready_s(self, recipe: Recipe) -> float:
        return self.span(recipe)[1] if self.is_own else 0.0

    def calibration(self, recipe: Recipe, own: FeatureTable) -> Calibration:
        if self.is_own:
            return Calibration.during(self.span(recipe), own)
        return Calibration(self.windows)


def least_s(recipe: Recipe) -> float:
    """A baseline this long holds a whole window, wherever it starts."""
    return min(recipe.features.window_s + recipe.features.step_s, recipe.calibration_s)


def labelled_baseline(labels: Sequence[Label], recipe: Recipe) -> Baseline | None:
    """The first baseline label that is long enough."""
    for label in sorted(labels, key=lambda label: label.start_s):
        if label.label == BASELINE and label.end_s - label.start_s >= least_s(recipe):
            return Baseline(LABELLED, label.start_s, label.end_s)
    return None
