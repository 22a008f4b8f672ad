"""Joining the probabilities of several learners into one."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.models.estimators.plain import NO_CHANCE, softmax

# No member is believed to be surer than this.
LEAST_PROBABILITY = 0.01
# How strongly the members are drawn to equal weights, and the most that they weigh together.
EVENNESS, MOST_WEIGHT = 0.1, 3.0


@dataclass(frozen=True, eq=False)
class Blend:
    """A weight for each member's log-probabilities, and an offset for each class.

    `votes` are probabilities by window, member and class.
    """

    weights: Floats
    offsets: Floats

    @classmethod
    def even(cls, votes: Floats, classes: Ints) -> "Blend":
        _, members, class_count = votes.shape
        shown = np.isin(np.arange(class_count), classes)
        return cls(np.full(members, 1 / members), np.where(shown, 0.0, NO_CHANCE))

    @classmethod
    def fit(cls, votes: Floats, classes: Ints, weights: Floats) -> "Blend":
        """The blend of least log loss. The votes must be on people whom the members have not met."""
        from scipy.optimize import minimize

        start, members = cls.even(votes, classes), votes.shape[1]
        logs, truth = np.log(votes + LEAST_PROBABILITY), np.eye(votes.shape[2])[classes]
        share = weights[:, None] / weights.sum()

        def loss_and_slope(numbers: Floats) -> tuple[float, Floats]:
            found = cls(numbers[:members], numbers[members:])(votes)
            uneven, error = numbers[:members] - numbers[:members].mean(), share * (found - truth)
            loss = EVENNESS * uneven @ uneven / 2 - np.sum(share * truth * np.log(found + 1e-300))
            by_member = np.einsum("wc,wmc->m", error, logs) + EVENNESS * uneven
            return loss, np.append(by_member, error.sum(axis=0))

        # A weight above zero keeps the order of the windows, even where nothing could be foretold.
        bounds = [(0.05, MOST_WEIGHT / members)] * members + [(None, None)] * len(start.offsets)
        best = minimize(
            loss_and_slope, np.append(start.weights, start.offsets), jac=True, bounds=bounds
        ).x
        return cls(best[:members], best[members:])

    def __call__(self, votes: Floats) -> Floats:
        logs = np.log(votes + LEAST_PROBABILITY)
        return softmax(np.einsum("wmc,m->wc", logs, self.weights) + self.offsets)
