"""Scores from true classes and probabilities. An `unknown` counts as wrong."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.evaluation.scored import answers

Scores = dict[str, Any]
HEADLINE = (
    "accuracy",
    "balanced_accuracy",
    "macro_f1",
    "f1",
    "precision",
    "recall",
    "specificity",
    "roc_auc",
    "kappa",
    "coverage",
)
CALIBRATION_BINS = 10
# Every other score is a share, from 0 to 1.
RANGES = {
    "kappa": (-1, 1),
    "difference": (-1, 1),
    "false_alarms_per_hour": (0, np.inf),
    "delay_s": (0, np.inf),
}


def scores(truth: Ints, probabilities: Floats, classes: Sequence[str]) -> Scores:
    """Precision, recall, specificity and F1 are those of `stress`, or without it the macro mean.

    Means over classes take those that occur in the truth.
    """
    count = len(classes)
    confusion = np.zeros((count, count + 1), int)
    np.add.at(confusion, (truth, answers(probabilities)), 1)
    hits, actual, called = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)[:count]
    present = np.where(actual > 0, 1, np.nan)
    by_class = {
        "precision": hits / np.maximum(called, 1) * present,
        "recall": rows.ratio(hits, actual),
        "specificity": rows.ratio(
            len(truth) - actual - (called - hits) - (confusion[:, -1].sum() - confusion[:, -1]),
            len(truth) - actual,
        ),
        "f1": rows.ratio(2 * hits, actual + called) * present,
        "roc_auc": np.array([roc_auc(truth == k, probabilities[:, k]) for k in range(count)]),
        "coverage": 1 - rows.ratio(confusion[:, -1], actual),
    }
    focus = [classes.index("stress")] if "stress" in classes else list(range(count))
    accuracy = rows.ratio(hits.sum(), len(truth))
    chance = rows.ratio(actual @ called, len(truth) ** 2)
    return {
        "windows": len(truth),
        "coverage": float(1 - rows.ratio(confusion[:, -1].sum(), len(truth))),
        "accuracy": float(accuracy),
        "balanced_accuracy": float(rows.mean(by_class["recall"])),
        "macro_f1": float(rows.mean(by_class["f1"])),
        **{
            name: float(rows.mean(by_class[name][focus]))
            for name in ("f1", "precision", "recall", "specificity")
        },
        "roc_auc": float(rows.mean(by_class["roc_auc"])),
        "kappa": float(rows.ratio(accuracy - chance, 1 - chance)),
        "calibration_error": calibration_error(truth, probabilities),
        "by_class": {
            name: {"windows": int(actual[k])} | {key: float(v[k]) for key, v in by_class.items()}
            for k, name in enumerate(classes)
        },
        "confusion": confusion.tolist(),
    }


def roc_auc(positive: Mask, probability: Floats) -> float:
    """The chance that a positive window outranks a negative one, among those answered."""
    answered = ~np.isnan(probability)
    negatives, positives = (
        np.sort(probability[answered & ~positive]),
        probability[answered & positive],
    )
    wins = np.searchsorted(negatives, positives) + np.searchsorted(negatives, positives, "right")
    return float(rows.ratio(wins.sum() / 2, len(negatives) * len(positives)))


def confidence_bins(confidence: Floats) -> Ints:
    return np.asarray(np.minimum(confidence * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(int))


def calibration_error(truth: Ints, probabilities: Floats) -> float:
    """The expected gap between the confidence of an answer and how often such answers are right."""
    answered = ~np.isnan(probabilities).any(axis=1)
    confidence = probabilities[answered].max(axis=1)
    right = probabilities[answered].argmax(axis=1) == truth[answered]
    bins = confidence_bins(confidence)
    return float(rows.ratio(np.abs(np.bincount(bins, right - confidence)).sum(), answered.sum()))


def over_subjects(values: Sequence[float], score: str) -> Scores:
    """The mean, SD and Student's 95 % interval of one score over the subjects that have it.

    The interval is cut where it would leave the range of that score.
    """
    from scipy.special import stdtrit

    known = np.array(values, float)
    mean, sd, count = float(rows.mean(known)), float(rows.sd(known)), int(rows.count(known))
    reach = float(stdtrit(count - 1, 0.975)) * sd / count**0.5 if count > 1 else np.nan
    ends = np.clip([mean - reach, mean + reach], *RANGES.get(score, (0, 1)))
    return {"mean": mean, "sd": sd, "ci95": ends.tolist()}
