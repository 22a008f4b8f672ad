"""`ensemble` as revision 1 defined it. It is never fitted again; stored models still answer."""

from typing import ClassVar

from stresscli import rows
from stresscli.arrays import Bundle, Floats
from stresscli.features.feature_table import Columns, FeatureTable, flattened
from stresscli.models.estimators.plain import Logistic, Scaler, Trees, arrays_of, restored
from stresscli.models.learner import Examples, Learner, Options, matrix
from stresscli.reference import inputs as relative
from stresscli.reference.calibration import Calibration

IGNORED = {
    *("mean_rr_ms", "scl_slope_pct_per_min", "pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf"),
    *("movement_g", "good_beats_pct"),
}


class EnsembleV1(Learner):
    presets: ClassVar[dict[str, Options]] = {}
    context_s = 180.0

    def inputs(self, table: FeatureTable, calibration: Calibration) -> Columns:
        used = {name: column for name, column in table.columns.items() if name not in IGNORED}
        values, quiet = relative.comparable(used or table.columns), calibration.windows
        changes = {} if quiet is None else flattened(relative.calibrated(values, quiet))
        values = flattened(values)
        swings = {
            name: column - rows.median(relative.recent(column, table, 180))
            for name, column in values.items()
        }
        return (
            {name: column for name, column in values.items() if name != "pulse_amplitude_au"}
            | relative.tagged(changes, "calibrated")
            | relative.tagged(swings, "swing")
            | relative.tagged(relative.averaged(changes, table, 120), "lasting")
        )

    def fit(self, examples: Examples) -> None:
        raise NotImplementedError("new models take the latest revision")

    def probabilities(self, inputs: Columns) -> Floats:
        return relative.calm_at_rest(self._mean, inputs, "calibrated", self.options["rest_limit"])

    def places(self, inputs: Columns) -> Floats:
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
        scaled = self.places(inputs)
        return (self.logistic(scaled) + (self.trees or self.logistic)(scaled)) / 2
