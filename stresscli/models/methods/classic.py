"""The methods that are one estimator each.

Neighbours, margins, penalties and gradients all depend on units, and most estimators take no NaN.
So under both presets the columns go through `plain.Scaler` first: standardised, limited to four
standard deviations, and at the training mean where they are empty.
"""

import warnings
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC

from stresscli.arrays import Bundle, Floats, Ints
from stresscli.errors import UsageError
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import Columns
from stresscli.models.estimators import plain
from stresscli.models.estimators.fitted import BoostedTrees, Neighbours, Perceptron, SupportVectors
from stresscli.models.learner import Examples, Learner, Options, balancing_weights, matrix
from stresscli.reference.inputs import Input, in_forms

Estimator = Callable[[Floats], Floats]
FAST: Options = {
    "set": "default",
    "detector": "default",
    "look_back_s": 0,
    "smoothing": 1,
    "calibrated": True,
    "balanced": True,
}
_PUBLISHED: Options = {"look_back_s": 120, "calibrated": False, "balanced": False}
PLATONOV = _PUBLISHED | {"set": "functional", "detector": "fourier", "smoothing": 3}
ZHENG = _PUBLISHED | {"set": "nonlinear", "detector": "wavelet"}


class Classic(Learner):
    """What the scikit-learn methods share: their inputs, and how examples are weighted."""

    may_be_zero: ClassVar[tuple[str, ...]] = ("look_back_s",)

    @abstractmethod
    def fit_weighted(self, examples: Examples, weights: Floats) -> None:
        """Learn from examples whose weights have mean 1."""

    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        if not self.options["calibrated"]:
            return in_forms(features, "raw")
        # Movement tells what a person is doing and not how they are.
        used = [name for name in features if name != "movement_g"] or features
        levels = [name for name in used if not feature(name).needs_reference]
        return in_forms(levels if levels or has_reference else used, "scaled") + in_forms(
            used, "calibrated"
        )

    def fit(self, examples: Examples) -> None:
        even = np.ones(len(examples))
        weights = balancing_weights(examples.classes) if self.options["balanced"] else even
        self.fit_weighted(examples, weights)


class Single(Classic):
    """`present` lists the classes that had examples. With one of them there is no estimator."""

    kind: ClassVar[Any]
    holds_feature_rows: ClassVar[bool] = False

    @classmethod
    def settled(cls, options: Options) -> Options:
        for key in ("penalty", "learning_rate"):
            if options.get(key) == 0:
                raise UsageError(f"The option {key} cannot be 0.", "Give a positive number.")
        return options

    @abstractmethod
    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        """A `kind`, from scaled values and classes that are counted among those present."""

    def fit_weighted(self, examples: Examples, weights: Floats) -> None:
        values = matrix(examples.inputs)
        self.scaler = plain.Scaler.fit(values)
        self.present, classes = np.unique(examples.classes, return_inverse=True)
        self.estimator: Estimator | None = None
        if len(self.present) > 1:
            with warnings.catch_warnings():
                # The limit on iterations is part of the recipe, and few examples are allowed.
                warnings.simplefilter("ignore", ConvergenceWarning)
                warnings.filterwarnings("ignore", "The number of unique classes")
                self.estimator = self.learnt(self.scaler(values), classes, weights)

    def probabilities(self, inputs: Columns) -> Floats:
        return self._answer(matrix(inputs))

    def state(self) -> Bundle:
        arrays = plain.arrays_of(scaler=self.scaler, estimator=self.estimator)
        about = {"holds_feature_rows": self.holds_feature_rows}
        return Bundle(about, arrays | {"present": self.present})

    def restore(self, state: Bundle) -> None:
        self.scaler = plain.restored(plain.Scaler, state.arrays, "scaler")
        self.present = state.arrays["present"]
        self.estimator = None
        if len(self.present) != 1:
            self.estimator = plain.restored(self.kind, state.arrays, "estimator")
        # Arrays that do not fit each other fail here, and not in the middle of a run.
        self._answer(self.scaler.centre[None])

    def _answer(self, values: Floats) -> Floats:
        shares = np.zeros((len(values), self.class_count))
        if len(values):
            shares[:, self.present] = self.estimator(self.scaler(values)) if self.estimator else 1
        return shares


class Forest(Single):
    kind = plain.Trees
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"trees": 100, "leaf_size": 5},
        "published": PLATONOV | {"trees": 200, "leaf_size": 1},
    }

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        forest = RandomForestClassifier(
            self.options["trees"],
            # Few examples could not fill two large leaves, and no tree would split.
            min_samples_leaf=min(self.options["leaf_size"], max(1, len(classes) // 10)),
            random_state=self.seed,
        )
        return plain.Trees.of_forest(forest.fit(values, classes, weights), len(self.present))


class Knn(Single):
    kind = Neighbours
    holds_feature_rows = True
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"neighbours": 25},
        "published": PLATONOV | {"neighbours": 3},
    }

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        drawn = resampled(classes, weights)
        # With every example a neighbour, all windows would get the same answer.
        count = min(self.options["neighbours"], len(classes) // 2)
        return Neighbours.fit(values[drawn], classes[drawn], len(self.present), count)


class Mlp(Single):
    kind = Perceptron
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST
        | {"layers": 2, "units": 32, "learning_rate": 0.003, "alpha": 1.0, "iterations": 60},
        "published": PLATONOV
        | {"units": 400, "learning_rate": 0.001, "alpha": 0.0001, "iterations": 1000},
    }

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        mlp = MLPClassifier(
            (self.options["units"],) * self.options["layers"],
            learning_rate_init=self.options["learning_rate"],
            alpha=self.options["alpha"],
            max_iter=self.options["iterations"],
            random_state=self.seed,
        )
        return Perceptron.of(mlp.fit(values, classes, sample_weight=weights))


class Svm(Single):
    kind = SupportVectors
    holds_feature_rows = True
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"penalty": 3.0},
        "published": ZHENG | {"penalty": 1.0},
    }

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        # scikit-learn's default, spelt out because it keeps the number to itself.
        gamma = 1 / (values.shape[1] * values.var() or 1)
        svc = SVC(C=1 / self.options["penalty"], gamma=gamma)
        return SupportVectors.of(svc.fit(values, classes, weights))


class Logistic(Single):
    kind = plain.Logistic
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"penalty": 100.0},
        "published": ZHENG | {"penalty": 1.0},
    }

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        penalty = self.options["penalty"]
        return plain.Logistic.fit(values, classes, weights, len(self.present), penalty)


class Boosting(Single):
    kind = BoostedTrees
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"trees": 100, "depth": 3, "learning_rate": 0.1, "split_features": "sqrt"},
        "published": ZHENG | {"split_features": "all"},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = {"split_features": ("sqrt", "all")}

    def learnt(self, values: Floats, classes: Ints, weights: Floats) -> Estimator:
        boosting = GradientBoostingClassifier(
            n_estimators=self.options["trees"],
            max_depth=self.options["depth"],
            learning_rate=self.options["learning_rate"],
            max_features="sqrt" if self.options["split_features"] == "sqrt" else None,
            random_state=self.seed,
        )
        return BoostedTrees.of(boosting.fit(values, classes, weights))


def resampled(classes: Ints, weights: Floats) -> Ints:
    """As many rows, each repeated in proportion to its weight. Equal weights change nothing."""
    # Class by class, so that rounding cannot favour one of two classes that alternate.
    order = np.argsort(classes, kind="stable")
    reached = np.cumsum(weights[order] / weights.mean())
    return np.sort(order[np.searchsorted(reached, np.arange(len(weights)) + 0.5)])
