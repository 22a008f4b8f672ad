"""What heart rate and skin say against the person's reference, for a method that reads other input."""

from dataclasses import dataclass, replace

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.models.estimators.plain import Logistic, Scaler
from stresscli.models.learner import balancing_weights, matrix
from stresscli.models.methods.ensemble import CORE, CORE_PENALTY
from stresscli.reference import inputs as relative
from stresscli.reference.calibration import Calibration


def context_inputs(table: FeatureTable, calibration: Calibration) -> Columns:
    """The core features that the table has, against the calibration and the resting level."""
    values = relative.comparable(
        {name: table.columns[name] for name in CORE if name in table.columns}
    )
    if calibration.windows is None:
        return values
    quiet = replace(
        calibration.windows, columns={n: calibration.windows.columns[n] for n in values}
    )
    changes = relative.calibrated(values, quiet)
    resting = relative.resting(changes, table, replace(calibration, windows=quiet))
    rested = {name: changes[name] - resting[name] for name in changes}
    return relative.tagged(changes, "calibrated") | relative.tagged(rested, "rested")


@dataclass(frozen=True, eq=False)
class Context:
    """A logistic regression on those inputs. A network learns what its own input adds to it."""

    scaler: Scaler
    logistic: Logistic

    @classmethod
    def fit(cls, inputs: Columns, classes: Ints, class_count: int) -> "Context":
        scaler = Scaler.fit(matrix(inputs))
        taught = scaler(matrix(inputs)), classes, balancing_weights(classes)
        return cls(scaler, Logistic.fit(*taught, class_count, CORE_PENALTY))

    def scores(self, inputs: Columns) -> Floats:
        """Log-probabilities, never so sure that the network is left nothing to learn."""
        return np.asarray(np.log(self.logistic(self.scaler(matrix(inputs))) + 0.02))
