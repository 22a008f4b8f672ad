"""A model's answers for a stored recording."""

from collections import Counter

import numpy as np

from stresscli.arrays import Array
from stresscli.caches.windows import feature_tables
from stresscli.feedback import notice, notice_once, warn
from stresscli.models.classes import CALIBRATING, STRESS
from stresscli.models.model import Model
from stresscli.models.predictions import Predictions
from stresscli.recording import RecordingInfo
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
        needed_s = predictor.tracker.gatherer(predictor.tracker.baselines[-1]).ready_s + window_s
        warn(too_short(info, needed_s, "A first state after the calibration").message)
    if any(each.is_usual for each in predictor.reference.calibrations):
        notice_once("After about 90 minutes at rest, the calibration gives way to the usual level.")
    return answers


def episode_count(predicted: Array) -> int:
    """The runs of windows that say `stress`."""
    return int(np.sum(np.diff((predicted == STRESS).astype(int), prepend=0) == 1))
