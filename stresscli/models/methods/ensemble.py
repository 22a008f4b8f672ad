"""The default method: a few simple learners, weighted by how well they foretell unseen people."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np

from stresscli.arrays import Bundle, Floats, Mask
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import Columns, flattened
from stresscli.models.estimators.blend import Blend
from stresscli.models.estimators.context import CORE, CORE_PENALTY
from stresscli.models.estimators.plain import Logistic, Scaler, Trees, arrays_of, restored
from stresscli.models.estimators.rest_limit import calm_at_rest
from stresscli.models.learner import LIGHT, Examples, Learner, Options, balancing_weights, matrix
from stresscli.reference.inputs import LONG_S, Input, in_forms

IGNORED = {
    # Twins of other features.
    *("mean_rr_ms", "scl_slope_pct_per_min"),
    # These need better beats than a wrist gives.
    *("pnn50_pct", "lf_ms2", "hf_ms2", "lf_hf"),
    # These tell what a person is doing, not how they are.
    *("movement_g", "good_beats_pct"),
}
# Those of them whose value, and not only its change, means the same on every sensor.
CORE_LEVELS = ("hr_bpm", "scr_count", "rise_pct")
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
    context_s = LONG_S

    @classmethod
    def fallback(cls, options: Options, sensors: tuple[str, ...]) -> Options | None:
        return options | LIGHT

    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        core = self.options["inputs"] == "core"
        used = [name for name in features if (name in CORE if core else name not in IGNORED)]
        used = used or list(features)
        changes = in_forms(used, "rested", "lasting")
        if core:
            levels = [name for name in used if name in CORE_LEVELS]
            return in_forms(levels if levels or has_reference else used, "scaled") + changes
        levels = [name for name in used if not feature(name).needs_reference]
        return in_forms(levels, "scaled") + changes + in_forms(used, "calibrated", "long", "swing")

    def shaped(self, inputs: Columns) -> Columns:
        return flattened(inputs)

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

        return calm_at_rest(blended, inputs, "rested", self.options["rest_limit"])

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
        weighted = (classes, balancing_weights(classes))
        self.logistic = Logistic.fit(scaled, *weighted, self.class_count, self.options["penalty"])
        self.trees = self.core = None
        if tree_count:
            self.trees = Trees.fit_extra(scaled, *weighted, self.class_count, tree_count, self.seed)
        if self.options["inputs"] == "all" and (core := self._is_core()).any():
            self.core = Logistic.fit(scaled[:, core], *weighted, self.class_count, CORE_PENALTY)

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
