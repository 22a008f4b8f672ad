"""The default method: the mean of a strongly regularised logistic regression and extra trees."""

from dataclasses import fields
from typing import Any, ClassVar, Self

from stresscli.arrays import Bundle, Floats
from stresscli.features.table import Columns, FeatureTable, flattened
from stresscli.models import relative
from stresscli.models.learner import Examples, Learner, Options, balancing_weights, matrix
from stresscli.models.plain import Logistic, Scaler, Trees
from stresscli.physiology import rows

IGNORED = {
    # Twins of other features.
    *("mean_rr_ms", "scl_slope_pct_per_min"),
    # These need better beats than a wrist gives.
    *("pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf"),
    # These tell what a person is doing, not how they are.
    *("movement_g", "good_beats_pct"),
}
# These depend on the sensor's gain, so only their changes mean anything.
ONLY_RELATIVE = {"pulse_amplitude_au"}


class Ensemble(Learner):
    presets: ClassVar[dict[str, Options]] = {
        "fast": {"set": "default", "detector": "default", "trees": 200, "penalty": 100.0}
    }
    adapts_by_pooling = False

    def inputs(self, table: FeatureTable, calibration: FeatureTable | None) -> Columns:
        used = {name: column for name, column in table.columns.items() if name not in IGNORED}
        values = relative.comparable(used or table.columns)
        changes = {} if calibration is None else flattened(relative.calibrated(values, calibration))
        values = flattened(values)
        swings = {
            name: column - rows.median(relative.recent(column, table, 180))
            for name, column in values.items()
        }
        lasting = {
            name: rows.mean(relative.recent(column, table, 120)) for name, column in changes.items()
        }
        return (
            {name: column for name, column in values.items() if name not in ONLY_RELATIVE}
            | relative.tagged(changes, "calibrated")
            | relative.tagged(swings, "swing")
            | relative.tagged(lasting, "lasting")
        )

    def fit(self, examples: Examples) -> None:
        values = matrix(examples.inputs)
        self.scaler = Scaler.fit(values)
        shown = (
            self.scaler(values),
            examples.classes,
            balancing_weights(examples.classes),
            self.class_count,
        )
        self.logistic = Logistic.fit(*shown, penalty=self.options["penalty"])
        self.trees = Trees.fit(
            *shown, n_estimators=self.options["trees"], min_samples_leaf=5, random_state=self.seed
        )

    def probabilities(self, inputs: Columns) -> Floats:
        scaled = self.scaler(matrix(inputs))
        return (self.logistic(scaled) + self.trees(scaled)) / 2

    def places(self, inputs: Columns) -> Floats:
        return self.scaler(matrix(inputs))

    def adapted(self, own: Examples, others: Examples | None) -> Self:
        """A second ensemble, of the person alone. It adds more than pooling them with the others."""
        learner = type(self)(self.options, self.class_count, self.seed)
        learner.fit(own)
        return learner

    def state(self) -> Bundle:
        parts = {"scaler": self.scaler, "logistic": self.logistic, "trees": self.trees}
        return Bundle(
            {},
            {
                f"{name}.{field}": array
                for name, part in parts.items()
                for field, array in vars(part).items()
            },
        )

    def restore(self, state: Bundle) -> None:
        def part(name: str, kind: type) -> Any:
            return kind(*(state.arrays[f"{name}.{field.name}"] for field in fields(kind)))

        self.scaler = part("scaler", Scaler)
        self.logistic = part("logistic", Logistic)
        self.trees = part("trees", Trees)
