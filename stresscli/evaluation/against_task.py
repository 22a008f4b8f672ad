"""Predicted states beside the difficulty that a game logged, after Platonov 2023."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.evaluation import metrics
from stresscli.evaluation.metrics import Scores
from stresscli.evaluation.scored import Scored, answers
from stresscli.features.feature_table import Columns
from stresscli.models.classes import UNKNOWN
from stresscli.version import __version__

OTHER = "other"
# The source names no width. A minute evens out a restart and keeps the rise of a round.
SMOOTHING_S = 60.0
LOGGED_EVERY_S, LONGEST_SILENCE_S = 1.0, 10.0


@dataclass(frozen=True, eq=False)
class Difficulty:
    """The log of a game, in order of time."""

    time_s: Floats
    value: Floats

    def covers(self, start_s: Floats, end_s: Floats) -> Mask:
        """Which windows lie inside the game, and hold no pause of it."""
        pauses = np.flatnonzero(np.diff(self.time_s) > LONGEST_SILENCE_S)
        from_s = self.time_s[np.append(0, pauses + 1)] - LOGGED_EVERY_S
        to_s = self.time_s[np.append(pauses, -1)] + LOGGED_EVERY_S
        return np.asarray(((start_s[:, None] >= from_s) & (end_s[:, None] <= to_s)).any(axis=1))

    def is_high(self, time_s: Floats) -> Mask:
        """Whether the moving average is above its own mean at these times."""
        first = np.searchsorted(self.time_s, self.time_s - SMOOTHING_S / 2)
        stop = np.searchsorted(self.time_s, self.time_s + SMOOTHING_S / 2, "right")
        total = np.append(0, np.cumsum(self.value))
        smooth = (total[stop] - total[first]) / (stop - first)
        return np.asarray(np.interp(time_s, self.time_s, smooth - smooth.mean()) > 1e-9)


@dataclass(frozen=True, eq=False)
class TaskEvaluation:
    """`scored` has a probability for each of the model's `states`; its truth is 1 where hard.

    `details` are further columns of the same windows.
    """

    model: str
    method: str
    states: tuple[str, ...]
    positive: str
    scored: Scored
    simulated: bool
    details: Columns = field(default_factory=dict)

    @property
    def classes(self) -> list[str]:
        return [OTHER, self.positive]

    def predictions(self) -> Columns:
        """Every scored window. `predicted_state` is the answer before the others are merged."""
        scored, names = self.scored, np.array([*self.classes, UNKNOWN], dtype=object)
        states = np.array([*self.states, UNKNOWN], dtype=object)
        return {
            "subject": scored.subject,
            "recording": scored.recording,
            "start_s": scored.start_s,
            "end_s": scored.end_s,
            "predicted": names[self._answers()],
            **{f"p_{name}": scored.probabilities[:, k] for k, name in enumerate(self.states)},
            "reason": scored.reason,
            "label": names[scored.truth],
            "method": np.full(len(scored), self.method),
            "predicted_state": states[answers(scored.probabilities)],
        } | self.details

    def to_json(self) -> dict[str, Any]:
        truth, subject = self.scored.truth, self.scored.subject[0]
        share = self.scored.probabilities[:, self.states.index(self.positive)]
        scores = self._scores(self._answers(), share)
        commonest = np.full(len(truth), np.bincount(truth).argmax())
        about = {"method": self.method, "model": self.model, "classes": self.classes}
        return {
            "results": [about | scores | {"subjects": [{"subject": subject} | scores]}],
            "controls": {"majority": self._scores(commonest, commonest.astype(float))},
            "comparisons": [],
            "clock_warning": None,
            "scheme": f"against the task in {subject}/{self.scored.recording[0]}",
            "simulated": self.simulated,
            "version": __version__,
        }

    def _answers(self) -> Ints:
        """1 where the positive state is the likeliest, 0 for any other, and 2 for `unknown`."""
        merged = np.array([*(int(state == self.positive) for state in self.states), 2])
        return np.asarray(merged[answers(self.scored.probabilities)])

    def _scores(self, answered: Ints, share: Floats) -> Scores:
        truth = self.scored.truth
        certain = np.array([[1, 0], [0, 1], [np.nan, np.nan]])[answered]
        scores = metrics.scores(truth, certain, self.classes)
        # Of three states the likeliest may have under half, so shares cannot give the answers.
        auc = metrics.roc_auc(truth == 1, share)
        for of_class in scores["by_class"].values():
            of_class["roc_auc"] = auc
        error = metrics.calibration_error(truth, np.column_stack([1 - share, share]))
        positive = scores["by_class"][self.positive]
        own = {key: positive[key] for key in ("f1", "precision", "recall", "specificity")}
        return scores | own | {"roc_auc": auc, "calibration_error": error}
