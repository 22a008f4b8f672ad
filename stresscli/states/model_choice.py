"""Choosing a model for a person and their signals."""

from collections.abc import Sequence

from stresscli.errors import ModelError, listing
from stresscli.features.body import sensor_of
from stresscli.features.catalogue import feature
from stresscli.features.pipeline import used_signals
from stresscli.feedback import notice, warn
from stresscli.models.model import Model
from stresscli.models.recipe import Recipe
from stresscli.models.starter import STARTER, starter
from stresscli.recording import SignalInfo
from stresscli.reference.rule import AnyRecording
from stresscli.signal import Signal
from stresscli.store.project import Project

GENERAL = "general"
Signals = Sequence[Signal | SignalInfo]


def choose_model(
    project: Project | None, name: str | None, recording: AnyRecording, source: str = ""
) -> tuple[str, Model]:
    """The named model; else the first of the personal, the general and the starter that suits the
    signals. Messages call the recording `source`, or by its id."""
    subject, source = recording.subject, source or recording.id
    usual = stored_among(project, [f"{GENERAL}@{subject}", f"{STARTER}@{subject}", GENERAL])
    *preferred, last = [name] if name else [*usual, STARTER]
    for candidate in preferred:
        model = _loaded(project, candidate)
        if model.notes.get("simulated") and not recording.simulated:
            notice(f"The model {candidate} learnt from simulated people, and {source} is real.")
        elif missing := missing_sensors(model.recipe, recording.signals):
            notice(f"The model {candidate} needs {missing}, which {source} lacks.")
        else:
            last = candidate
            break
    return last, model_for(project, last, {source: recording.signals})


def model_for(project: Project | None, name: str, signals: dict[str, Signals]) -> Model:
    """The model of that name, if the signals of every source are enough for it."""
    model = _loaded(project, name)
    for source, own in signals.items():
        if missing := missing_sensors(model.recipe, own):
            raise ModelError(
                f"The model {name!r} needs {missing}, which {source} lacks.",
                "Train one for the signals at hand with `stress train --signals KINDS --model NAME`.",
            )
        _say_what_is_left_out(project, name, model, source, own)
    return model


def missing_sensors(recipe: Recipe, signals: Signals) -> str:
    """What the signals lack for even the least of the recipe's variants, in words; or nothing."""
    lacking = [_lacking(variant, signals) for variant in recipe.variants()]
    fewest = min(map(len, lacking))
    hearts = [name for name in recipe.features.signals if sensor_of(name) == "heart"]
    heart = f"a heart signal ({' or '.join(hearts or ['ecg', 'ppg', 'rr'])})"
    choices = dict.fromkeys(", ".join(each) for each in lacking if len(each) == fewest)
    return " or ".join(choices).replace("heart", heart)


def _lacking(recipe: Recipe, signals: Signals) -> list[str]:
    kinds = {signal.kind for signal in used_signals(signals, recipe.features)}
    return recipe.lacking({sensor_of(kind) for kind in kinds}, kinds)


def _never_worn(project: Project | None, model: Model) -> set[str]:
    """What all the recordings of a personal model's person lack."""
    if not (project and (person := model.notes.get("person"))):
        return set()
    with project.read() as reader:
        own = [reader.info(id) for id in reader.recording_ids() if id.startswith(f"{person}/")]
    lacking = [set(_lacking(model.recipe, info.signals)) for info in own]
    return set.intersection(*lacking or [set()])


def _say_what_is_left_out(
    project: Project | None, name: str, model: Model, source: str, signals: Signals
) -> None:
    recipe, kinds = model.recipe, {signal.kind for signal in signals}
    if lacking := _lacking(recipe, signals):
        if name != STARTER and not _never_worn(project, model).issuperset(lacking):
            notice(f"{source} gives no {listing(lacking)}, so {name} answers without.")
    elif empty := [column for column in recipe.columns if not set(feature(column).kinds) <= kinds]:
        warn(
            f"The model {name} was fitted on {listing(empty, 4)}, which {source} cannot give. It "
            "takes their training means, as it always has. Train it again for better answers."
        )


def stored_among(project: Project | None, names: Sequence[str]) -> list[str]:
    if project is None:
        return []
    with project.read() as reader:
        return [name for name in names if name in reader.model_names()]


def _loaded(project: Project | None, name: str) -> Model:
    if name == STARTER:
        return starter()
    assert project is not None
    with project.read() as reader:
        return Model.from_bundle(name, reader.model(name))
