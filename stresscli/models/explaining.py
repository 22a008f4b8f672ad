"""Which features carry an answer, for any method."""

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import Columns
from stresscli.models.learner import Examples
from stresscli.models.model import Model


def effects(model: Model, inputs: Columns) -> dict[str, Floats]:
    """For each feature, what it adds to the probabilities of each window.

    That is the change when the learner is not shown it in any of its forms (`hr_bpm`,
    `hr_bpm:calibrated`, ...), and so takes it to be ordinary.
    """
    features = list(dict.fromkeys(name.partition(":")[0] for name in inputs))
    trials = {
        name: np.concatenate(
            [
                np.full(column.shape, np.nan) if name.partition(":")[0] == hidden else column
                for hidden in [None, *features]
            ]
        )
        for name, column in inputs.items()
    }
    whole, *without = np.split(model.probabilities(trials), len(features) + 1)
    return {feature: whole - shares for feature, shares in zip(features, without, strict=True)}


def importance(model: Model, examples: Examples) -> dict[str, float]:
    """For each feature, what it adds on average to the probability of the true class."""
    windows = np.arange(len(examples))
    return {
        feature: float(np.mean(effect[windows, examples.classes]))
        for feature, effect in effects(model, examples.inputs).items()
    }
