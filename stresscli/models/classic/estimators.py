"""The methods that are one scikit-learn estimator each.

Neighbours, margins, penalties and gradients all depend on units, and most estimators take no NaN.
So under both presets the columns go through `plain.Scaler` first: standardised, limited to four
standard deviations, and at the training mean where they are empty.
"""

import warnings
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np
from sklearn.ensemble import GradientBoostingClassifier, RandomForestClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.svm import SVC
from sklearn.utils.validation import has_fit_parameter

from stresscli.arrays import Bundle, Floats, Ints
from stresscli.errors import UsageError
from stresscli.features.table import Columns
from stresscli.models.classic import storage
from stresscli.models.classic.base import FAST, PLATONOV, ZHENG, Classic
from stresscli.models.learner import Examples, Options, matrix
from stresscli.models.plain import Scaler, softmax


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
    def settings(self, example_count: int) -> Options:
        """The arguments of `kind`."""

    def fit_weighted(self, examples: Examples, weights: Floats) -> None:
        values = matrix(examples.inputs)
        self.scaler = Scaler.fit(values)
        values, classes = self.scaler(values), examples.classes
        weighted = {}
        if has_fit_parameter(self.kind(), "sample_weight"):
            weighted["sample_weight"] = weights
        else:
            drawn = resampled(classes, weights)
            values, classes = values[drawn], classes[drawn]
        self.present: Ints = np.unique(classes)
        self.estimator: Any = None
        if len(self.present) > 1:
            with warnings.catch_warnings():
                # The limit on iterations is part of the recipe, and few examples are allowed.
                warnings.simplefilter("ignore", ConvergenceWarning)
                warnings.filterwarnings("ignore", "The number of unique classes")
                estimator = self.kind(**self.settings(len(classes)))
                self.estimator = estimator.fit(values, classes, **weighted)

    def probabilities(self, inputs: Columns) -> Floats:
        return self._answer(self.scaler(matrix(inputs)))

    def state(self) -> Bundle:
        arrays = vars(self.scaler) | {
            "present": self.present,
            "estimator": storage.dumped(self.estimator),
        }
        return Bundle({"holds_feature_rows": self.holds_feature_rows}, arrays)

    def restore(self, state: Bundle) -> None:
        self.scaler = Scaler(state.arrays["centre"], state.arrays["spread"])
        self.present = state.arrays["present"]
        self.estimator = None
        width = len(self.scaler.centre)
        estimator = storage.loaded(state.arrays["estimator"])
        with storage.refusing_damage():
            if estimator is not None or len(self.present) != 1:
                storage.check(estimator, self.kind, width, len(self.present))
                self.estimator = estimator
            self._answer(self.scaler(np.zeros((1, width))))

    def _answer(self, scaled: Floats) -> Floats:
        shares = np.zeros((len(scaled), self.class_count))
        if len(scaled):
            shares[:, self.present] = 1 if self.estimator is None else self._shares(scaled)
        return shares

    def _shares(self, scaled: Floats) -> Floats:
        return np.asarray(self.estimator.predict_proba(scaled))


class Forest(Single):
    kind = RandomForestClassifier
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"trees": 100, "leaf_size": 5},
        "published": PLATONOV | {"trees": 200, "leaf_size": 1},
    }

    def settings(self, example_count: int) -> Options:
        return {
            "n_estimators": self.options["trees"],
            # Few examples could not fill two large leaves, and no tree would split.
            "min_samples_leaf": min(self.options["leaf_size"], max(1, example_count // 10)),
            "random_state": self.seed,
        }


class Knn(Single):
    kind = KNeighborsClassifier
    holds_feature_rows = True
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"neighbours": 25},
        "published": PLATONOV | {"neighbours": 3},
    }

    def settings(self, example_count: int) -> Options:
        # With every example a neighbour, all windows would get the same answer.
        count = min(self.options["neighbours"], example_count // 2)
        return {"n_neighbors": count, "algorithm": "brute"}


class Mlp(Single):
    kind = MLPClassifier
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST
        | {"layers": 2, "units": 32, "learning_rate": 0.003, "alpha": 1.0, "iterations": 60},
        "published": PLATONOV
        | {"units": 400, "learning_rate": 0.001, "alpha": 0.0001, "iterations": 1000},
    }

    def settings(self, example_count: int) -> Options:
        return {
            "hidden_layer_sizes": (self.options["units"],) * self.options["layers"],
            "learning_rate_init": self.options["learning_rate"],
            "alpha": self.options["alpha"],
            "max_iter": self.options["iterations"],
            "random_state": self.seed,
        }


class Svm(Single):
    """Probabilities are a fixed function of the margins: fitting one, as libsvm does, would
    split overlapping windows at random. Of two classes, a window on the margin gets 0.88."""

    kind = SVC
    holds_feature_rows = True
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"penalty": 3.0},
        "published": ZHENG | {"penalty": 1.0},
    }

    def settings(self, example_count: int) -> Options:
        return {"C": 1 / self.options["penalty"], "random_state": self.seed}

    def _shares(self, scaled: Floats) -> Floats:
        margins = self.estimator.decision_function(scaled)
        return softmax(np.column_stack([-margins, margins]) if margins.ndim == 1 else margins)


class Logistic(Single):
    kind = LogisticRegression
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"penalty": 100.0},
        "published": ZHENG | {"penalty": 1.0},
    }

    def settings(self, example_count: int) -> Options:
        return {"C": 1 / self.options["penalty"], "max_iter": 1000}


class Boosting(Single):
    kind = GradientBoostingClassifier
    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST | {"trees": 100, "depth": 3, "learning_rate": 0.1, "split_features": "sqrt"},
        "published": ZHENG | {"split_features": "all"},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = {"split_features": ("sqrt", "all")}

    def settings(self, example_count: int) -> Options:
        return {
            "n_estimators": self.options["trees"],
            "max_depth": self.options["depth"],
            "learning_rate": self.options["learning_rate"],
            "max_features": "sqrt" if self.options["split_features"] == "sqrt" else None,
            "random_state": self.seed,
        }


def resampled(classes: Ints, weights: Floats) -> Ints:
    """As many rows, each repeated in proportion to its weight. Equal weights change nothing."""
    # Class by class, so that rounding cannot favour one of two classes that alternate.
    order = np.argsort(classes, kind="stable")
    reached = np.cumsum(weights[order] / weights.mean())
    return np.sort(order[np.searchsorted(reached, np.arange(len(weights)) + 0.5)])
