"""Windows in, predictions out, a few at a time or all at once."""

import numpy as np

from stresscli.features.table import Columns, FeatureTable, concatenated
from stresscli.models.calibration import Calibration, Span
from stresscli.models.model import Model, Predictions
from stresscli.models.session import inputs_of

# The windows that a model may look back on.
MEMORY_S = 300.0


class Predictor:
    """`calibration` is ready-made, or the span of this recording in which to gather it."""

    def __init__(self, model: Model, calibration: Calibration | Span) -> None:
        self.model = model
        self._span = None if isinstance(calibration, Calibration) else calibration
        self.calibration = (
            calibration
            if isinstance(calibration, Calibration)
            else Calibration(None, calibration[1])
        )
        self._recent: FeatureTable | None = None

    def push(self, table: FeatureTable) -> Predictions:
        """Answer for the next windows."""
        if self._span:
            gathered = [self.calibration.windows] if self.calibration.windows else []
            self.calibration = Calibration.during(self._span, concatenated([*gathered, table]))
        known = concatenated([self._recent, table]) if self._recent else table
        self._recent = known[known.end_s > known.end_s[-1] - MEMORY_S]
        new = np.arange(len(known) - len(table), len(known))
        return self.model.predict(known, self.calibration, new)

    def latest_inputs(self) -> Columns:
        """What the learner was shown of the last window."""
        assert self._recent is not None
        inputs = inputs_of(self.model.recipe, self.model.learner, self._recent, self.calibration)
        return {name: column[-1:] for name, column in inputs.items()}
