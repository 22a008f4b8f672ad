"""A second learner that knows the person, mixed into the general one."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Mask
from stresscli.features.feature_table import Columns
from stresscli.models.learner import Learner

# Trust halves this far from the nearest of the person's own windows, in spreads of the features.
FAMILIAR_WITHIN = 1.0


@dataclass(frozen=True, eq=False)
class Adaptation:
    """A learner that knows the person, the classes they have shown, and, in an `ensemble` of
    revision 1, where their windows lay."""

    learner: Learner
    weight: float
    shown: Mask
    own_points: Floats | None

    def probabilities(self, general: Learner, inputs: Columns) -> Floats:
        theirs = general.probabilities(inputs)
        own = self.learner.probabilities(inputs) * self.shown + 1e-12
        # A class that the person has not shown keeps the probability it had.
        own *= theirs[:, self.shown].sum(axis=1, keepdims=True) / own.sum(axis=1, keepdims=True)
        trust = self.weight * self._familiarity(general.coordinates(inputs))
        return np.asarray(theirs + trust * np.where(self.shown, own - theirs, 0))

    def _familiarity(self, points: Floats | None) -> Floats | float:
        """Near 1 for a window like those the person has shown; near 0 after a drift, or for a
        new kind of stress, where the general model knows better."""
        if points is None or self.own_points is None:
            return 1.0
        squares = np.sum(self.own_points**2, axis=1) - 2 * points @ self.own_points.T
        nearest = (squares.min(axis=1) + np.sum(points**2, axis=1)) / points.shape[1]
        return np.asarray(1 / (1 + (nearest[:, None] / FAMILIAR_WITHIN**2) ** 2))
