"""Training a model, and storing it."""

from dataclasses import replace

from stresscli.feedback import working
from stresscli.inspection.descriptions import Description
from stresscli.models.training import fit
from stresscli.settings import Training
from stresscli.states.model_choice import GENERAL
from stresscli.store.locating import PathLike, open_project
from stresscli.studies.stored_models import new_model_name, store_model
from stresscli.studies.study import prepare_training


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
    recipe, sessions, study = prepare_training(store, method, training or Training())
    with working(f"Training {method}"):
        fitted = fit(recipe, sessions)
    notes = fitted.notes | {"simulated": any(info.simulated for info in study.infos)}
    return store_model(store, name, replace(fitted, notes=notes))
