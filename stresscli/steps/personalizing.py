"""Adapting a model to one person."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from stresscli.errors import InputError, UsageError
from stresscli.feedback import notice, warn, working
from stresscli.inspection.descriptions import Description, describe_model
from stresscli.models.classes import STRESS, Classes, described
from stresscli.models.episodes import resting_class
from stresscli.models.model import Model
from stresscli.models.personalizing import checked_alone, personalized_if_it_helps
from stresscli.models.starter import STARTER
from stresscli.models.training import fit
from stresscli.recording import BASELINE, RecordingInfo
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

    Without a general model it starts from `starter`; or from nothing, if the person has a baseline
    and states of their own in place of `stress` and `calm`, which are all that one knows.
    """
    store = open_project(project)
    infos = recordings_to_learn_from(store, [subject], with_simulated)
    subject = infos[0].subject
    labels = {label.label for info in infos for label in info.labels}
    start, personal = model, None
    if model == GENERAL and not stored_among(store, [GENERAL]):
        if not labels & {STRESS, "calm"} and labels - {BASELINE, "rest"}:
            with suppress(InputError):
                training = Training(subjects=[subject], seed=seed, with_simulated=with_simulated)
                personal = _alone(store, training)
        start = "" if personal else STARTER
        alone = f"{subject} alone. `--model starter` takes the labels as corrections"
        notice(f"There is no general model, so this starts from {start or alone}.")
    if not personal:
        general = model_for(store, start, {info.id: info.signals for info in infos if info.labels})
        if general.notes.get("person"):
            raise UsageError(
                f"{start!r} is a personal model.", "Give --model the one it started from."
            )
        classes = _widened(general.recipe.classes, labels)
        general = replace(general, recipe=replace(general.recipe, classes=classes))
        general.learner.seed = seed
        personal = _adapted(store, general, infos)
    simulated = personal.notes.get("simulated") or any(info.simulated for info in infos)
    notes = {"person": subject, "started_from": start or None, "simulated": simulated}
    name, why = f"{model}@{subject}", personal.notes.get("no_weight")
    if why and stored_among(store, [name]):
        with store.read() as reader:
            kept = describe_model(name, reader.model_about(name))
        if kept["personal_weight"] != 0 and not kept.get("no_weight"):
            warn(f"The earlier {name} is kept, as {why}. `stress remove --model {name}` drops it.")
            return kept | {"kept": True}
    return store_model(store, name, replace(personal, notes=personal.notes | notes))


def _widened(classes: Classes, labels: set[str]) -> Classes:
    """A label of no class joins the class of its name; or else, beside `stress`, the resting one."""
    named = {label for own in classes.values() for label in own}
    rest, classes = list(classes)[resting_class(classes)], dict(classes)
    for label in sorted(labels - named):
        if label in classes or STRESS in {*named, *classes}:
            classes[label if label in classes else rest] += (label,)
    notice(f"Classes: {described(classes)}")
    return classes


def _adapted(store: Project, general: Model, infos: Sequence[RecordingInfo]) -> Model:
    recipe, subject = general.recipe, infos[0].subject
    labelled = with_classes(infos, recipe.classes)
    sessions = sessions_of(store, labelled, recipe, recipe.training_features, or_fresh=True)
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
