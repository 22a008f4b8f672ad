"""Keeping a model calm about a person at their reference, whatever their sensor reads."""

from collections.abc import Callable

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.feature_table import Columns
from stresscli.models.estimators.plain import normalised


def calm_at_rest(
    probabilities: Callable[[Columns], Floats], inputs: Columns, form: str, limit: float
) -> Floats:
    """The probabilities, less what would put a class above `limit` if no feature differed from
    the reference of its `form`."""
    found = probabilities(inputs)
    if limit >= 1:
        return found
    changes = {name: column for name, column in inputs.items() if ":" in name}
    unchanged = {name: np.where(np.isnan(column), np.nan, 0) for name, column in changes.items()}
    references = {
        name: column - inputs.get(f"{name}:{form}", np.nan)
        for name, column in inputs.items()
        if name not in unchanged
    }
    at_rest = probabilities(inputs | unchanged | references)
    excess = np.maximum(at_rest / (at_rest[:, :1] + 1e-12) * (1 - limit) / limit, 1)
    excess[:, 0] = 1
    return normalised(found / excess)
