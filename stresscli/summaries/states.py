"""The states of the recordings in a summary, or why one has none."""

from collections.abc import Callable, Sequence

from stresscli.errors import InputError, ModelError, listing
from stresscli.feedback import notice, saying_once, warn
from stresscli.models.classes import STRESS
from stresscli.models.predictions import Predictions
from stresscli.models.starter import STARTER
from stresscli.recording import RecordingInfo
from stresscli.states.baselines import baseline_offers
from stresscli.states.learnt_from import named_by, recognised
from stresscli.states.model_choice import choose_model
from stresscli.states.predictions import states_by
from stresscli.store.project import Project
from stresscli.summaries.days import States


def states_for(
    store: Project,
    infos: Sequence[RecordingInfo],
    model: str | None,
    caution: Callable[[str], None] = warn,
) -> tuple[States, list[str]]:
    """With the names of the models used. One that does not suit costs its columns, not the summary."""
    if model and model != STARTER:
        with store.read() as reader:
            reader.model(model)
    states: dict[str, Predictions | str] = {}
    names, seen = [], []
    offers = {name: baseline_offers(store, name) for name in {info.subject for info in infos}}
    with saying_once([info.id for info in infos]):
        for info in infos:
            try:
                name, chosen = choose_model(store, model, info)
                notice(f"{info.id}: using the model {name}.")
                found = states_by(chosen, store, info, offers=offers[info.subject])
            except (InputError, ModelError) as error:
                states[info.id] = error.message.rstrip(".")
                continue
            names.append(name)
            has_stress = STRESS in found.classes
            states[info.id] = found if has_stress else "the model has no class stress"
            if has_stress and (
                info.subject in named_by(chosen) or recognised(chosen, store, [info])
            ):
                seen.append(info.subject)
    if seen:
        caution(
            f"The stress_pct of {listing(dict.fromkeys(seen), 4)} comes from a model that learnt from "
            "them. Where it learnt from these labels, it repeats them, and is no evidence of an effect."
        )
    return states, names
