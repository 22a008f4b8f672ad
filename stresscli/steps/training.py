"""Training a model, and storing it."""

from dataclasses import replace

from stresscli.errors import UsageError, listing
from stresscli.feedback import notice, working
from stresscli.models.model import Model, fit
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.models.starter import STARTER
from stresscli.names import checked_name
from stresscli.steps.inspecting import Description, describe_model
from stresscli.steps.settings import Training
from stresscli.steps.support.choosing import GENERAL
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.study import Study, options_by_method, recipe_for, studies_in
from stresscli.store.project import Project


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
    recipe, sessions, study = planned(store, method, training or Training())
    with working(f"Training {method}"):
        fitted = fit(recipe, sessions)
    notes = fitted.notes | {"simulated": any(info.simulated for info in study.infos)}
    return store_model(store, name, replace(fitted, notes=notes))


def planned(store: Project, method: str, training: Training) -> tuple[Recipe, list[Session], Study]:
    options = options_by_method([method], training)[method]
    (study,) = studies_in([store], training)
    return *recipe_for(method, options, training, [study]), study


def new_model_name(name: str) -> str:
    name = checked_name("model name", name)
    if "@" in name or name == STARTER:
        raise UsageError(
            f"A model cannot be called {name!r}: `starter` is built in, and @ marks personal models.",
            "Give --model another name.",
        )
    return name


def store_model(store: Project, name: str, model: Model) -> Description:
    bundle = model.to_bundle()
    with store.write() as writer:
        writer.put_model(name, bundle)
        older = [other for other in writer.model_names() if other.startswith(f"{name}@")]
    if older:
        notice(f"{listing(older)} is from before this {name!r}; `stress personalize` renews it.")
    return describe_model(name, bundle.about)
