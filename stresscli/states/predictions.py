"""A model's answers for a stored recording, and the stretches of one state that they form."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Array
from stresscli.caches.windows import feature_tables
from stresscli.features.feature_table import Columns
from stresscli.feedback import notice, notice_once, warn
from stresscli.models.classes import CALIBRATING, STRESS
from stresscli.models.model import Model
from stresscli.models.predictions import Predictions
from stresscli.recording import Label, RecordingInfo
from stresscli.reference.baseline import FRESH
from stresscli.states.baselines import predictor_for
from stresscli.states.model_choice import choose_model
from stresscli.store.project import Project
from stresscli.store.selection import too_short
from stresscli.times import clock


def states_of(
    store: Project, info: RecordingInfo, model: str | None, baseline: str | None = None
) -> Predictions:
    """The rows of `predict`, by the named model or by the one that suits."""
    name, chosen = choose_model(store, model, info)
    notice(f"{info.id}: using the model {name}.")
    return states_by(chosen, store, info, baseline)


def states_by(
    model: Model, store: Project, info: RecordingInfo, baseline: str | None = None
) -> Predictions:
    window_s = model.recipe.features.window_s
    (windows,) = feature_tables(store, [info], model.recipe.features)
    if windows is None:
        raise too_short(info, window_s, "One window")
    predictor = predictor_for(store, model, info, baseline)
    answers = predictor.push(windows)
    is_calibrating = answers.predicted == CALIBRATING
    waits = Counter(filter(None, answers.reason[is_calibrating]))
    if waits and any(each.source == FRESH for each in predictor.tracker.baselines):
        until = (
            "to its end"
            if is_calibrating[-1]
            else f"until {clock(answers.start_s[is_calibrating][-1])}"
        )
        (warn if is_calibrating.all() else notice)(
            f"{info.id}: the calibration waited {until} for usable minutes at rest "
            f"({waits.most_common(1)[0][0]})."
        )
    elif is_calibrating.all():
        needed_s = predictor.tracker.ready_s(predictor.tracker.baselines[-1]) + window_s
        warn(too_short(info, needed_s, "A first state after the calibration").message)
    if any(each.is_usual for each in predictor.reference.calibrations):
        notice_once("After about 90 minutes at rest, the calibration gives way to the usual level.")
    return answers


def stretch_labels(answers: Predictions) -> list[Label]:
    return [
        Label(s["predicted"], max(s["start_s"], 0), s["end_s"])
        for s in stretches(answers.columns(None))
    ]


def stretches(windows: Columns) -> list[dict[str, Any]]:
    """The rows of `predict`, joined while the state stays. A state counts from the answer before
    it, so that stretches meet and do not overlap."""
    count, state = len(windows["predicted"]), windows["predicted"]
    opens = np.arange(count) == 0
    for name in {"subject", "recording"} & set(windows):
        opens[1:] |= windows[name][1:] != windows[name][:-1]
    start_s = np.where(opens, windows["start_s"], np.roll(windows["end_s"], 1))
    firsts = np.flatnonzero(opens | (state != np.roll(state, 1)))
    found = []
    for first, stop in pairwise([*firsts, count]):
        shares = windows.get(f"p_{state[first]}", np.full(count, np.nan))[first:stop]
        reasons = Counter(filter(None, windows["reason"][first:stop])).most_common(1)
        found.append(
            {
                name: str(windows[name][first])
                for name in ("subject", "recording")
                if name in windows
            }
            | {
                "start_s": float(start_s[first]),
                "end_s": float(windows["end_s"][stop - 1]),
                "predicted": str(state[first]),
                "mean_p": float(rows.mean(shares)),
                "reason": str(reasons[0][0]) if reasons else "",
            }
        )
    return found


def episode_count(predicted: Array) -> int:
    """The runs of windows that say `stress`."""
    return int(np.sum(np.diff((predicted == STRESS).astype(int), prepend=0) == 1))
