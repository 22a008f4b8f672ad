"""The few things that a quarter of an hour can teach about a person: where their line between
calm and stress lies, and how strongly their heart and their skin respond."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.features.feature_table import Columns
from stresscli.models.estimators.plain import softmax
from stresscli.models.learner import Examples, Learner, balancing_weights
from stresscli.reference.inputs import responses

# Ridge penalties on the shift and on the two gains, against a loss whose weights sum to 1.
PENALTIES = np.array([0.05, 0.2, 0.2])
MOST_RESPONSE = 3.0
# The line moves towards the midpoint of the person's calm and stress, by a share of the way and
# no further than a quantile of their calm. Upwards that spares a milder stressor next time, and
# downwards it bounds the false alarms.
RAISED_SHARE, HIGHEST_QUANTILE = 0.5, 0.9
LOWERED_SHARE, LOWEST_QUANTILE = 0.75, 0.7
# Corrections of one kind alone cannot show what the move costs, so it is bounded, in log-odds.
CORRECTED_QUANTILE, MOST_RAISED, MOST_LOWERED = 0.9, 2.0, 1.0
# They count in full from as many wrong windows as lie whole behind one alert.
FULL_CORRECTION_WINDOWS = 20


@dataclass(frozen=True, eq=False)
class Tuning:
    """A row for each class: what is added to its log-odds against rest, as a constant
    and for each unit of the heart's and of the skin's response."""

    terms: Floats
    weight: float

    @classmethod
    def fit(cls, general: Learner, own: Examples, rest: int, weight: float) -> "Tuning":
        logs, regressors = _logs(general, own.inputs), _regressors(own.inputs)
        terms = np.zeros((logs.shape[1], len(PENALTIES)))
        for index in np.unique(own.classes[own.classes != rest]):
            pair = np.isin(own.classes, (rest, index))
            odds = logs[pair, index] - logs[pair, rest]
            terms[index] = _terms(odds, regressors[pair], own.classes[pair] == index)
        return cls(terms, weight)

    @classmethod
    def correcting(cls, shares: Floats, classes: Ints, rest: int) -> "Tuning | None":
        """Move the line past most of the windows that the probabilities `shares` got wrong."""
        said, terms = shares.argmax(axis=1), np.zeros((shares.shape[1], len(PENALTIES)))
        logs, wrong = np.log(shares + 1e-3), (said == rest) != (classes == rest)
        for index in set(range(len(terms))) - {rest}:
            odds = logs[:, index] - logs[:, rest]
            for own, sign, most in ((said, -1, MOST_RAISED), (classes, 1, MOST_LOWERED)):
                if len(errors := np.abs(odds[wrong & (own == index)])):
                    terms[index, 0] += sign * min(np.quantile(errors, CORRECTED_QUANTILE), most)
        weight = min(int(wrong.sum()) / FULL_CORRECTION_WINDOWS, 1.0)
        return cls(terms, weight) if weight else None

    def probabilities(self, general: Learner, inputs: Columns) -> Floats:
        return softmax(_logs(general, inputs) + self.weight * _regressors(inputs) @ self.terms.T)


def _terms(odds: Floats, regressors: Floats, aroused: Mask) -> Floats:
    weights = balancing_weights(aroused.astype(int)) / len(odds)
    # Gains about a rest that happened to lie below the reference would lift all later rest.
    usual = np.append(0, regressors[~aroused, 1:].mean(axis=0).clip(min=0))
    centred, terms = regressors - usual, np.zeros(len(PENALTIES))
    # A logistic loss curves by a quarter at most, so these Newton steps never overshoot.
    curvature = centred.T * weights @ centred / 4 + np.diag(PENALTIES)
    for _ in range(100):
        error = 1 / (1 + np.exp(-odds - centred @ terms)) - aroused
        terms -= np.linalg.solve(curvature, centred.T @ (weights * error) + PENALTIES * terms)
    # One episode is too little to believe that a response means calm.
    gains = np.maximum(terms[1:], 0)
    odds = odds + centred[:, 1:] @ gains
    midpoint = (odds[aroused].mean() + odds[~aroused].mean()) / 2
    lowest, highest = np.quantile(odds[~aroused], (LOWEST_QUANTILE, HIGHEST_QUANTILE))
    wanted = midpoint * (RAISED_SHARE if midpoint > 0 else LOWERED_SHARE)
    line = np.clip(wanted, min(lowest, 0), max(highest, 0))
    return np.array([-line - usual[1:] @ gains, *gains])


def _logs(general: Learner, inputs: Columns) -> Floats:
    # A vote of all or nothing, as from nearest neighbours, must still be movable.
    return np.asarray(np.log(general.probabilities(inputs) + 1e-3))


def _regressors(inputs: Columns) -> Floats:
    """For each window: 1, the heart's response and the skin's; 0 where the learner has none."""
    changes = _in_form(inputs, "rested") or _in_form(inputs, "calibrated")
    count = len(next(iter(inputs.values())))
    rises = np.nan_to_num(responses(changes, count))
    return np.column_stack([np.ones(count), np.clip(rises, -MOST_RESPONSE, MOST_RESPONSE)])


def _in_form(inputs: Columns, form: str) -> Columns:
    return {name.partition(":")[0]: inputs[name] for name in inputs if name.endswith(f":{form}")}
