"""Estimators that scikit-learn fits and numpy applies.

Their state is a few arrays. So a stored model outlives the scikit-learn that fitted it, whose own
objects change between releases, and the monitor starts without importing it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Floats, Ints

MOST_SPREADS = 4.0
LEAST_IN_LEAF = 5
# The score of a class without examples, which leaves it no probability.
NO_CHANCE = -50.0


@dataclass(frozen=True, eq=False)
class Scaler:
    """Standardises columns, limits outliers, and puts the training mean where one is empty."""

    centre: Floats
    spread: Floats

    @classmethod
    def fit(cls, values: Floats) -> "Scaler":
        spread = rows.sd(values.T)
        return cls(rows.mean(values.T), np.where(spread > 1e-12, spread, np.nan))

    def __call__(self, values: Floats) -> Floats:
        scaled = np.nan_to_num((values - self.centre) / self.spread)
        return np.clip(scaled, -MOST_SPREADS, MOST_SPREADS)


@dataclass(frozen=True, eq=False)
class Logistic:
    slopes: Floats
    intercepts: Floats

    @classmethod
    def fit(
        cls, values: Floats, classes: Ints, weights: Floats, class_count: int, penalty: float
    ) -> "Logistic":
        from sklearn.linear_model import LogisticRegression

        slopes = np.zeros((class_count, values.shape[1]))
        intercepts = np.full(class_count, NO_CHANCE)
        present = np.unique(classes)
        intercepts[present] = 0
        if len(present) > 1:
            # Lighter examples are a heavier penalty, whose argument differs between releases.
            fitted = LogisticRegression(solver="lbfgs", max_iter=2000)
            fitted.fit(values, classes, weights / penalty)
            scored = present[-len(fitted.coef_) :]
            slopes[scored], intercepts[scored] = fitted.coef_, fitted.intercept_
        return cls(slopes, intercepts)

    def __call__(self, values: Floats) -> Floats:
        return softmax(values @ self.slopes.T + self.intercepts)


@dataclass(frozen=True, eq=False)
class Trees:
    """The nodes of all trees in one list. Both children of a leaf are the leaf itself."""

    roots: Ints
    children: Ints
    feature: Ints
    threshold: Floats
    leaves: Floats

    def __post_init__(self) -> None:
        own = np.arange(len(self.leaves))[:, None]
        if self.children.shape != (len(own), 2):
            raise ValueError("a tree lacks nodes")
        if np.any((self.children < own) | (self.children >= len(own))):
            raise ValueError("a branch of a tree leads astray")
        if not self.feature.shape == self.threshold.shape == (len(own),):
            raise ValueError("a tree lacks nodes")

    @classmethod
    def fit_extra(
        cls, values: Floats, classes: Ints, weights: Floats, class_count: int, count: int, seed: int
    ) -> "Trees":
        """The trees of an `ExtraTreesClassifier`, without its checks of each, which take as long."""
        from sklearn import config_context
        from sklearn.tree import ExtraTreeClassifier

        columns, random = np.asfortranarray(values, np.float32), np.random.RandomState()
        member = ExtraTreeClassifier(min_samples_leaf=LEAST_IN_LEAF, random_state=random)
        # Each tree finds the distinct classes three times, which numpy does fastest for floats.
        trees, labels = [], classes.astype(np.float32)
        with config_context(skip_parameter_validation=True, assume_finite=True):
            for own_seed in np.random.RandomState(seed).randint(2**31 - 1, size=count):
                random.seed(own_seed)
                trees.append(member.fit(columns, labels, weights, check_input=False).tree_)
        return cls._of_classifiers(trees, np.unique(classes), class_count)

    @classmethod
    def of_forest(cls, forest: Any, class_count: int) -> "Trees":
        trees = [member.tree_ for member in forest.estimators_]
        return cls._of_classifiers(trees, forest.classes_, class_count)

    @classmethod
    def _of_classifiers(cls, trees: Sequence[Any], shown: Ints, class_count: int) -> "Trees":
        leaves = np.zeros((sum(tree.node_count for tree in trees), class_count), np.float32)
        leaves[:, shown] = np.vstack([tree.value[:, 0] for tree in trees])
        return cls.joined(trees, leaves)

    @staticmethod
    def joined(trees: Sequence[Any], leaves: Floats) -> "Trees":
        roots = np.cumsum([0] + [tree.node_count for tree in trees[:-1]])
        children = np.vstack(
            [
                np.column_stack([tree.children_left, tree.children_right]) + root
                for tree, root in zip(trees, roots, strict=True)
            ]
        )
        feature = np.concatenate([tree.feature for tree in trees])
        children[feature < 0] = np.flatnonzero(feature < 0)[:, None]
        threshold = np.concatenate([tree.threshold for tree in trees])
        feature = np.maximum(feature, 0).astype(np.int16)
        return Trees(roots, children.astype(np.int32), feature, threshold, leaves)

    def __call__(self, values: Floats) -> Floats:
        """The mean of the leaves that each row reaches."""
        if self.feature.min() < 0 or self.feature.max() >= values.shape[1]:
            raise ValueError("a tree tests an unknown feature")
        flat, children = values.astype(np.float32).ravel(), self.children.ravel()
        nodes = np.tile(self.roots, len(values))
        moving = np.arange(len(nodes))
        row_start = moving // len(self.roots) * values.shape[1]
        while len(moving):
            at = nodes[moving]
            is_above = flat[row_start[moving] + self.feature.take(at)] > self.threshold.take(at)
            nodes[moving] = onward = children.take(2 * at + is_above)
            moving = moving[onward != at]
        reached = self.leaves.take(nodes.reshape(len(values), len(self.roots)), axis=0)
        return np.asarray(reached.mean(axis=1, dtype=np.float64))


def arrays_of(**parts: object) -> dict[str, Array]:
    """The arrays of the parts that are not None, as `part.field`."""
    return {
        f"{name}.{field}": array
        for name, part in parts.items()
        if part
        for field, array in vars(part).items()
    }


def restored(kind: type, arrays: Mapping[str, Array], name: str) -> Any:
    return kind(*(arrays[f"{name}.{field.name}"] for field in fields(kind)))


def normalised(odds: Floats) -> Floats:
    return np.asarray(odds / odds.sum(axis=1, keepdims=True))


def softmax(scores: Floats) -> Floats:
    return normalised(np.exp(scores - scores.max(axis=1, keepdims=True)))
