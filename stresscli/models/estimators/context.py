"""What heart rate and skin say against the person's reference, for a method that reads other input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.features.feature_table import Columns
from stresscli.models.estimators.plain import Logistic, Scaler
from stresscli.models.learner import balancing_weights, matrix
from stresscli.reference.inputs import Input, in_forms

# These rise under stress in every study, whatever the sensor.
CORE = ("hr_bpm", "scl_us", "scr_sum_us", "scr_count", "rise_pct")
CORE_PENALTY = 10.0


def context_inputs(features: Sequence[str], has_reference: bool) -> list[Input]:
    """The core features among these, against the calibration and the resting level."""
    core = [name for name in CORE if name in features]
    return in_forms(core, "calibrated", "rested") if has_reference else in_forms(core, "scaled")


@dataclass(frozen=True, eq=False)
class Context:
    """A logistic regression on those inputs. A network learns what its own input adds to it."""

    scaler: Scaler
    logistic: Logistic

    @classmethod
    def fit(cls, inputs: Columns, classes: Ints, class_count: int) -> "Context":
        scaler = Scaler.fit(matrix(inputs))
        weighted = scaler(matrix(inputs)), classes, balancing_weights(classes)
        return cls(scaler, Logistic.fit(*weighted, class_count, CORE_PENALTY))

    def scores(self, inputs: Columns) -> Floats:
        """Log-probabilities, never so sure that the network is left nothing to learn."""
        return np.asarray(np.log(self.logistic(self.scaler(matrix(inputs))) + 0.02))
