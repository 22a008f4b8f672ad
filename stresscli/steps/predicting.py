"""Applying a model to stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.analysis.model_choice import choose_model
from stresscli.analysis.recordings import identity, named_recordings, too_short
from stresscli.analysis.schedules import predictor_for
from stresscli.analysis.windowing import feature_tables
from stresscli.features.feature_table import Columns, stacked
from stresscli.feedback import notice, warn
from stresscli.models.classes import CALIBRATING
from stresscli.store.locating import PathLike, open_project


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
        (windows,) = feature_tables(store, [info], chosen.recipe.features)
        if windows is None:
            problems.append(too_short(info, chosen.recipe.features.window_s, "One window"))
            continue
        notice(f"{info.id}: using the model {name}.")
        calibrated = predictor_for(store, chosen, info.subject, info.labels, info, baseline)
        answers = calibrated.push(windows)
        parts.append(identity(info, len(windows)) | answers.columns())
        if (answers.predicted == CALIBRATING).all():
            needed_s = calibrated.calibration.ready_s + chosen.recipe.features.window_s
            warn(too_short(info, needed_s, "A first state after the calibration").message)
    if not parts:
        raise problems[0]
    for problem in problems:
        warn(f"{problem.message} It is left out.")
    return _joined(parts)


def _joined(parts: Sequence[Columns]) -> Columns:
    """Models may differ in their classes, whose columns stay together."""
    every = list(dict.fromkeys(name for part in parts for name in part))
    after = list(parts[0])[every.index("reason") :]
    names = [name for name in every if name not in after] + after
    return stacked(
        [{n: part.get(n, np.full(len(part["reason"]), np.nan)) for n in names} for part in parts]
    )
