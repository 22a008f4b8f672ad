"""The default method: the mean of a strongly regularised logistic regression and extra trees."""

from dataclasses import fields
from typing import Any, ClassVar, Self

import numpy as np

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
        self._fit(examples, balancing_weights(examples.classes))

    def probabilities(self, inputs: Columns) -> Floats:
        scaled = self.scaler(matrix(inputs))
        return (self.logistic(scaled) + self.trees(scaled)) / 2

    def adapted(self, own: Examples, others: Examples | None) -> Self:
        """Fit again, with the person's windows weighing as much as everyone else's together."""
        parts = [own, others] if others else [own]
        size = sum(map(len, parts)) / len(parts)
        weights = [balancing_weights(part.classes) * size / len(part) for part in parts]
        learner = type(self)(self.options, self.class_count, self.seed)
        learner._fit(Examples.joined(parts), np.concatenate(weights))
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

        self.scaler: Scaler = part("scaler", Scaler)
        self.logistic: Logistic = part("logistic", Logistic)
        self.trees: Trees = part("trees", Trees)

    def _fit(self, examples: Examples, weights: Floats) -> None:
        values = matrix(examples.inputs)
        self.scaler = Scaler.fit(values)
        shown = (self.scaler(values), examples.classes, weights, self.class_count)
        self.logistic = Logistic.fit(*shown, penalty=self.options["penalty"])
        self.trees = Trees.fit(
            *shown, n_estimators=self.options["trees"], min_samples_leaf=5, random_state=self.seed
        )
