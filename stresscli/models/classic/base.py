"""What the scikit-learn methods share: their inputs, and how examples are weighted."""

from abc import abstractmethod
from typing import ClassVar, Self

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.table import Columns, FeatureTable
from stresscli.models import relative
from stresscli.models.ensemble import ONLY_RELATIVE
from stresscli.models.learner import Examples, Learner, Options, balancing_weights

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
    may_be_zero: ClassVar[tuple[str, ...]] = ("look_back_s",)

    @abstractmethod
    def fit_weighted(self, examples: Examples, weights: Floats) -> None:
        """Learn from examples whose weights have mean 1."""

    def inputs(self, table: FeatureTable, calibration: FeatureTable | None) -> Columns:
        if not self.options["calibrated"]:
            return table.columns
        # Movement tells what a person is doing and not how they are.
        values = relative.comparable(_without(table.columns, {"movement_g"}))
        changes = {} if calibration is None else relative.calibrated(values, calibration)
        return _without(values | relative.tagged(changes, "calibrated"), ONLY_RELATIVE)

    def fit(self, examples: Examples) -> None:
        self.fit_weighted(examples, self._weights(examples))

    def adapted(self, own: Examples, others: Examples | None) -> Self:
        """Fit again, with the person's windows weighing as much as everyone else's together."""
        parts = [own, others] if others else [own]
        size = sum(map(len, parts)) / len(parts)
        weights = [self._weights(part) * size / len(part) for part in parts]
        learner = type(self)(self.options, self.class_count, self.seed)
        learner.fit_weighted(Examples.joined(parts), np.concatenate(weights))
        return learner

    def _weights(self, examples: Examples) -> Floats:
        balanced = self.options["balanced"]
        return balancing_weights(examples.classes) if balanced else np.ones(len(examples))


def _without(columns: Columns, names: set[str]) -> Columns:
    """The columns but for those named, unless they are all there is."""
    return {name: column for name, column in columns.items() if name not in names} or columns
