"""More estimators in the manner of `plain`: each copies the numbers out of a fitted one.

Classes are counted from 0 without a gap, and there are at least two.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any, Self

import numpy as np
from scipy.spatial.distance import cdist

from stresscli.arrays import Floats, Ints
from stresscli.models.estimators.plain import Trees, softmax

WINDOWS_AT_ONCE = 128


@dataclass(frozen=True, eq=False)
class BoostedTrees(Trees):
    """The mean of the leaves, added to `start`, is a score for each class."""

    start: Floats

    @classmethod
    def of(cls, boosting: Any) -> Self:
        stages, class_count = boosting.estimators_, len(boosting.classes_)
        # Of two classes, only the second has trees.
        scored = np.eye(class_count)[-stages.shape[1] :]
        trees = [member.tree_ for member in stages.ravel()]
        steps = np.tile(scored, (len(stages), 1)) * boosting.learning_rate * len(trees)
        leaves = np.vstack([t.value[:, 0] * step for t, step in zip(trees, steps, strict=True)])
        joined = Trees.joined(trees, leaves)
        anywhere = np.zeros((1, boosting.n_features_in_))
        scores = boosting.decision_function(anywhere).ravel() @ scored
        return cls(**vars(joined), start=scores - joined(anywhere)[0])

    def __call__(self, values: Floats) -> Floats:
        return softmax(self.start + super().__call__(values))


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Each of the `count[0]` nearest rows votes for its class."""

    rows: Floats
    votes: Ints
    count: Ints

    def __post_init__(self) -> None:
        if not 0 < self.count[0] <= len(self.rows) == len(self.votes):
            raise ValueError("the neighbours do not fit the rows")

    @classmethod
    def fit(cls, values: Floats, classes: Ints, class_count: int, count: int) -> Self:
        return cls(values, np.eye(class_count, dtype=np.int8)[classes], np.array([count]))

    def __call__(self, values: Floats) -> Floats:
        count = self.count[0]
        return np.vstack(
            [
                self.votes[np.argpartition(distances, count - 1)[:, :count]].mean(axis=1)
                for distances in _squared_distances(values, self.rows)
            ]
        )


@dataclass(frozen=True, eq=False)
class Perceptron:
    """Rectified layers of one width. The last row of each layer holds its biases."""

    first: Floats
    middle: Floats
    last: Floats

    @classmethod
    def of(cls, mlp: Any) -> Self:
        first, *middle, last = map(np.vstack, zip(mlp.coefs_, mlp.intercepts_, strict=True))
        # Of two classes, only the second has a score.
        last = last @ np.eye(len(mlp.classes_))[-last.shape[1] :]
        return cls(first, np.array(middle), last)

    def __call__(self, values: Floats) -> Floats:
        for layer in (self.first, *self.middle):
            values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        return softmax(values @ self.last[:-1] + self.last[-1])


@dataclass(frozen=True, eq=False)
class SupportVectors:
    """Every two classes have a contest with a margin, and `sides` says for whom: 1, -1 or 0.

    Probabilities are a fixed function of the margins: fitting one, as libsvm does, would split
    overlapping windows at random. Of two classes, a window on the margin gets 0.88.
    """

    rows: Floats
    gamma: Floats
    weights: Floats
    intercepts: Floats
    sides: Floats

    @classmethod
    def of(cls, svc: Any) -> Self:
        class_count = len(svc.classes_)
        owner = np.repeat(np.arange(class_count), svc.n_support_)
        pairs = list(combinations(range(class_count), 2))
        dual, one = svc.dual_coef_, np.eye(class_count)
        weights = np.column_stack(
            [(owner == a) * dual[b - 1] + (owner == b) * dual[a] for a, b in pairs]
        )
        # scikit-learn turns the margin round when there are two classes.
        sides = np.array([one[a] - one[b] for a, b in pairs]) * (-1 if class_count == 2 else 1)
        return cls(svc.support_vectors_, np.array([svc.gamma]), weights, svc.intercept_, sides)

    def __call__(self, values: Floats) -> Floats:
        margins = self.intercepts + np.vstack(
            [
                np.exp(-self.gamma * distances) @ self.weights
                for distances in _squared_distances(values, self.rows)
            ]
        )
        lead = margins @ self.sides
        if len(self.sides) == 1:
            return softmax(lead)
        wins = np.sum(margins[:, :, None] * self.sides > 0, axis=1)
        # The lead counts for less than a third of a win, so it only breaks ties.
        return softmax(wins + lead / (3 * (np.abs(lead) + 1)))


def _squared_distances(values: Floats, rows: Floats) -> Iterator[Floats]:
    """In parts, since a day of windows against a large study would fill the memory."""
    for start in range(0, len(values), WINDOWS_AT_ONCE):
        yield cdist(values[start : start + WINDOWS_AT_ONCE], rows, "sqeuclidean")
