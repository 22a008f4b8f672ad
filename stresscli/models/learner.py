"""What every method implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from stresscli.arrays import Array, Bundle, Floats, Ints, Mask
from stresscli.features.feature_table import Columns, flattened, stacked
from stresscli.reference.inputs import Input

Options = dict[str, Any]
# Stands for `ensemble` without trees.
LIGHT: Options = {"trees": 0}


@dataclass(frozen=True, eq=False)
class Examples:
    """Labelled windows. `start_s` and `end_s` bound their samples on one clock per subject; they
    are for splitting in time, and no learner may learn from them."""

    inputs: Columns
    classes: Ints
    subjects: Array
    start_s: Floats
    end_s: Floats

    def __len__(self) -> int:
        return len(self.classes)

    def __getitem__(self, which: Ints | Mask) -> "Examples":
        return Examples(
            {name: column[which] for name, column in self.inputs.items()},
            self.classes[which],
            self.subjects[which],
            self.start_s[which],
            self.end_s[which],
        )

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        return cls(
            stacked([part.inputs for part in parts]),
            np.concatenate([part.classes for part in parts]),
            np.concatenate([part.subjects for part in parts]),
            np.concatenate([part.start_s for part in parts]),
            np.concatenate([part.end_s for part in parts]),
        )


# Says which of some examples may be learnt from.
TrainMask = Callable[[Examples], Mask]


class Learner(ABC):
    """A way to learn. A new instance is untrained; `fit` or `restore` makes it answer.

    `presets` gives every option and its value under `fast`, and under `published` those that
    differ. These options, where a learner has them, are read by the code around it:

    - `set`, `detector`, `look_back_s`: the features that it is given (0: the window's length)
    - `training_step_s`: the step between its training samples (0: that of the grid)
    - `smoothing`: over how many windows its probabilities are averaged
    """

    presets: ClassVar[dict[str, Options]]
    choices: ClassVar[dict[str, tuple[str, ...]]] = {}
    # Whole-number options are at least 1, but for these.
    may_be_zero: ClassVar[tuple[str, ...]] = ()
    # How much earlier the oldest window behind its inputs may end, the reference aside.
    context_s: ClassVar[float] = 0.0

    def __init__(self, options: Options, class_count: int, seed: int) -> None:
        self.options = options
        self.class_count = class_count
        self.seed = seed
        # Final probabilities are raised to this power, so that they mean what they say.
        self.sharpness = 1.0

    @classmethod
    def settled(cls, options: Options) -> Options:
        """The options, checked against each other and with what follows from them."""
        return options

    @classmethod
    def fallback(cls, options: Options, sensors: tuple[str, ...]) -> Options | None:
        """The options for answering from these sensors alone, or None. Those of a method that
        reads the heart are LIGHT for the skin alone."""
        if not options.get("context"):
            return None
        return options if "heart" in sensors else LIGHT

    @abstractmethod
    def wanted(self, features: Sequence[str], has_reference: bool) -> list[Input]:
        """Which of the features it is to be shown, in which forms and in which order."""

    def shaped(self, inputs: Columns) -> Columns:
        """The finished columns, laid out as it reads them. Nothing is learnt here."""
        return inputs

    @abstractmethod
    def fit(self, examples: Examples) -> None:
        """Learn. Inputs may hold NaN, and a class may have no example."""

    @abstractmethod
    def probabilities(self, inputs: Columns) -> Floats:
        """A row for each window and a column for each class. Rows do not affect each other."""

    @abstractmethod
    def state(self) -> Bundle:
        """What was learnt, as data only."""

    @abstractmethod
    def restore(self, state: Bundle) -> None:
        """Take on a stored state. It comes from a file, so it is checked and never run."""

    def adapted(self, own: Examples) -> Self | None:
        """A copy that has gone on learning from one person, if the method can do that."""
        return None

    def coordinates(self, inputs: Columns) -> Floats | None:
        """The windows as points, in spreads of the training set, if distances mean something."""
        return None

    def insights(self, tested: Examples) -> Bundle:
        """What a report can show of this learner, beyond its answers on `tested`."""
        return Bundle({})


def matrix(inputs: Columns) -> Floats:
    """A row for each window and a column for each number."""
    return np.column_stack(list(flattened(inputs).values())).astype(np.float64)


def balancing_weights(classes: Ints) -> Floats:
    """Weights with mean 1 that give each class the same total."""
    counts = np.bincount(classes)
    return np.asarray(len(classes) / np.count_nonzero(counts) / counts[classes])
