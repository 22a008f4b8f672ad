"""`ensemble` as revision 1 defined it. It is never fitted again; stored models still answer."""

from collections.abc import Sequence
from typing import ClassVar

from stresscli.arrays import Bundle, Floats
from stresscli.features.feature_table import Columns, flattened
from stresscli.models.estimators.plain import Logistic, Scaler, Trees, arrays_of, restored
from stresscli.models.estimators.rest_limit import calm_at_rest
from stresscli.models.learner import Examples, Learner, Options, matrix
from stresscli.reference.inputs import SWING_S, Input, in_forms

IGNORED = {
    *("mean_rr_ms", "scl_slope_pct_per_min", "pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf"),
    *("movement_g", "good_beats_pct"),
}


class EnsembleV1(Learner):
    presets: ClassVar[dict[str, Options]] = {}
    context_s = SWING_S

    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        used = [name for name in features if name not in IGNORED] or features
        levels = [name for name in used if name != "pulse_amplitude_au"]
        return in_forms(levels, "scaled") + in_forms(used, "calibrated", "swing", "averaged")

    def shaped(self, inputs: Columns) -> Columns:
        return flattened(inputs)

    def fit(self, examples: Examples) -> None:
        raise NotImplementedError("new models take the latest revision")

    def probabilities(self, inputs: Columns) -> Floats:
        return calm_at_rest(self._mean, inputs, "calibrated", self.options["rest_limit"])

    def coordinates(self, inputs: Columns) -> Floats:
        return self.scaler(matrix(inputs))

    def state(self) -> Bundle:
        arrays = arrays_of(scaler=self.scaler, logistic=self.logistic, trees=self.trees)
        return Bundle({"sharpness": self.sharpness}, arrays)

    def restore(self, state: Bundle) -> None:
        arrays = state.arrays
        self.sharpness = float(state.about["sharpness"])
        self.scaler: Scaler = restored(Scaler, arrays, "scaler")
        self.logistic: Logistic = restored(Logistic, arrays, "logistic")
        self.trees = restored(Trees, arrays, "trees") if "trees.roots" in arrays else None
        # Arrays that do not fit each other fail here, and not in the middle of a run.
        self._mean({"any": self.scaler.centre[None]})

    def _mean(self, inputs: Columns) -> Floats:
        scaled = self.coordinates(inputs)
        return (self.logistic(scaled) + (self.trees or self.logistic)(scaled)) / 2
