"""The default method: the mean of a strongly regularised logistic regression and extra trees."""

from typing import ClassVar, Self

import numpy as np

from stresscli.arrays import Array, Bundle, Floats
from stresscli.features.table import Columns, FeatureTable, flattened
from stresscli.models import relative
from stresscli.models.learner import Examples, Learner, Options, balancing_weights, matrix
from stresscli.models.plain import Logistic, Scaler, Trees, arrays_of, restored, sharpened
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


SHARPNESS_FOLDS, SHARPNESS_TREES = 3, 25
POWERS = np.geomspace(0.5, 3, 19)


class Ensemble(Learner):
    """`rest_limit` is the most probability that any class but the first may have during the
    calibration. Below 1 it takes out what a sensor unlike those in training would add."""

    presets: ClassVar[dict[str, Options]] = {
        "fast": {"set": "default", "detector": "default", "trees": 200, "penalty": 100.0}
        | {"rest_limit": 1.0}
    }
    may_be_zero = ("trees",)
    context_s = 180.0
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
        self._fit(examples)
        people = np.unique(examples.subjects)
        if len(people) >= SHARPNESS_FOLDS:
            self.sharpness = self._best_power(examples, people)

    def probabilities(self, inputs: Columns) -> Floats:
        found = self._mean_of_both(self.places(inputs))
        if self.options["rest_limit"] >= 1:
            return found
        resting = self._mean_of_both(self.places(_during_calibration(inputs)))
        limit = self.options["rest_limit"]
        excess = np.maximum(resting / (resting[:, :1] + 1e-12) * (1 - limit) / limit, 1)
        excess[:, 0] = 1
        return sharpened(found / excess, 1)

    def places(self, inputs: Columns) -> Floats:
        return self.scaler(matrix(inputs))

    def adapted(self, own: Examples, others: Examples | None) -> Self:
        """A second ensemble, of the person alone. It adds more than pooling them with the others."""
        learner = type(self)(self.options, self.class_count, self.seed)
        learner.fit(own)
        return learner

    def state(self) -> Bundle:
        arrays = arrays_of(scaler=self.scaler, logistic=self.logistic, trees=self.trees)
        return Bundle({"sharpness": self.sharpness}, arrays)

    def restore(self, state: Bundle) -> None:
        arrays = state.arrays
        self.sharpness = float(state.about["sharpness"])
        self.scaler: Scaler = restored(Scaler, arrays, "scaler")
        self.logistic: Logistic = restored(Logistic, arrays, "logistic")
        self.trees: Trees | None = None
        if "trees.roots" in arrays:
            self.trees = restored(Trees, arrays, "trees")
        # Arrays that do not fit each other fail here, and not in the middle of a run.
        self._mean_of_both(self.scaler(self.scaler.centre[None]))

    def _fit(self, examples: Examples) -> None:
        from sklearn.ensemble import ExtraTreesClassifier

        values, classes, count = matrix(examples.inputs), examples.classes, self.options["trees"]
        self.scaler = Scaler.fit(values)
        shown = (self.scaler(values), classes, balancing_weights(classes))
        self.logistic = Logistic.fit(*shown, self.class_count, self.options["penalty"])
        self.trees = None
        if count:
            forest = ExtraTreesClassifier(count, min_samples_leaf=5, random_state=self.seed)
            self.trees = Trees.of_forest(forest.fit(*shown), self.class_count)

    def _mean_of_both(self, scaled: Floats) -> Floats:
        return (self.logistic(scaled) + (self.trees or self.logistic)(scaled)) / 2

    def _best_power(self, examples: Examples, people: Array) -> float:
        """The sharpness under which smaller ensembles best foretell people they have not seen."""
        options = self.options | {"trees": min(self.options["trees"], SHARPNESS_TREES)}
        losses = np.zeros(len(POWERS))
        for fold in range(SHARPNESS_FOLDS):
            held = np.isin(examples.subjects, people[fold::SHARPNESS_FOLDS])
            trial, tested = type(self)(options, self.class_count, self.seed), examples[held]
            trial._fit(examples[~held])
            found, truth = (
                trial.probabilities(tested.inputs),
                np.eye(self.class_count)[tested.classes],
            )
            losses += [np.sum((sharpened(found, power) - truth) ** 2) for power in POWERS]
        return float(POWERS[np.argmin(losses)])


def _during_calibration(inputs: Columns) -> Columns:
    """The inputs as they would be if nothing had changed since the calibration."""
    return {
        name: 0 * column if ":" in name else column - inputs.get(f"{name}:calibrated", np.nan)
        for name, column in inputs.items()
    }
