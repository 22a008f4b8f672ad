"""Fitting a recipe, and its variants for fewer sensors, to labelled sessions."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stresscli import rows
from stresscli.arrays import Mask
from stresscli.errors import InputError, listing
from stresscli.models.learner import TrainMask
from stresscli.models.model import Model
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of
from stresscli.models.usability import reasons_against


def fit(
    recipe: Recipe,
    sessions: Sequence[Session],
    train_mask: TrainMask | None = None,
    *,
    only_for: Sequence[Session] | None = None,
) -> Model:
    """Train the recipe's method, and its variants, on the labelled windows of the sessions.

    With `only_for`, a fallback that would answer no window of those sessions is not trained.
    """
    models: list[Model] = []
    shown: set[str] = set()
    for variant in recipe.variants():
        if models and only_for is not None and not _is_needed(variant, models, only_for):
            continue
        learner = variant.new_learner()
        if (examples := examples_of(variant, sessions)) is None:
            continue
        examples = examples[train_mask(examples)] if train_mask else examples
        shown = {list(recipe.classes)[index] for index in examples.classes}
        if len(shown) > 1:
            learner.fit(examples)
            models.append(Model(variant, learner, tuple(dict.fromkeys(examples.subjects.tolist()))))
    if not models:
        raise InputError(
            f"Learning needs usable windows of two classes, but {listing({s.subject for s in sessions})}"
            f" gave only: {listing(shown)}.",
            f"Label at least {recipe.features.window_s + recipe.features.step_s:g} s of each class "
            "after the calibration, and check the signals with `stress info RECORDING`.",
        )
    return replace(
        models[0],
        subjects=tuple(dict.fromkeys(subject for model in models for subject in model.subjects)),
        notes={"pulse_range_bpm": _pulse_range(models[0].recipe, sessions)},
        fallbacks=tuple(replace(model, subjects=()) for model in models[1:]),
    )


def _is_needed(variant: Recipe, before: Sequence[Model], sessions: Sequence[Session]) -> bool:
    def answered(recipe: Recipe, session: Session) -> Mask:
        reasons = reasons_against(recipe, session.table, session.reference)
        return np.asarray((reasons == "") & recipe.fits(session.table))

    return any(
        np.any(answered(variant, s) & ~np.any([answered(m.recipe, s) for m in before], axis=0))
        for s in sessions
    )


def _pulse_range(recipe: Recipe, sessions: Sequence[Session]) -> list[float] | None:
    if "hr_bpm" not in recipe.columns:
        return None
    tables = [s.table[s.classes(recipe) >= 0] for s in sessions]
    rates = np.concatenate([table.columns.get("hr_bpm", []) for table in tables])
    return [float(np.nanmin(rates)), float(np.nanmax(rates))] if rows.count(rates) else None
