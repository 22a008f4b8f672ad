"""How one method errs: confusion, ROC, reliability, and what personalizing changes."""

import numpy as np

from stresscli.arrays import Floats, Mask
from stresscli.evaluation.metrics import Scores, calibration_error, confidence_bins, roc_auc
from stresscli.evaluation.scored import Scored, answers
from stresscli.evaluation.verdict import MAIN
from stresscli.models.classes import STRESS, UNKNOWN
from stresscli.report.charts import Plot, heatmap
from stresscli.report.markup import (
    BLUE,
    RED,
    Html,
    class_colours,
    columns,
    counted,
    figure,
    legend,
    number,
)


def quality(scores: Scores, run: Scored) -> Html:
    classes = scores["classes"]
    answered = run[answers(run.probabilities) < len(classes)]
    figures = _confusion(scores), _roc(answered, classes), _reliability(answered)
    return columns(3, *figures, _personalizing(scores) if "before" in scores else Html())


def roc_curve(positive: Mask, probability: Floats) -> tuple[Floats, Floats]:
    """False and true positive rates as the threshold falls. Both kinds of window must occur."""
    _, rank = np.unique(-probability, return_inverse=True)
    false, true = (np.append(0, np.bincount(rank, kind).cumsum()) for kind in (~positive, positive))
    return false / false[-1], true / true[-1]


def _confusion(scores: Scores) -> Html:
    classes, counts = scores["classes"], np.array(scores["confusion"], float)
    called = [*classes, UNKNOWN] if counts[:, -1].any() else classes
    counts = counts[:, : len(called)]
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1e-9)
    words = [[f"{count:.0f}" for count in row] for row in counts]
    return figure(
        "Confusion",
        heatmap("Confusion", classes, called, shares, words, width=300),
        caption="Windows by label (rows) and answer (columns), shaded by their share of the row.",
    )


def _roc(run: Scored, classes: list[str]) -> Html:
    plot, lines, keys = Plot("False positive rate", "True positive rate"), [], {}
    shown = class_colours(classes)
    if len(classes) == 2:  # The other curve would be its mirror image.
        del shown[next(name for name in classes if name != STRESS)]
    for name, colour in shown.items():
        k = classes.index(name)
        positive, probability = run.truth == k, run.probabilities[:, k]
        keys[f"{name} {number(roc_auc(positive, probability))}"] = colour
        if positive.any() and not positive.all():
            lines.append(plot.line(*roc_curve(positive, probability), colour))
    caption = "A class against the rest, with the area under its curve."
    return figure("ROC", plot.drawn(plot.diagonal(), *lines), legend(keys), caption=caption)


def _reliability(run: Scored) -> Html:
    confidence = run.probabilities.max(axis=1)
    right = run.probabilities.argmax(axis=1) == run.truth
    bins = confidence_bins(confidence)
    groups = [bins == k for k in np.unique(bins)]
    stated, found = ([float(values[g].mean()) for g in groups] for values in (confidence, right))
    plot = Plot("Confidence of the answer", "Share that is right")
    dots = (
        plot.dot(x, y, BLUE, 2.5 + 7 * group.mean() ** 0.5, counted(group.sum(), "window"))
        for x, y, group in zip(stated, found, groups, strict=True)
    )
    return figure(
        "Reliability",
        plot.drawn(plot.diagonal(), plot.line(stated, found, BLUE, 1.5), *dots),
        caption="Below the diagonal the method is too sure. Larger dots hold more windows. "
        f"Calibration error {number(calibration_error(run.truth, run.probabilities))}.",
    )


def _personalizing(after: Scores) -> Html:
    before, plot = after["before"], Plot("Balanced accuracy before", "Balanced accuracy after")
    pairs = [
        (old[MAIN], new[MAIN], new["subject"])
        for old, new in zip(before["subjects"], after["subjects"], strict=True)
    ]
    dots = (plot.dot(old, new, BLUE if new >= old else RED, 4.5, name) for old, new, name in pairs)
    better, worse = sum(new > old for old, new, _ in pairs), sum(new < old for old, new, _ in pairs)
    return figure(
        "Each subject, before and after personalizing",
        plot.drawn(plot.diagonal(), *dots),
        caption=f"Of {counted(len(pairs), 'subject')}, {better} gained and {worse} lost.",
    )
