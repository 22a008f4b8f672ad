"""The answers on the windows that count, beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Array, Floats, Ints, Mask
from stresscli.features.table import stacked


@dataclass(frozen=True, eq=False)
class Scored:
    """A row of NaN probabilities is an `unknown`. `before` holds those of the general model."""

    subject: Array
    recording: Array
    start_s: Floats
    end_s: Floats
    truth: Ints
    probabilities: Floats
    before: Floats
    reason: Array

    def __len__(self) -> int:
        return len(self.truth)

    def __getitem__(self, which: Mask) -> "Scored":
        return Scored(**{name: column[which] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence["Scored"]) -> "Scored":
        return cls(**stacked([vars(part) for part in parts]))

    def by_subject(self) -> dict[str, "Scored"]:
        return {name: self[self.subject == name] for name in dict.fromkeys(self.subject.tolist())}


def answers(probabilities: Floats) -> Ints:
    """The likeliest class of each row; for an `unknown`, the number of classes."""
    unknown = np.isnan(probabilities).any(axis=1)
    likeliest = np.nan_to_num(probabilities).argmax(axis=1)
    return np.asarray(np.where(unknown, probabilities.shape[1], likeliest))
