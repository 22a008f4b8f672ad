"""Adapting a model to one person, only as far as their own later windows bear out."""

from dataclasses import replace

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.models.learner import Examples, balancing_weights
from stresscli.models.model import Model

WEIGHTS = np.linspace(0, 1, 5)
# Trust in the personal learner when the person's data are too thin to check it.
UNCHECKED_WEIGHT = 0.5


def forward_split(classes: Ints, start_s: Floats, end_s: Floats) -> tuple[Mask, Mask]:
    """The earlier half of each class, and the later windows that share no sample with those."""
    earlier = np.zeros(len(classes), bool)
    for index in np.unique(classes):
        members = np.flatnonzero(classes == index)
        earlier[members[np.argsort(end_s[members])][: len(members) // 2]] = True
    return earlier, apart_from(start_s[earlier], end_s[earlier], start_s, end_s) & ~earlier


def apart_from(used_start_s: Floats, used_end_s: Floats, start_s: Floats, end_s: Floats) -> Mask:
    """Which windows overlap none of the used ones."""
    begun = np.searchsorted(np.sort(used_start_s), end_s - 1e-6)
    return np.asarray(begun == np.searchsorted(np.sort(used_end_s), start_s + 1e-6))


def personalized(model: Model, own: Examples, others: Examples | None) -> Model:
    """The model with a personal learner mixed in. Its notes hold the outcome of the check."""
    if len(own) == 0:
        return model
    earlier, later = forward_split(own.classes, own.start_s, own.end_s)
    weight, before, after = UNCHECKED_WEIGHT, None, None
    if earlier.any() and later.any():
        checked = own[later]
        general = model.learner.probabilities(checked.inputs)
        adapted = model.learner.adapted(own[earlier], others).probabilities(checked.inputs)
        mixes = [general + share * (adapted - general) for share in WEIGHTS]
        best = int(np.argmin([_squared_error(mix, checked.classes) for mix in mixes]))
        weight = float(WEIGHTS[best])
        before, after = (_accuracy(mix, checked.classes) for mix in (general, mixes[best]))
    check = {"own_windows": len(own), "accuracy_before": before, "accuracy_after": after}
    return replace(
        model,
        personal=model.learner.adapted(own, others),
        personal_weight=weight,
        notes=model.notes | check,
    )


def _squared_error(probabilities: Floats, classes: Ints) -> float:
    errors = (probabilities - np.eye(probabilities.shape[1])[classes]) ** 2
    return float(np.average(errors.sum(axis=1), weights=balancing_weights(classes)))


def _accuracy(probabilities: Floats, classes: Ints) -> float:
    return float(np.mean(probabilities.argmax(axis=1) == classes))
