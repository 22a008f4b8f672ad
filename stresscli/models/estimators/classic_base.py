"""What the scikit-learn methods share: their inputs, and how examples are weighted."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.models.learner import Examples, Learner, Options, balancing_weights
from stresscli.reference import inputs as relative
from stresscli.reference.calibration import Calibration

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

    def inputs(self, table: FeatureTable, calibration: Calibration) -> Columns:
        if not self.options["calibrated"]:
            return table.columns
        # Movement tells what a person is doing and not how they are.
        values = relative.comparable(_without(table.columns, {"movement_g"}))
        quiet = calibration.windows
        changes = {} if quiet is None else relative.calibrated(values, quiet)
        return _without(values | relative.tagged(changes, "calibrated"), relative.ONLY_RELATIVE)

    def fit(self, examples: Examples) -> None:
        even = np.ones(len(examples))
        weights = balancing_weights(examples.classes) if self.options["balanced"] else even
        self.fit_weighted(examples, weights)


def _without(columns: Columns, names: set[str]) -> Columns:
    """The columns but for those named, unless they are all there is."""
    return {name: column for name, column in columns.items() if name not in names} or columns
