"""The built-in model `starter`, which examples/fit_starter.py writes to starter.json.

It is the logistic half of `ensemble`, once for each choice of sensors, fitted on the stress
sessions of Hongn et al. 2025 (PhysioNet, doi:10.13026/zzf8-xv61, ODC-By 1.0).
"""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from stresscli.arrays import Bundle
from stresscli.models.model import Model

STARTER = "starter"
NUMBERS = Path(__file__).with_name("starter.json")


def starters() -> Iterator[Model]:
    """For heart and skin together, for the heart alone, and for the skin alone."""
    for each in json.loads(NUMBERS.read_text(encoding="utf-8")):
        arrays = {name: np.array(values, float) for name, values in each["arrays"].items()}
        yield Model.from_bundle(STARTER, Bundle(each["about"], arrays))
