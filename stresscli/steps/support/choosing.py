"""Choosing a model for a person and their signals."""

from collections.abc import Iterator, Sequence

from stresscli.errors import ModelError
from stresscli.feedback import notice
from stresscli.models.model import Model
from stresscli.models.starter import STARTER, starters
from stresscli.recording import SignalInfo
from stresscli.signal import Signal
from stresscli.steps.support.sessions import missing_sensors
from stresscli.store.project import Project

GENERAL = "general"
Signals = Sequence[Signal | SignalInfo]


def choose_model(
    project: Project | None, name: str | None, subject: str, source: str, signals: Signals
) -> tuple[str, Model]:
    """The named model; else the first that suits the signals of the personal, general and starter."""
    usual = stored_among(project, [f"{GENERAL}@{subject}", f"{STARTER}@{subject}", GENERAL])
    *preferred, last = [name] if name else [*usual, STARTER]
    for candidate in preferred:
        (model,) = _variants(project, candidate)
        if not (missing := missing_sensors(model.recipe, signals)):
            return candidate, model
        notice(f"The model {candidate} needs {missing}, which {source} lacks.")
    return last, model_for(project, last, {source: signals})


def model_for(project: Project | None, name: str, signals: dict[str, Signals]) -> Model:
    """The model of that name, if the signals of every source are enough for it."""
    for model in _variants(project, name):
        lacking = {source: missing_sensors(model.recipe, own) for source, own in signals.items()}
        if not any(lacking.values()):
            return model
    source, missing = next((source, missing) for source, missing in lacking.items() if missing)
    raise ModelError(
        f"The model {name!r} needs {'a heart signal or eda' if name == STARTER else missing}, "
        f"which {source} lacks.",
        "Train one for the signals at hand with `stress train --signals KINDS --model NAME`.",
    )


def stored_among(project: Project | None, names: Sequence[str]) -> list[str]:
    if project is None:
        return []
    with project.read() as reader:
        return [name for name in names if name in reader.model_names()]


def _variants(project: Project | None, name: str) -> Iterator[Model]:
    if name == STARTER:
        yield from starters()
    else:
        assert project is not None
        with project.read() as reader:
            bundle = reader.model(name)
        yield Model.from_bundle(name, bundle)
