"""Stacked fusion, after Zheng, Zhang and Sun: five base models under a logistic regression."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import ClassVar

import numpy as np

from stresscli.arrays import Bundle, Floats, Ints
from stresscli.errors import UsageError
from stresscli.features.feature_table import Columns, flattened
from stresscli.models.estimators import plain
from stresscli.models.estimators.context import context_inputs
from stresscli.models.estimators.inner_folds import Fold, inner_folds
from stresscli.models.estimators.mic import mic
from stresscli.models.learner import Examples, Options, matrix
from stresscli.models.methods.classic import (
    FAST,
    ZHENG,
    Boosting,
    Classic,
    Forest,
    Knn,
    Logistic,
    Single,
    Svm,
)
from stresscli.reference.inputs import Input

BASES: dict[str, type[Single]] = {
    "knn": Knn,
    "svm": Svm,
    "logistic": Logistic,
    "boosting": Boosting,
    "forest": Forest,
}
NONLINEAR = ("lempel_ziv", "lyapunov_per_beat", "approximate_entropy", "k2_entropy_per_beat")
KEPT_COUNT = 3
# The shares of the features that cross-validation chooses between. A tie goes to the first.
SUBSET_SHARES = (1.0, 0.75, 0.5, 0.25)


class Stack(Classic):
    """Examples too few for folds teach no second layer; the kept models are then averaged."""

    presets: ClassVar[dict[str, Options]] = {
        "fast": FAST
        | {
            "set": "nonlinear+default",
            "nonlinear": True,
            "folds": 5,
            "trees": 30,
            "base_preset": "fast",
        }
        | {"context": True},
        "published": ZHENG | {"trees": 100, "base_preset": "published", "context": False},
    }
    choices: ClassVar[dict[str, tuple[str, ...]]] = {"base_preset": ("fast", "published")}

    @classmethod
    def settled(cls, options: Options) -> Options:
        if options["folds"] < 2:
            raise UsageError("The option folds cannot be 1.", "Give 2 or more, such as 5.")
        return options

    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        wanted = super().wanted(features, has_reference)
        if self.options.get("context"):
            wanted += context_inputs(features, has_reference)
        wanted = [each for each in wanted if self.options["nonlinear"] or each[0] not in NONLINEAR]
        if not wanted:
            raise UsageError("With nonlinear=false no feature is left.", "Keep other features.")
        return wanted

    def shaped(self, inputs: Columns) -> Columns:
        return flattened(inputs)

    def fit_weighted(self, examples: Examples, weights: Floats) -> None:
        examples = replace(examples, inputs=flattened(examples.inputs))
        folds = inner_folds(examples, self.options["folds"])
        self.features = self._best_subset(examples, weights, folds)
        narrow = replace(examples, inputs=self._chosen(examples.inputs))
        everything = np.ones(len(examples), bool)
        used = folds or [(everything, everything)]
        tested = np.concatenate([np.flatnonzero(test) for _, test in used])
        classes, tested_weights = examples.classes[tested], weights[tested]

        models, answers = {}, {}
        for name in BASES:
            models[name] = [self._fitted(name, narrow[train], weights[train]) for train, _ in used]
            pairs = zip(models[name], used, strict=True)
            answers[name] = np.vstack([m.probabilities(narrow[t].inputs) for m, (_, t) in pairs])
        self.similarity = similarity(list(answers.values()), np.unique(classes))
        kept = [list(BASES)[index] for index in least_alike(self.similarity)]
        # The floor keeps the weights defined when no model is ever right.
        scores = [max(_accuracy(answers[name], classes, tested_weights), 1e-9) for name in kept]
        self.weights = {name: score / sum(scores) for name, score in zip(kept, scores, strict=True)}
        self.models = {name: models[name] for name in kept}

        nonlinear = _direct_values(examples.inputs)
        self.scaler = plain.Scaler.fit(nonlinear) if nonlinear.size else _NO_COLUMNS
        self.second: plain.Logistic | None = None
        if folds:
            joined = self._joined(answers, nonlinear[tested])
            self.second = plain.Logistic.fit(joined, classes, tested_weights, self.class_count, 1)

    def probabilities(self, inputs: Columns) -> Floats:
        inputs = flattened(inputs)
        chosen = self._chosen(inputs)
        answers = {
            name: np.mean([model.probabilities(chosen) for model in models], axis=0)
            for name, models in self.models.items()
        }
        if self.second is None:
            return np.asarray(sum(weight * answers[name] for name, weight in self.weights.items()))
        return self.second(self._joined(answers, _direct_values(inputs)))

    def insights(self, tested: Examples) -> Bundle:
        about = {"base_models": list(BASES), "similarity": self.similarity.tolist()}
        return Bundle(about | {"base_weights": dict(self.weights)})

    def state(self) -> Bundle:
        about = {
            "features": self.features,
            # A list keeps the order, which is that of the second layer's columns.
            "weights": list(self.weights.items()),
            "fold_count": len(next(iter(self.models.values()))),
            "holds_feature_rows": any(BASES[name].holds_feature_rows for name in self.models),
        }
        arrays = plain.arrays_of(scaler=self.scaler, second=self.second)
        arrays["similarity"] = self.similarity
        for name, models in self.models.items():
            for fold, model in enumerate(models):
                arrays |= {f"{name}.{fold}.{key}": a for key, a in model.state().arrays.items()}
        return Bundle(about, arrays)

    def restore(self, state: Bundle) -> None:
        about, arrays = state.about, state.arrays
        self.features = list(about["features"])
        self.weights = {name: float(weight) for name, weight in about["weights"]}
        self.similarity = arrays["similarity"].reshape(len(BASES), len(BASES))
        self.scaler = plain.restored(plain.Scaler, arrays, "scaler")
        self.second = None
        if "second.slopes" in arrays:
            self.second = plain.restored(plain.Logistic, arrays, "second")
        self.models = {
            name: [self._restored(name, fold, state) for fold in range(about["fold_count"])]
            for name in self.weights
        }
        if self.second:
            # Arrays that do not fit each other fail here, and not in the middle of a run.
            answers: dict[str, Floats] = dict.fromkeys(self.weights, np.ones((1, self.class_count)))
            self.second(self._joined(answers, self.scaler.centre[None]))

    def _base(self, name: str) -> Single:
        presets = BASES[name].presets
        options = presets["fast"] | presets[self.options["base_preset"]]
        return BASES[name](options | {"trees": self.options["trees"]}, self.class_count, self.seed)

    def _fitted(self, name: str, examples: Examples, weights: Floats) -> Single:
        model = self._base(name)
        model.fit_weighted(examples, weights / weights.mean())
        return model

    def _restored(self, name: str, fold: int, state: Bundle) -> Single:
        start = f"{name}.{fold}."
        own = {k.removeprefix(start): a for k, a in state.arrays.items() if k.startswith(start)}
        model = self._base(name)
        model.restore(Bundle({}, own))
        return model

    def _chosen(self, inputs: Columns) -> Columns:
        return {name: inputs[name] for name in self.features}

    def _joined(self, answers: dict[str, Floats], nonlinear: Floats) -> Floats:
        weighted = [weight * answers[name] for name, weight in self.weights.items()]
        return np.hstack([*weighted, self.scaler(nonlinear)])

    def _best_subset(self, examples: Examples, weights: Floats, folds: list[Fold]) -> list[str]:
        """As many of the best-ranked features as serve the logistic model best out of fold."""
        sizes = [int(np.ceil(share * len(examples.inputs))) for share in SUBSET_SHARES]
        hits = np.zeros(len(sizes))
        for train, test in folds:
            ranked = _ranked(examples[train], weights[train])
            for index, size in enumerate(sizes):
                narrow = replace(examples, inputs={n: examples.inputs[n] for n in ranked[:size]})
                model = self._fitted("logistic", narrow[train], weights[train])
                answers = model.probabilities(narrow[test].inputs).argmax(axis=1)
                hits[index] += weights[test] @ (answers == examples.classes[test])
        return _ranked(examples, weights)[: sizes[np.argmax(hits)]]


_NO_COLUMNS = plain.Scaler(np.zeros(0), np.zeros(0))


def similarity(answers: list[Floats], classes: Ints) -> Floats:
    """For each pair of models, the MIC of their probabilities, averaged over the classes."""
    # Of two classes, one's probability says it all.
    telling = classes[-1:] if len(classes) == 2 else classes
    alike = np.eye(len(answers))
    for a, b in combinations(range(len(answers)), 2):
        shared = [mic(answers[a][:, index], answers[b][:, index]) for index in telling]
        alike[a, b] = alike[b, a] = np.mean(shared)
    return alike


def least_alike(alike: Floats) -> tuple[int, ...]:
    trios = combinations(range(len(alike)), KEPT_COUNT)
    return min(trios, key=lambda trio: float(alike[np.ix_(trio, trio)].sum()))


def _ranked(examples: Examples, weights: Floats) -> list[str]:
    """The features, from that whose class means lie furthest apart."""
    values = matrix(examples.inputs)
    scaled = plain.Scaler.fit(values)(values)
    members = (examples.classes == np.unique(examples.classes)[:, None]) * weights
    means = members @ scaled / members.sum(axis=1, keepdims=True)
    names = list(examples.inputs)
    return [names[index] for index in np.argsort(-means.var(axis=0), kind="stable")]


def _accuracy(answers: Floats, classes: Ints, weights: Floats) -> float:
    return float(np.average(answers.argmax(axis=1) == classes, weights=weights))


def _is_nonlinear(name: str) -> bool:
    return name.partition(":")[0] in NONLINEAR


def _direct_values(inputs: Columns) -> Floats:
    """What the second layer sees itself: the nonlinear features, and any context."""
    return matrix(inputs)[:, [_is_nonlinear(name) or name.endswith(":rested") for name in inputs]]
