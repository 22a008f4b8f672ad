"""Windows in, predictions out, a few at a time or all at once."""

from dataclasses import replace

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import FeatureTable
from stresscli.models.alerts import ALERT_AFTER_S, Alerter
from stresscli.models.classes import STRESS
from stresscli.models.explaining import effects
from stresscli.models.model import Model
from stresscli.models.predictions import Predictions
from stresscli.reference.calibration import Reference
from stresscli.reference.tracker import ReferenceTracker


class Predictor:
    def __init__(
        self, model: Model, tracker: ReferenceTracker, alert_after_s: float | None = None
    ) -> None:
        self.model, self.tracker, self.alert_after_s = model, tracker, alert_after_s
        self.alerter = Alerter(model.recipe.features.step_s, alert_after_s or ALERT_AFTER_S)
        # The latest windows with those before them, and their reference.
        self._known: FeatureTable | None = None
        self.reference = Reference()

    def push(self, table: FeatureTable) -> Predictions:
        """Answer for the next windows."""
        self._known, self.reference = self.tracker.push(table)
        new = np.arange(len(self._known))[-len(table) :]
        found = self.model.predict(self._known, self.reference, new)
        return replace(found, alert=self.alerter.push(found.predicted == STRESS))

    def latest_effects(self) -> dict[str, Floats]:
        """What each feature adds to the probabilities of the last window."""
        assert self._known is not None
        model = self.model.answering(self._known, self.reference)
        inputs = model.recipe.inputs(self._known, self.reference.after(self._known.end_s[-1]))
        return effects(model, {name: column[-1:] for name, column in inputs.items()})
