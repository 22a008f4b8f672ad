"""Adapting a model to one person."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, UsageError
from stresscli.feedback import notice, working
from stresscli.models.classes import classes_from, described
from stresscli.models.learner import Examples
from stresscli.models.model import Model, fit
from stresscli.models.personal import checked_alone, personalized
from stresscli.models.session import examples_of
from stresscli.models.starter import STARTER
from stresscli.recording import RecordingInfo
from stresscli.steps.inspecting import Description
from stresscli.steps.settings import Training
from stresscli.steps.support.choosing import GENERAL, model_for, stored_among
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.sessions import missing_sensors, sessions_of
from stresscli.steps.support.study import recordings_of, with_classes
from stresscli.steps.training import planned, store_model
from stresscli.store.project import Project


def personalize(
    subject: str, *, model: str = GENERAL, seed: int = 0, project: PathLike | None = None
) -> Description:
    """Adapt `model` to the subject's labelled windows, and store it as `model@subject`.

    Without a general model it starts from `starter`; and if the person has no label `stress`,
    which is all that one knows, from nothing.
    """
    store = open_project(project)
    infos = recordings_of(store, [subject])
    subject = infos[0].subject
    labels = {label.label for info in infos for label in info.labels}
    start: str | None = model
    if model == GENERAL and not stored_among(store, [GENERAL]):
        start = STARTER if "stress" in labels else None
        notice(f"There is no general model, so this starts from {start or f'{subject} alone'}.")
    if start is None:
        personal = _alone(store, subject, seed)
    else:
        general = model_for(store, start, {info.id: info.signals for info in infos if info.labels})
        if general.notes.get("person"):
            raise UsageError(
                f"{start!r} is a personal model.", "Give --model the one it started from."
            )
        if start == STARTER and "stress" in labels:
            general = replace(
                general, recipe=replace(general.recipe, classes=classes_from(None, labels))
            )
        general.learner.seed = seed
        personal = _adapted(store, general, infos)
    simulated = personal.notes.get("simulated") or any(info.simulated for info in infos)
    notes = personal.notes | {"person": subject, "started_from": start, "simulated": simulated}
    return store_model(store, f"{model}@{subject}", replace(personal, notes=notes))


def _adapted(store: Project, general: Model, infos: Sequence[RecordingInfo]) -> Model:
    recipe, subject = general.recipe, infos[0].subject
    own = _examples(store, general, infos)
    if not own:
        raise InputError(
            f"{subject} has no usable window of {described(recipe.classes)} after the calibration.",
            f"Label some with `stress label`, or `stress record --protocol calibrate --subject {subject}`.",
        )
    others = None
    if general.learner.adapts_by_pooling and not general.notes.get("imported"):
        teachers = set(general.subjects) - {subject}
        usable = [
            info
            for info in recordings_of(store, ())
            if info.subject in teachers and not missing_sensors(recipe, info.signals)
        ]
        others = _examples(store, general, usable)
    with working("Personalizing"):
        personal = personalized(general, own, others)
    if subject in general.subjects and not general.notes.get("imported"):
        notice(f"The model had already learnt from {subject}, so the check understates the gain.")
    return personal


def _examples(store: Project, model: Model, infos: Sequence[RecordingInfo]) -> Examples | None:
    recipe = model.recipe
    sessions = sessions_of(
        store, with_classes(infos, recipe.classes), recipe, recipe.training_features
    )
    return examples_of(recipe, model.learner, sessions) if sessions else None


def _alone(store: Project, subject: str, seed: int) -> Model:
    recipe, sessions, _ = planned(store, "ensemble", Training(subjects=[subject], seed=seed))
    model = fit(recipe, sessions)
    check = checked_alone(recipe, examples_of(recipe, model.learner, sessions))
    return replace(model, notes=model.notes | check)
