"""A model's answers for a stored recording."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stresscli.arrays import Array, Bundle
from stresscli.caches.entries import bundle_digest, fingerprint, keep_cached, source_digest
from stresscli.caches.windows import feature_tables, require_signals
from stresscli.feedback import notice, notice_once, warn
from stresscli.models.classes import CALIBRATING, STRESS
from stresscli.models.model import Model
from stresscli.models.predictions import Predictions
from stresscli.recording import RecordingInfo
from stresscli.reference.baseline import FRESH
from stresscli.states.baselines import predictor_for
from stresscli.states.model_choice import choose_model
from stresscli.states.predictor import Predictor
from stresscli.store.project import Project
from stresscli.store.selection import too_short
from stresscli.times import clock

SHORTEST_CACHED_S = 4 * 3600.0


def states_of(
    store: Project, info: RecordingInfo, model: str | None, baseline: str | None = None
) -> Predictions:
    """The rows of `predict`, by the named model or by the one that suits."""
    name, chosen = choose_model(store, model, info)
    notice(f"{info.id}: using the model {name}.")
    return states_by(chosen, store, info, baseline)


def states_by(
    model: Model,
    store: Project,
    info: RecordingInfo,
    baseline: str | None = None,
    offers: Sequence[RecordingInfo] | None = None,
) -> Predictions:
    """Those of a long recording are cached, with what there is to say about them."""
    settings = model.recipe.features
    require_signals(info.id, info.signals, settings)
    if info.duration_s < settings.window_s - 1e-9:
        raise too_short(info, settings.window_s, "One window")
    predictor = predictor_for(store, model, info, baseline, offers=offers)
    key, kept = info.duration_s >= SHORTEST_CACHED_S and _key(info, predictor), None
    if key:
        with store.read() as reader:
            kept = reader.cached(info.id, key)
    if kept:
        texts = {n: np.array(*each)[kept.arrays[n]] for n, each in kept.about["texts"].items()}
        answers = Predictions(tuple(kept.about["classes"]), **kept.arrays | texts)
        remarks = kept.about["remarks"]
    else:
        (windows,) = feature_tables(store, [info], settings)
        if windows is None:
            raise too_short(info, settings.window_s, "One window")
        answers = predictor.push(windows)
        remarks = list(_remarks(info, predictor, answers))
        keep_cached(store, [(info, key, _bundle(answers, remarks))] if key else [], "states")
    for is_warning, text in remarks:
        (warn if is_warning else notice_once)(text)
    return answers


def _key(info: RecordingInfo, predictor: Predictor) -> str:
    """Labels, events and other recordings count through the predictor that they led to."""
    baselines = [
        (repr(replace(b, windows=None)), b.windows and bundle_digest(b.windows.to_bundle()))
        for b in predictor.tracker.baselines
    ]
    samples = info.id, info.digest, repr(info.corrections)
    model = bundle_digest(predictor.model.to_bundle())
    return fingerprint(samples, model, baselines, predictor.alert_after_s, source_digest("."))


def _bundle(answers: Predictions, remarks: list[tuple[bool, str]]) -> Bundle:
    arrays, texts = {n: each for n, each in vars(answers).items() if n != "classes"}, {}
    for name in ("predicted", "reason", "sensors"):
        words, arrays[name] = np.unique(arrays[name], return_inverse=True)
        texts[name] = words.tolist(), words.dtype.str
    return Bundle({"classes": answers.classes, "texts": texts, "remarks": remarks}, arrays)


def _remarks(
    info: RecordingInfo, predictor: Predictor, answers: Predictions
) -> Iterator[tuple[bool, str]]:
    """Each after whether it is a warning."""
    is_calibrating, tracker = answers.predicted == CALIBRATING, predictor.tracker
    waits = Counter(filter(None, answers.reason[is_calibrating]))
    if waits and any(each.source == FRESH for each in tracker.baselines):
        until = (
            "to its end"
            if is_calibrating[-1]
            else f"until {clock(answers.start_s[is_calibrating][-1])}"
        )
        text = f"{info.id}: the calibration waited {until} for usable minutes at rest"
        yield bool(is_calibrating.all()), f"{text} ({waits.most_common(1)[0][0]})."
    elif is_calibrating.all():
        window_s = predictor.model.recipe.features.window_s
        needed_s = tracker.gatherer(tracker.baselines[-1]).ready_s + window_s
        yield True, too_short(info, needed_s, "A first state after the calibration").message
    if any(each.is_usual for each in predictor.reference.calibrations):
        yield False, "After about 90 minutes at rest, the calibration gives way to the usual level."


def episode_count(predicted: Array) -> int:
    """The runs of windows that say `stress`."""
    return int(np.sum(np.diff((predicted == STRESS).astype(int), prepend=0) == 1))
