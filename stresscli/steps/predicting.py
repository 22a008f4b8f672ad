"""Applying a model to stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.features.feature_table import Columns, stacked
from stresscli.recording import RecordingInfo
from stresscli.states.predictions import states_of
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import (
    TooShortError,
    for_each_that_serves,
    identity,
    named_recordings,
)


def predict(
    recordings: Sequence[str],
    *,
    model: str | None = None,
    baseline: str | None = None,
    project: PathLike | None = None,
) -> Columns:
    """A row for every window: `predicted`, a `p_` column for each class, `reason`, `level`,
    `sensors`, `time`, `hr_bpm`, `activity` and `alert`. A subject stands for all their recordings, and
    an empty list for every one. `baseline` is a recording, `latest` or `fresh`."""
    store = open_project(project)

    def rows_of(info: RecordingInfo) -> Columns:
        answers = states_of(store, info, model, baseline)
        return identity(info, len(answers.end_s)) | answers.columns(info.started_at)

    infos = named_recordings(store, recordings, subjects=True)
    return _joined(for_each_that_serves(infos, rows_of, TooShortError))


def _joined(parts: Sequence[Columns]) -> Columns:
    """Models may differ in their classes, whose columns stay together."""
    every = list(dict.fromkeys(name for part in parts for name in part))
    after = list(parts[0])[every.index("reason") :]
    names = [name for name in every if name not in after] + after
    return stacked(
        [{n: part.get(n, np.full(len(part["reason"]), np.nan)) for n in names} for part in parts]
    )
