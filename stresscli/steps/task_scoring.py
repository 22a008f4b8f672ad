"""Scoring a stored model against the difficulty of the defence game."""

import math

import numpy as np

from stresscli.errors import InputError, ModelError, listing
from stresscli.evaluation.against_task import Difficulty, TaskEvaluation
from stresscli.evaluation.scored import Scored
from stresscli.feedback import notice, warn
from stresscli.models.classes import CALIBRATING
from stresscli.models.model import Model
from stresscli.recording import DIFFICULTY, RecordingInfo
from stresscli.states.model_choice import choose_model
from stresscli.states.predictions import states_by
from stresscli.store.locating import PathLike, open_project
from stresscli.store.project import Project
from stresscli.store.selection import identity, named_recordings

ACTIVE, STAND_IN = "active", "stress"


def evaluate_against_task(
    recording: str, *, model: str | None = None, project: PathLike | None = None
) -> TaskEvaluation:
    """Does the model say `active` while the game is harder than on average, and only then?"""
    store = open_project(project)
    (info,) = named_recordings(store, [recording])
    difficulty = _difficulty(store, info)
    name, chosen = choose_model(store, model, info)
    notice(f"{info.id}: using the model {name}.")
    positive = _positive_class(name, chosen)
    _warn_if_learnt_from(name, chosen, info)

    found = states_by(chosen, store, info)
    counts = difficulty.covers(found.start_s, found.end_s) & (found.predicted != CALIBRATING)
    scored = Scored(
        **identity(info, len(found.end_s)),
        start_s=found.start_s,
        end_s=found.end_s,
        truth=difficulty.is_high((found.start_s + found.end_s) / 2).astype(int),
        probabilities=found.probabilities,
        before=found.probabilities,
        reason=found.reason,
    )[counts]
    if len(set(scored.truth)) < 2:
        raise InputError(
            f"Scoring needs easy and hard windows after the calibration, but the game in {info.id} "
            f"gives {'only one kind' if scored else 'none'}.",
            "Play for longer, with `stress record --protocol defence`.",
        )
    simulated = info.simulated or bool(chosen.notes.get("simulated"))
    details = {"level": found.level[counts], "sensors": found.sensors[counts]}
    method = chosen.recipe.method
    return TaskEvaluation(name, method, found.classes, positive, scored, simulated, details)


def _difficulty(project: Project, info: RecordingInfo) -> Difficulty:
    with project.read() as reader:
        events = reader.events(info.id)
    logged = sorted(
        (event.time_s, event.value)
        for event in events
        if event.name == DIFFICULTY and event.value is not None and math.isfinite(event.value)
    )
    if not logged:
        raise InputError(
            f"{info.id} has no {DIFFICULTY} events to score against.",
            "Record the game with `stress record --protocol defence`.",
        )
    return Difficulty(*np.array(logged).T)


def _positive_class(name: str, model: Model) -> str:
    classes = model.recipe.classes
    if ACTIVE in classes:
        return ACTIVE
    if STAND_IN not in classes:
        raise ModelError(
            f"The model {name!r} has no class {ACTIVE!r} or {STAND_IN!r}, only: {listing(classes)}.",
            f"Give another --model, or train one with --classes '{ACTIVE}=LABEL,...'.",
        )
    notice(f"{name} has no class {ACTIVE!r}, so {STAND_IN!r} plays that part.")
    return STAND_IN


def _warn_if_learnt_from(name: str, model: Model, info: RecordingInfo) -> None:
    learnt = {label for labels in model.recipe.classes.values() for label in labels}
    shared = sorted(learnt & {label.label for label in info.labels})
    if shared and info.subject in (*model.subjects, model.notes.get("person")):
        warn(
            f"{name} learnt from {info.subject}, and {info.id} has labels that it uses "
            f"({listing(shared)}). If it was trained after this recording, the score may flatter it."
        )
