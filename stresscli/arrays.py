"""Short names for the array types that pass between floors."""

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
