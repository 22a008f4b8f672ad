"""Short names for the array types that pass between floors, and the smallest type for an array."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Bundle:
    """Data only: a JSON description and numeric arrays. Models and caches are stored as this."""

    about: dict[str, Any]
    arrays: dict[str, Array] = field(default_factory=dict)


def compact(values: Array) -> Array:
    """A copy in the smallest integer type that holds the values exactly, if one does."""
    if len(values) and float(values[-1]).is_integer():
        largest = max(-float(values.min()), float(values.max()))
        for dtype in (np.int16, np.int32):
            if largest <= np.iinfo(dtype).max:
                whole = values.astype(dtype)
                return whole if np.array_equal(whole, values) else values.copy()
    return values.copy() if len(values) else np.empty(0, np.int16)
