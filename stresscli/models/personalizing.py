"""Adapting a model to one person, and checking on their next episode whether that helps."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli.arrays import Ints
from stresscli.errors import InputError, listing
from stresscli.models.episodes import ForwardTest, forward_test, resting_class
from stresscli.models.learner import Examples, TrainMask
from stresscli.models.model import Model
from stresscli.models.personal.adaptation import Adaptation
from stresscli.models.personal.tuning import Tuning
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of
from stresscli.models.training import fit

# With this many windows of each class, a learner that went on learning counts for half.
HALF_TRUST_WINDOWS = 8
# A tuning has only three numbers, and counts in full from this many windows of each class.
FULL_TRUST_WINDOWS = 3
# A few minutes give a rough score, so only a loss beyond this is believed.
TOLERATED_LOSS = 0.05


def personalized(
    model: Model, sessions: Sequence[Session], train_mask: TrainMask | None = None
) -> Model:
    """The model and its fallbacks, each adapted to those of the person's windows in `train_mask`."""
    adapted = []
    for variant in model.variants():
        own = examples_of(variant.recipe, sessions)
        if own and train_mask:
            own = own[train_mask(own)]
        adapted.append(replace(variant, adaptation=_adaptation(variant, own) if own else None))
    fallbacks = tuple(replace(each, notes={}) for each in adapted[1:])
    return replace(adapted[0], fallbacks=fallbacks)


def personalized_if_it_helps(model: Model, sessions: Sequence[Session]) -> Model:
    """`personalized`, with the outcome of the check in its notes; and with the reason under
    `no_weight` if the person's data are not used."""
    recipe = model.recipe
    usable = [examples_of(variant.recipe, sessions) for variant in model.variants()]
    own = max(usable, key=lambda examples: len(examples or ()))
    if not own:
        raise InputError(
            f"{sessions[0].subject} has no usable window of {listing(recipe.classes)} after the "
            "calibration.",
            "Label some with `stress label`, or run `stress record --protocol calibrate`.",
        )
    split = forward_test(sessions, recipe, recipe.reach_s)
    trial = personalized(model, sessions, split.train_mask)
    check = _check(model, trial, sessions, split, recipe) | {"own_windows": len(own)}
    before, after = check["balanced_accuracy_before"], check["balanced_accuracy_after"]
    # Windows overlap, so one odd minute can be a large share of a short recording's.
    tolerated = max(TOLERATED_LOSS, recipe.features.window_s / recipe.features.step_s / len(own))
    personal, no_weight = model, None
    if absent := _absent_classes(recipe, own.classes):
        personal = _corrected(model, sessions)
        check |= {"accuracy_after": None, "balanced_accuracy_after": None}
        if not personal.adaptation:
            no_weight = (
                "the model already agrees with the labels, and there is no usable window of "
                f"{listing(absent)} after the calibration"
            )
    elif not split.same_episode and after is not None and after < before - tolerated:
        no_weight = "what the first episode taught made the next one worse"
    else:
        personal = personalized(model, sessions)
    weights = [each.adaptation.weight for each in personal.variants() if each.adaptation]
    notes = {"no_weight": no_weight, "personal_weight": max(weights, default=0.0)}
    return replace(personal, notes=model.notes | check | notes)


def _corrected(model: Model, sessions: Sequence[Session]) -> Model:
    """Labels on one side of the line teach only where the model's answer was on the other."""
    shares = np.concatenate([model.predict(s.table, s.reference).probabilities for s in sessions])
    classes = np.concatenate([session.classes(model.recipe) for session in sessions])
    known = (classes >= 0) & ~np.isnan(shares[:, 0])
    tuning = Tuning.correcting(shares[known], classes[known], resting_class(model.recipe.classes))
    fallbacks = tuple(replace(each, adaptation=tuning) for each in model.fallbacks)
    return replace(model, adaptation=tuning, fallbacks=fallbacks)


def checked_alone(recipe: Recipe, sessions: Sequence[Session]) -> dict[str, Any]:
    """The notes of the same check, for a model that has only the person to learn from."""
    split = forward_test(sessions, recipe, recipe.reach_s)
    try:
        trial = fit(recipe, sessions, split.train_mask)
    except InputError:
        trial = None
    counted = sum(int(np.sum(session.classes(recipe) >= 0)) for session in sessions)
    return _check(None, trial, sessions, split, recipe) | {"own_windows": counted}


def _check(
    before: Model | None,
    after: Model | None,
    sessions: Sequence[Session],
    split: ForwardTest,
    recipe: Recipe,
) -> dict[str, Any]:
    """Both models' scores on the tested windows, where an `unknown` is wrong; None unless those
    hold two classes."""
    classes = [session.classes(recipe) for session in sessions]
    tested = [
        np.flatnonzero(split.tests(own, session.table.end_s + session.offset_s))
        for session, own in zip(sessions, classes, strict=True)
    ]
    truth = np.concatenate([own[rows] for own, rows in zip(classes, tested, strict=True)])
    notes: dict[str, Any] = {"same_episode": split.same_episode}
    for when, model in (("before", before), ("after", after)):
        notes |= {f"accuracy_{when}": None, f"balanced_accuracy_{when}": None}
        if model and len(set(truth)) > 1:
            answers = [
                model.predict(session.table, session.reference, rows).predicted
                for session, rows in zip(sessions, tested, strict=True)
            ]
            right = np.concatenate(answers) == np.array(list(recipe.classes))[truth]
            recalls = [right[truth == index].mean() for index in set(truth)]
            notes[f"accuracy_{when}"] = float(right.mean())
            notes[f"balanced_accuracy_{when}"] = float(np.mean(recalls))
    return notes


def _absent_classes(recipe: Recipe, classes: Ints) -> list[str]:
    """What keeps these windows from showing a difference between rest and another class."""
    rest, names = resting_class(recipe.classes), list(recipe.classes)
    if rest not in classes:
        return [names[rest]]
    return [] if np.any(classes != rest) else names[:rest] + names[rest + 1 :]


def _adaptation(model: Model, own: Examples) -> Adaptation | Tuning | None:
    if _absent_classes(model.recipe, own.classes):
        return None
    counts = np.bincount(own.classes, minlength=len(model.recipe.classes))
    # The harmonic mean follows the class with the fewest windows.
    typical = 1 / float(np.mean(1 / counts[counts > 0]))
    if learner := model.learner.adapted(own):
        return Adaptation(learner, typical / (typical + HALF_TRUST_WINDOWS), counts > 0, None)
    rest = resting_class(model.recipe.classes)
    return Tuning.fit(model.learner, own, rest, min(typical / FULL_TRUST_WINDOWS, 1.0))
