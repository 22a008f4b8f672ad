"""What the scikit-learn methods share: their inputs, and how examples are weighted."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.catalogue import feature
from stresscli.models.learner import Examples, Learner, Options, balancing_weights
from stresscli.reference.inputs import Input, in_forms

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
