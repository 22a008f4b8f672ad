"""Adapting a model to one person, only as far as their own later windows bear out."""

from dataclasses import replace

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.models.adaptation import Adaptation
from stresscli.models.learner import Examples
from stresscli.models.model import Model
from stresscli.models.recipe import Recipe

# With this many windows of each class, the person's data count for half.
HALF_TRUST_WINDOWS = 8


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
    """The model, adapted as far as does no harm. Its notes hold the outcome of the check.

    The check adapts to the earlier half of each class and tests on the later windows. If that
    loses accuracy, the person's data get half their weight; if it still does, none.
    """
    if len(own) == 0:
        return model
    earlier, later = forward_split(own.classes, own.start_s, own.end_s)
    share, before, after = 1.0, None, None
    if earlier.any() and later.any():
        checked, trial = own[later], _adaptation(model, own[earlier], others)
        before = accuracy(model.learner.probabilities(checked.inputs), checked.classes)
        for share in (1.0, 0.5, 0.0):
            lighter = replace(trial, weight=share * trial.weight)
            after = accuracy(lighter.probabilities(model.learner, checked.inputs), checked.classes)
            if after >= before:
                break
    whole = _adaptation(model, own, others)
    check = {"own_windows": len(own), "accuracy_before": before, "accuracy_after": after}
    return replace(
        model, adaptation=replace(whole, weight=share * whole.weight), notes=model.notes | check
    )


def checked_alone(recipe: Recipe, own: Examples) -> dict[str, object]:
    """The notes of the same check, for a model that has only the person to learn from."""
    earlier, later = forward_split(own.classes, own.start_s, own.end_s)
    after = None
    if len(set(own.classes[earlier])) > 1 and later.any():
        trial = recipe.new_learner()
        trial.fit(own[earlier])
        after = accuracy(trial.probabilities(own[later].inputs), own.classes[later])
    return {"own_windows": len(own), "accuracy_before": None, "accuracy_after": after}


def accuracy(probabilities: Floats, classes: Ints) -> float:
    return float(np.mean(probabilities.argmax(axis=1) == classes))


def _adaptation(model: Model, own: Examples, others: Examples | None) -> Adaptation:
    counts = np.bincount(own.classes, minlength=len(model.recipe.classes))
    # The harmonic mean follows the class with the fewest windows.
    typical = 1 / float(np.mean(1 / counts[counts > 0]))
    return Adaptation(
        model.learner.adapted(own, others),
        typical / (typical + HALF_TRUST_WINDOWS),
        counts > 0,
        model.learner.places(own.inputs),
    )
