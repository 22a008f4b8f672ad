"""The built-in model `starter`, which examples/fit_starter.py writes to starter.json.

It is `ensemble` without trees and on the core features alone, fitted on open studies.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np

from stresscli.arrays import Bundle
from stresscli.models.model import Model

STARTER = "starter"
NUMBERS = Path(__file__).with_name("starter.json")


def starter() -> Model:
    """The file lists it for heart and skin together, for the heart alone and for the skin alone."""
    models = []
    for each in json.loads(NUMBERS.read_text(encoding="utf-8")):
        arrays = {name: np.array(values, float) for name, values in each["arrays"].items()}
        models.append(Model.from_bundle(STARTER, Bundle(each["about"], arrays)))
    return replace(models[0], fallbacks=tuple(models[1:]))
