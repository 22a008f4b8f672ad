"""One fold: train on some people and answer for others. It needs no file, so it runs anywhere."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.evaluation.scored import Scored
from stresscli.evaluation.splits import Split
from stresscli.models.model import Model, fit
from stresscli.models.personal import apart_from, forward_split, personalized
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of


@dataclass(frozen=True, eq=False)
class Person:
    """One subject's sessions on the common grid, and cut as the method likes to be trained."""

    sessions: Sequence[Session]
    training: Sequence[Session]


@dataclass(frozen=True)
class Personalizing:
    """How tested people adapt the model. All methods leave `span_s` clear, the longest that any
    of them looks back, so that they are scored on the same windows."""

    span_s: float
    # Use only the last so many seconds of each class's earlier half.
    own_s: float | None = None


@dataclass(frozen=True, eq=False)
class Parts:
    """For each session the rows that are scored; and the spans that may be learnt from."""

    scored: Sequence[Ints]
    own_class: Ints
    own_end_s: Floats


def parts_of(recipe: Recipe, sessions: Sequence[Session], how: Personalizing | None) -> Parts:
    """Every window with a class is scored, or when personalizing, the later ones."""
    by_session = [session.classes(recipe) for session in sessions]
    counted = [np.flatnonzero(classes >= 0) for classes in by_session]
    classes = np.concatenate([c[rows] for c, rows in zip(by_session, counted, strict=True)])
    end_s = np.concatenate(
        [s.table.end_s[rows] + s.offset_s for s, rows in zip(sessions, counted, strict=True)]
    )
    if how is None:
        return Parts(counted, classes[:0], end_s[:0])
    own, later = forward_split(classes, end_s - how.span_s, end_s)
    if how.own_s is not None:
        settings = recipe.features
        most = int(max(how.own_s - settings.window_s, 0) / settings.step_s) + 1
        for index in np.unique(classes):
            own[np.flatnonzero(own & (classes == index))[:-most]] = False
    kept = np.split(later, np.cumsum([len(rows) for rows in counted])[:-1])
    scored = [rows[keep] for rows, keep in zip(counted, kept, strict=True)]
    return Parts(scored, classes[own], end_s[own])


def run_fold(
    recipe: Recipe, split: Split, people: dict[str, Person], how: Personalizing | None
) -> tuple[Scored, Model]:
    training = [session for subject in split.training for session in people[subject].training]
    general = fit(recipe, training)
    pooling = how is not None and general.learner.adapts_by_pooling
    others = examples_of(recipe, general.learner, training) if pooling else None
    scored = []
    for subject in split.tested:
        person = people[subject]
        parts = parts_of(recipe, person.sessions, how)
        model = general
        if how is not None:
            own = examples_of(recipe, general.learner, person.training)
            # Training samples may be cut finer than the grid: take those between its own rows.
            near = parts.own_end_s - recipe.features.step_s, parts.own_end_s + 1e-3
            inside = ~apart_from(near[0] + 1e-3, near[1], own.end_s, own.end_s + 1e-4)
            inside &= apart_from(*_scored_spans(person, parts, how), own.start_s, own.end_s)
            model = personalized(general, own[inside], others)
        for session, rows in zip(person.sessions, parts.scored, strict=True):
            scored.append(_score(model, general, session, rows))
    return Scored.joined(scored), general


def _scored_spans(person: Person, parts: Parts, how: Personalizing) -> tuple[Floats, Floats]:
    pairs = zip(person.sessions, parts.scored, strict=True)
    end_s = np.concatenate(
        [session.table.end_s[rows] + session.offset_s for session, rows in pairs]
    )
    return end_s - how.span_s, end_s


def _score(model: Model, general: Model, session: Session, rows: Ints) -> Scored:
    after = model.predict(session.table, session.calibration, rows)
    before = (
        after if model is general else general.predict(session.table, session.calibration, rows)
    )
    return Scored(
        np.full(len(rows), session.subject),
        np.full(len(rows), session.recording),
        after.start_s,
        after.end_s,
        session.classes(model.recipe)[rows],
        after.probabilities,
        before.probabilities,
        after.reason.astype(str),
    )
