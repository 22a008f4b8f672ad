"""Training a model, and adapting it to one person."""

from dataclasses import replace

from stresscli.errors import InputError, ModelError, UsageError, listing
from stresscli.feedback import notice, track
from stresscli.models.classes import described
from stresscli.models.learner import Examples
from stresscli.models.model import Model, fit
from stresscli.models.personal import checked_alone, personalized
from stresscli.models.session import examples_of
from stresscli.names import checked_name
from stresscli.steps.inspecting import Description, describe_model
from stresscli.steps.projects import PathLike, open_project
from stresscli.steps.sessions import missing_sensors, sessions_of
from stresscli.steps.settings import Training
from stresscli.steps.study import (
    options_by_method,
    recipe_for,
    recordings_of,
    studies_in,
    with_classes,
)
from stresscli.store.project import Project

GENERAL = "general"


def train(
    method: str = "ensemble",
    training: Training | None = None,
    *,
    model: str = GENERAL,
    project: PathLike | None = None,
) -> Description:
    """Learn from the labelled windows, and store the result under the name `model`."""
    name = new_model_name(model)
    store = open_project(project)
    return store_model(store, name, _fitted(store, method, training or Training()))


def personalize(
    subject: str, *, model: str = GENERAL, seed: int = 0, project: PathLike | None = None
) -> Description:
    """Adapt `model` to the subject's labelled windows, and store it as `model@subject`."""
    store = open_project(project)
    infos = recordings_of(store, [subject])
    subject = infos[0].subject
    with store.read() as reader:
        stored = (
            None if model == GENERAL and model not in reader.model_names() else reader.model(model)
        )
    if stored is None:
        return _from_the_person_alone(store, subject, seed)
    general = Model.from_bundle(model, stored)
    if general.notes.get("person"):
        raise UsageError(f"{model!r} is a personal model.", "Give --model the one it started from.")
    recipe = general.recipe
    labelled = with_classes(infos, recipe.classes)
    for info in labelled:
        if missing := missing_sensors(recipe, info.signals):
            raise ModelError(
                f"The model {model!r} needs {missing}, which {info.id} lacks.",
                "Train one for the signals at hand with `stress train --signals KINDS`.",
            )
    sessions = sessions_of(store, labelled, recipe, recipe.training_features)
    own = examples_of(recipe, general.learner, sessions) if sessions else None
    if not own:
        raise InputError(
            f"{subject} has no usable window of {described(recipe.classes)} after the calibration.",
            f"Label some with `stress label`, or `stress record --protocol calibrate --subject {subject}`.",
        )
    general.learner.seed = seed
    (personal,) = [
        personalized(general, own, _others(store, general, subject))
        for _ in track([subject], "Personalizing", 1)
    ]
    notes = personal.notes | {"person": subject, "started_from": model}
    return store_model(store, f"{model}@{subject}", replace(personal, notes=notes))


def new_model_name(name: str) -> str:
    if "@" in name or name == "starter":
        raise UsageError(
            f"A model cannot be called {name!r}: `starter` is built in, and @ marks personal models.",
            "Give --model another name.",
        )
    return checked_name("model name", name)


def store_model(store: Project, name: str, model: Model) -> Description:
    bundle = model.to_bundle()
    with store.write() as writer:
        writer.put_model(name, bundle)
        older = [other for other in writer.model_names() if other.startswith(f"{name}@")]
    if older:
        notice(
            f"{listing(older)} started from the earlier {name!r}; `stress personalize` renews it."
        )
    return describe_model(name, bundle.about)


def _from_the_person_alone(store: Project, subject: str, seed: int) -> Description:
    notice(f"There is no model to start from, so it learns from {subject} alone.")
    training = Training(subjects=[subject], seed=seed)
    (study,) = studies_in([store], training)
    options = options_by_method(["ensemble"], training)["ensemble"]
    recipe, sessions = recipe_for("ensemble", options, training, [study])
    model = fit(recipe, sessions)
    notes = checked_alone(recipe, examples_of(recipe, model.learner, sessions))
    notes |= {"person": subject, "simulated": any(info.simulated for info in study.infos)}
    return store_model(store, f"{GENERAL}@{subject}", replace(model, notes=notes))


def _fitted(store: Project, method: str, training: Training) -> Model:
    options = options_by_method([method], training)[method]
    (study,) = studies_in([store], training)
    recipe, sessions = recipe_for(method, options, training, [study])
    (model,) = [fit(recipe, sessions) for _ in track([method], f"Training {method}", 1)]
    return replace(model, notes={"simulated": any(info.simulated for info in study.infos)})


def _others(store: Project, general: Model, subject: str) -> Examples | None:
    """The examples of those who taught the model and are still in the project."""
    if not general.learner.adapts_by_pooling or general.notes.get("imported"):
        return None
    recipe = general.recipe
    infos = [
        info
        for info in with_classes(recordings_of(store, ()), recipe.classes)
        if info.subject in set(general.subjects) - {subject}
        and not missing_sensors(recipe, info.signals)
    ]
    sessions = sessions_of(store, infos, recipe, recipe.training_features)
    return examples_of(recipe, general.learner, sessions) if sessions else None
