"""The default method: a few simple learners, weighted by how well they foretell unseen people."""

from typing import ClassVar, Self

import numpy as np

from stresscli import rows
from stresscli.arrays import Bundle, Floats, Mask
from stresscli.features.feature_table import Columns, FeatureTable, flattened
from stresscli.models.estimators.blend import Blend
from stresscli.models.estimators.plain import Logistic, Scaler, Trees, arrays_of, restored
from stresscli.models.learner import LIGHT, Examples, Learner, Options, balancing_weights, matrix
from stresscli.reference import inputs as relative
from stresscli.reference.calibration import Calibration

IGNORED = {
    # Twins of other features.
    *("mean_rr_ms", "scl_slope_pct_per_min"),
    # These need better beats than a wrist gives.
    *("pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf"),
    # These tell what a person is doing, not how they are.
    *("movement_g", "good_beats_pct"),
}
# These rise under stress in every study, whatever the sensor.
CORE = ("hr_bpm", "scl_us", "scr_sum_us", "scr_count", "rise_pct")
# Those of them whose value, and not only its change, means the same on every sensor.
CORE_LEVELS = ("hr_bpm", "scr_count", "rise_pct")
CORE_PENALTY = 10.0
INNER_FOLDS, INNER_TREES = 3, 25


class Ensemble(Learner):
    """Its members are a logistic regression and extra trees on all inputs, and a logistic
    regression on the changes of the CORE features alone, which a small study can already fit.

    With `inputs=core` it sees nothing but CORE, as the starter does. `rest_limit` is the most
    probability that any class but the first may have at the resting level. Below 1 it takes out
    what a sensor unlike those in training would add.
    """

    presets: ClassVar[dict[str, Options]] = {
        "fast": {"set": "default", "detector": "default", "trees": 200, "penalty": 100.0}
        | {"rest_limit": 1.0, "inputs": "all"}
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = {"inputs": ("all", "core")}
    may_be_zero = ("trees",)
    context_s = 240.0
    reference_s = relative.RESTING_S

    @classmethod
    def fallback(cls, options: Options, sensors: tuple[str, ...]) -> Options | None:
        return options | LIGHT

    def inputs(self, table: FeatureTable, calibration: Calibration) -> Columns:
        core = self.options["inputs"] == "core"
        used = [name for name in table.columns if (name in CORE if core else name not in IGNORED)]
        values = relative.comparable({name: table.columns[name] for name in used} or table.columns)
        quiet = calibration.windows
        changes = {} if quiet is None else flattened(relative.calibrated(values, quiet))
        values = flattened(values)
        resting = relative.resting(changes, table, calibration)

        def above_rest(reach_s: float) -> Columns:
            means = relative.averaged(changes, table, reach_s)
            return {name: means[name] - resting[name] for name in means}

        found = relative.tagged(above_rest(0), "rested")
        found |= relative.tagged(above_rest(120), "lasting")
        if core:
            return {name: values[name] for name in values if name in CORE_LEVELS} | found or values
        swings = {
            name: column - rows.median(relative.recent(column, table, 180))
            for name, column in values.items()
        }
        return (
            {name: column for name, column in values.items() if name not in relative.ONLY_RELATIVE}
            | found
            | relative.tagged(changes, "calibrated")
            | relative.tagged(above_rest(self.context_s), "long")
            | relative.tagged(swings, "swing")
        )

    def fit(self, examples: Examples) -> None:
        self._fit_members(examples, self.options["trees"])
        people = np.unique(examples.subjects)
        # One window shows how many members and classes there are.
        shape = self._votes(examples[np.arange(1)].inputs).shape[1:]
        votes = np.zeros((len(examples), *shape))
        if len(people) < INNER_FOLDS:
            self.blend = Blend.even(votes, examples.classes)
            return
        for fold in range(INNER_FOLDS):
            held = np.isin(examples.subjects, people[fold::INNER_FOLDS])
            votes[held] = self._smaller(examples[~held])._votes(examples[held].inputs)
        self.blend = Blend.fit(votes, examples.classes, balancing_weights(examples.classes))

    def probabilities(self, inputs: Columns) -> Floats:
        def blended(shown: Columns) -> Floats:
            return self.blend(self._votes(shown))

        return relative.calm_at_rest(blended, inputs, "rested", self.options["rest_limit"])

    def state(self) -> Bundle:
        members = arrays_of(logistic=self.logistic, trees=self.trees, core=self.core)
        fitted = arrays_of(scaler=self.scaler, blend=self.blend) | members
        return Bundle({"inputs": self.names}, fitted)

    def restore(self, state: Bundle) -> None:
        arrays = state.arrays
        self.names: list[str] = [str(name) for name in state.about["inputs"]]
        self.scaler: Scaler = restored(Scaler, arrays, "scaler")
        self.blend = restored(Blend, arrays, "blend")
        self.logistic: Logistic = restored(Logistic, arrays, "logistic")
        self.trees = restored(Trees, arrays, "trees") if "trees.roots" in arrays else None
        self.core = restored(Logistic, arrays, "core") if "core.slopes" in arrays else None
        # Arrays that do not fit each other fail here, and not in the middle of a run.
        self.probabilities({name: np.zeros(1) for name in self.names})

    def _fit_members(self, examples: Examples, tree_count: int) -> None:
        self.names = list(examples.inputs)
        values = matrix(examples.inputs)
        self.scaler = Scaler.fit(values)
        scaled, classes = self.scaler(values), examples.classes
        taught = (classes, balancing_weights(classes))
        self.logistic = Logistic.fit(scaled, *taught, self.class_count, self.options["penalty"])
        self.trees = self.core = None
        if tree_count:
            self.trees = Trees.fit_extra(scaled, *taught, self.class_count, tree_count, self.seed)
        if self.options["inputs"] == "all" and (core := self._is_core()).any():
            self.core = Logistic.fit(scaled[:, core], *taught, self.class_count, CORE_PENALTY)

    def _smaller(self, examples: Examples) -> Self:
        trial = type(self)(self.options, self.class_count, self.seed)
        trial._fit_members(examples, min(self.options["trees"], INNER_TREES))
        return trial

    def _votes(self, inputs: Columns) -> Floats:
        """The probabilities of each window, member and class."""
        scaled = self.scaler(matrix({name: inputs[name] for name in self.names}))
        votes = [self.logistic(scaled)]
        if self.trees:
            votes.append(self.trees(scaled))
        if self.core:
            votes.append(self.core(scaled[:, self._is_core()]))
        return np.stack(votes, axis=1)

    def _is_core(self) -> Mask:
        core = [f"{name}:{form}" for name in CORE for form in ("calibrated", "rested")]
        return np.isin(self.names, core)
