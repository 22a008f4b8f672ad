"""Which of a tested person's windows are scored, and which may personalize the model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresscli.arrays import Floats, Mask
from stresscli.models.episodes import ForwardTest, episodes_in, forward_test
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session


@dataclass(frozen=True)
class Personalizing:
    """`reach_s` is the longest that any of the methods looks back, so that all are scored on the
    same windows. `own_s` limits how much of each class is learnt from."""

    reach_s: float
    own_s: float | None = None


def split_of(
    recipe: Recipe, sessions: Sequence[Session], how: Personalizing | None
) -> ForwardTest | None:
    """How one person's time is divided; None when all of it tests."""
    if how is None:
        return None
    split = forward_test(sessions, recipe, how.reach_s)
    if how.own_s is None:
        return split
    classes = np.concatenate([session.classes(recipe) for session in sessions])
    end_s = np.concatenate([session.table.end_s + session.offset_s for session in sessions])
    most = int(max(how.own_s - recipe.features.window_s, 0) / recipe.features.step_s) + 1
    adapting = split.adapts(classes, end_s)
    until_s = [
        np.sort(end_s[adapting & (classes == index)])[:most].max(initial=-np.inf)
        for index in range(len(recipe.classes))
    ]
    return replace(split, until_s=np.array(until_s))


def scored_in(recipe: Recipe, session: Session, split: ForwardTest | None) -> Mask:
    """Every window with a class; or when personalizing, those that test."""
    classes = session.classes(recipe)
    return split.tests(classes, session.table.end_s + session.offset_s) if split else classes >= 0


def onsets_in(recipe: Recipe, session: Session, split: ForwardTest | None) -> Floats:
    """For each window, the start of the episode in which it ends; else NaN.

    An episode that has adapted the model cannot be caught by it, and is left out.
    """
    end_s, classes = session.table.end_s, session.classes(recipe)
    scored = scored_in(recipe, session, split)
    onset_s = np.full(len(end_s), np.nan)
    for episode in episodes_in(session, recipe):
        inside = episode.holds(end_s)
        if scored[inside & (classes >= 0)].all():
            onset_s[inside] = episode.start_s
    return onset_s
