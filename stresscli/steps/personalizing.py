"""Adapting a model to one person."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError, UsageError
from stresscli.feedback import notice, working
from stresscli.inspection.descriptions import Description
from stresscli.models.classes import classes_from, described
from stresscli.models.model import Model
from stresscli.models.personalizing import checked_alone, personalized_if_it_helps
from stresscli.models.starter import STARTER
from stresscli.models.training import fit
from stresscli.recording import RecordingInfo
from stresscli.settings import Training
from stresscli.states.model_choice import GENERAL, model_for, stored_among
from stresscli.store.locating import PathLike, open_project
from stresscli.store.project import Project
from stresscli.studies.sessions import sessions_of
from stresscli.studies.stored_models import store_model
from stresscli.studies.study import prepare_training, recordings_to_learn_from, with_classes


def personalize(
    subject: str,
    *,
    model: str = GENERAL,
    seed: int = 0,
    with_simulated: bool = False,
    project: PathLike | None = None,
) -> Description:
    """Adapt `model` to the subject's labelled windows, and store it as `model@subject`.

    Without a general model it starts from `starter`; and if the person has no label `stress`,
    which is all that one knows, from nothing.
    """
    store = open_project(project)
    infos = recordings_to_learn_from(store, [subject], with_simulated)
    subject = infos[0].subject
    labels = {label.label for info in infos for label in info.labels}
    start: str | None = model
    if model == GENERAL and not stored_among(store, [GENERAL]):
        start = STARTER if "stress" in labels else None
        notice(f"There is no general model, so this starts from {start or f'{subject} alone'}.")
    if start is None:
        personal = _alone(
            store, Training(subjects=[subject], seed=seed, with_simulated=with_simulated)
        )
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
    labelled = with_classes(infos, recipe.classes)
    sessions = sessions_of(store, labelled, recipe, recipe.training_features)
    if not sessions:
        raise InputError(
            f"{subject} has no usable window of {described(recipe.classes)} after the calibration.",
            f"Label some with `stress label`, or `stress record --protocol calibrate --subject {subject}`.",
        )
    with working("Personalizing"):
        personal = personalized_if_it_helps(general, sessions)
    if subject in general.subjects and not general.notes.get("imported"):
        notice(f"The model had already learnt from {subject}, so the check understates the gain.")
    return personal


def _alone(store: Project, training: Training) -> Model:
    recipe, sessions, _ = prepare_training(store, "ensemble", training)
    model = fit(recipe, sessions)
    return replace(model, notes=model.notes | checked_alone(recipe, sessions))
