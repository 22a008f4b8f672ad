"""Windows in, predictions out, a few at a time or all at once."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable, concatenated
from stresscli.models.explaining import effects
from stresscli.models.model import Model, Predictions
from stresscli.models.session import inputs_of
from stresscli.reference.baseline import Baseline
from stresscli.reference.calibration import Calibration, inside

# The windows that a model may look back on.
MEMORY_S = 300.0


class Predictor:
    """Answers each window against the baseline that is in force at its end.

    The `schedule` is in order of time and starts at 0. It is empty if the model does not calibrate.
    """

    def __init__(self, model: Model, schedule: Sequence[Baseline]) -> None:
        self.model = model
        self.schedule = list(schedule)
        # That of the latest window.
        self.calibration = Calibration()
        self._recent: FeatureTable | None = None
        # Windows too old to look back on, which a baseline still needs.
        self._quiet: list[FeatureTable] = []

    def add(self, baseline: Baseline) -> None:
        """Change the baseline, from a time that no answered window has passed."""
        self.schedule = sorted([*self.schedule, baseline], key=lambda each: each.since_s)

    def baseline_at(self, time_s: float) -> Baseline | None:
        return next((each for each in reversed(self.schedule) if each.since_s <= time_s), None)

    def push(self, table: FeatureTable) -> Predictions:
        """Answer for the next windows."""
        recipe = self.model.recipe
        known = concatenated([self._recent, table]) if self._recent else table
        own = concatenated([*self._quiet, known]) if self._quiet else known
        new = np.arange(len(known) - len(table), len(known))
        turns = np.searchsorted([each.since_s for each in self.schedule], table.end_s) - 1
        parts = []
        for turn in np.unique(turns):
            if self.schedule:
                self.calibration = self.schedule[turn].calibration(recipe, own)
            parts.append(self.model.predict(known, self.calibration, new[turns == turn]))

        is_recent = known.end_s > known.end_s[-1] - MEMORY_S - self.model.learner.reference_s
        spans = [inside(each.span(recipe), known) for each in self.schedule if each.is_own]
        if spans and (leaving := known[np.any(spans, axis=0) & ~is_recent]):
            self._quiet = [concatenated([*self._quiet, leaving])]
        self._recent = known[is_recent]
        return _joined(parts)

    def latest_effects(self) -> dict[str, Floats]:
        """What each feature adds to the probabilities of the last window."""
        assert self._recent is not None
        model = self.model.answering(self._recent, self.calibration)
        inputs = inputs_of(model.recipe, model.learner, self._recent, self.calibration)
        return effects(model, {name: column[-1:] for name, column in inputs.items()})


def _joined(parts: Sequence[Predictions]) -> Predictions:
    names = [field.name for field in fields(Predictions) if field.name != "classes"]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return Predictions(classes=parts[0].classes, **columns)
