"""Applying a model to stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.features.table import Columns, stacked
from stresscli.feedback import notice, warn
from stresscli.models.classes import CALIBRATING
from stresscli.models.model import Model
from stresscli.models.predictor import Predictor
from stresscli.recording import Label
from stresscli.steps.measuring import identity, named_recordings, too_short
from stresscli.steps.support.baselines import Borrower
from stresscli.steps.support.choosing import choose_model
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.schedules import described, schedule_for
from stresscli.steps.support.tables import feature_tables
from stresscli.store.project import Project


def predict(
    recordings: Sequence[str],
    *,
    model: str | None = None,
    baseline: str | None = None,
    project: PathLike | None = None,
) -> Columns:
    """A row for every window: `predicted`, a `p_` column for each class, `reason`, `level` and
    `sensors`. `baseline` is a recording, `latest` or `fresh`."""
    store = open_project(project)
    parts, problems = [], []
    for info in named_recordings(store, recordings):
        name, chosen = choose_model(store, model, info.subject, info.id, info.signals)
        (table,) = feature_tables(store, [info], chosen.recipe.features)
        if table is None:
            problems.append(too_short(info, chosen.recipe.features.window_s, "One window"))
            continue
        notice(f"{info.id}: using the model {name}.")
        predictor = predictor_for(store, chosen, info.subject, info.labels, info, baseline)
        found = predictor.push(table)
        parts.append(identity(info, len(table)) | found.columns())
        if (found.predicted == CALIBRATING).all():
            needed_s = predictor.calibration.ready_s + chosen.recipe.features.window_s
            warn(too_short(info, needed_s, "A first state after the calibration").message)
    if not parts:
        raise problems[0]
    for problem in problems:
        warn(f"{problem.message} It is left out.")
    # Models may differ in their classes, whose columns stay together.
    every = list(dict.fromkeys(name for part in parts for name in part))
    after = list(parts[0])[every.index("reason") :]
    names = [name for name in every if name not in after] + after
    return stacked(
        [{n: part.get(n, np.full(len(part["reason"]), np.nan)) for n in names} for part in parts]
    )


def predictor_for(
    project: Project | None,
    model: Model,
    subject: str,
    labels: Sequence[Label],
    info: Borrower,
    baseline: str | None = None,
) -> Predictor:
    """The model with its baselines for this recording, which are told to the user."""
    schedule = schedule_for(project, model.recipe, subject, labels, info, baseline)
    words = described(schedule, model.recipe)
    notice(f"{info.id}: calibrating on {words}." if words else "The model needs no calibration.")
    return Predictor(model, schedule)
