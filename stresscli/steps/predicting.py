"""Applying a model to stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.features.table import Columns, stacked
from stresscli.feedback import notice, warn
from stresscli.models.model import Model
from stresscli.models.predictor import Predictor
from stresscli.recording import Label, RecordingInfo
from stresscli.steps.measuring import identity, named_recordings, too_short
from stresscli.steps.support.choosing import choose_model
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.sessions import find_calibration
from stresscli.steps.support.tables import feature_tables
from stresscli.store.project import Project


def predict(
    recordings: Sequence[str], *, model: str | None = None, project: PathLike | None = None
) -> Columns:
    """A row for every window: `predicted`, a `p_` column for each class, and a `reason`."""
    store = open_project(project)
    parts, problems = [], []
    for info in named_recordings(store, recordings):
        name, chosen = choose_model(store, model, info.subject, info.id, info.signals)
        (table,) = feature_tables(store, [info], chosen.recipe.features)
        if table is None:
            problems.append(too_short(info, chosen.recipe.features.window_s, "One window"))
            continue
        notice(f"{info.id}: using the model {name}.")
        predictor = predictor_for(store, chosen, info.subject, info.labels, info)
        parts.append(identity(info, len(table)) | predictor.push(table).columns())
        if table.start_s[-1] < predictor.calibration.ready_s:
            needed_s = predictor.calibration.ready_s + chosen.recipe.features.window_s
            warn(too_short(info, needed_s, "A first state after the calibration").message)
    if not parts:
        raise problems[0]
    for problem in problems:
        warn(f"{problem.message} It is left out.")
    names = [*dict.fromkeys(name for part in parts for name in part if name != "reason"), "reason"]
    return stacked(
        [{n: part.get(n, np.full(len(part["reason"]), np.nan)) for n in names} for part in parts]
    )


def predictor_for(
    project: Project | None,
    model: Model,
    subject: str,
    labels: Sequence[Label],
    info: RecordingInfo | None,
) -> Predictor:
    """Without any labelled baseline, the first minutes of the recording calibrate."""
    recipe = model.recipe
    found = find_calibration(project, recipe, subject, labels, info, recipe.features)
    return Predictor(model, found or (0.0, recipe.calibration_s))
