"""The answers on the windows that count, beside the truth."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from stresscli.arrays import Array, Floats, Ints, Mask
from stresscli.features.feature_table import stacked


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

    def __getitem__(self, which: Mask) -> Self:
        return type(self)(**{name: column[which] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(**stacked([vars(part) for part in parts]))

    def by_subject(self) -> dict[str, Self]:
        return {name: self[self.subject == name] for name in dict.fromkeys(self.subject.tolist())}

    def by_recording(self) -> list[Self]:
        people = self.by_subject().values()
        return [own[own.recording == name] for own in people for name in np.unique(own.recording)]


@dataclass(frozen=True, eq=False)
class Watched(Scored):
    """Also the windows that end in an episode but start before their label. A user sees their
    answers, so they can catch it; but their `truth` is -1, and they are not scored.

    `onset_s` is the start of the episode in which a window ends, or NaN. `same_episode` marks the
    people who were personalized and had no next episode to be tested on. `at_onset` is the answer
    of the last window that ended before the episode began.
    """

    level: Floats
    sensors: Array
    onset_s: Floats
    same_episode: Mask
    alert: Mask
    alert_before: Mask
    at_onset: Ints
    at_onset_before: Ints

    def scored(self) -> Self:
        return self[self.truth >= 0]


def answers(probabilities: Floats) -> Ints:
    """The likeliest class of each row; for an `unknown`, the number of classes."""
    unknown = np.isnan(probabilities).any(axis=1)
    likeliest = np.nan_to_num(probabilities).argmax(axis=1)
    return np.asarray(np.where(unknown, probabilities.shape[1], likeliest))
