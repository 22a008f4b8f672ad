"""Simulated people as tables of windows, with exactly the responses that a test gives them."""

import numpy as np

from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.models.methods.table import options_for
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import Label
from stresscli.reference.calibration import Calibration, Reference
from stresscli.reference.inputs import inputs_of

TWICE = (("baseline", 180), *(("rest", 300), ("stress", 300)) * 2, ("rest", 300))


def recipe(method="ensemble", **options):
    return Recipe(
        method=method,
        preset="fast",
        options=options_for(method, "fast", options),
        features=FeatureSettings(),
        classes={"calm": ("baseline", "rest"), "stress": ("stress",)},
        calibration_s=180,
        seed=0,
        sensors=("heart", "eda"),
        columns=("hr_bpm", "rise_pct"),
    )


def person(seed, heart=0.2, skin=1.5, phases=TWICE):
    """Under stress the logarithms of the pulse and of the skin's rises go up by `heart` and `skin`:
    one number each. An array gives the rise of every phase, whatever its label."""
    random = np.random.default_rng(seed)
    names, lengths_s = zip(*phases, strict=True)
    edges_s = np.cumsum([0, *lengths_s])
    labels = tuple(map(Label, names, edges_s.tolist(), edges_s[1:].tolist()))
    start_s = np.arange(0, edges_s[-1] - 59, 10.0)
    phase = np.searchsorted(edges_s, start_s + 30, "right") - 1
    heart, skin = (x if np.ndim(x) else x * (np.array(names) == "stress") for x in (heart, skin))
    noise = random.normal(size=(2, len(start_s)))
    columns = {
        "hr_bpm": 70 * np.exp(heart[phase] + 0.01 * noise[0]),
        "rise_pct": 10 * np.exp(skin[phase] + 0.1 * noise[1]),
    }
    faults = {sensor: np.zeros(len(start_s), np.int8) for sensor in ("heart", "eda")}
    table = FeatureTable(start_s, start_s + 60, columns, faults)
    reference = Reference((Calibration(table[table.end_s <= 180], 180.0),))
    return Session(f"S{seed}", "main", table, labels, reference)


def right_share(model, session, wanted=slice(None)):
    """The balanced accuracy on the windows that count."""
    classes = session.classes(model.recipe)[wanted]
    answers = model.predict(session.table, session.reference).predicted[wanted]
    names = enumerate(model.recipe.classes)
    return np.mean([np.mean(answers[classes == index] == name) for index, name in names])


def shown_to(learner, table, quiet=None):
    """The learner's inputs, against the windows `quiet`."""
    reference = Reference((Calibration(quiet),))
    wanted = learner.wanted(list(table.columns), reference.is_on)
    return learner.shaped(inputs_of(table, reference, wanted))
