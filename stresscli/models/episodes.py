"""A person's episodes, and the split that adapts a model on the first and tests it on the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.models.classes import Classes
from stresscli.models.estimators.inner_folds import apart_from, forward_split
from stresscli.models.learner import Examples
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import BASELINE

SHORTEST_EPISODE_S = 90.0
# Label times are often rounded, or end on their last sample.
TOUCHING_WITHIN_S = 1.0


class Episode(NamedTuple):
    """In seconds of its recording."""

    start_s: float
    end_s: float

    def holds(self, end_s: Floats) -> Mask:
        """Which windows end in it."""
        return (end_s > self.start_s + 1e-6) & (end_s <= self.end_s + 1e-6)


@dataclass(frozen=True, eq=False)
class ForwardTest:
    """A split of one person's windows, given by their classes and their ends on the person's clock.

    Each class adapts up to its `until_s` and tests after its `from_s`. No two windows of different
    sides end within `apart_s`, even if they are cut more finely than those the split was made on.
    """

    same_episode: bool
    until_s: Floats
    from_s: Floats
    apart_s: float
    adapting_end_s: Floats
    tested_end_s: Floats

    def adapts(self, classes: Ints, end_s: Floats) -> Mask:
        earlier = end_s <= self.until_s[classes] + 1e-6
        return (classes >= 0) & earlier & self._clear_of(self.tested_end_s, end_s)

    def train_mask(self, examples: Examples) -> Mask:
        return self.adapts(examples.classes, examples.end_s)

    def tests(self, classes: Ints, end_s: Floats) -> Mask:
        later = end_s > self.from_s[classes] + 1e-6
        return (classes >= 0) & later & self._clear_of(self.adapting_end_s, end_s)

    def _clear_of(self, used_s: Floats, end_s: Floats) -> Mask:
        return apart_from(used_s - self.apart_s, used_s, end_s - self.apart_s, end_s)


def forward_test(sessions: Sequence[Session], recipe: Recipe, reach_s: float) -> ForwardTest:
    """All before one person's second episode adapts, and all from there on tests.

    Without a second one, the earlier half of each class adapts, and the later windows test that
    share no sample with it although each looks back `reach_s`.
    """
    classes = np.concatenate([session.classes(recipe) for session in sessions])
    end_s = np.concatenate([session.table.end_s + session.offset_s for session in sessions])
    classes, end_s = classes[classes >= 0], end_s[classes >= 0]
    onsets_s = sorted(e.start_s + s.offset_s for s in sessions for e in episodes_in(s, recipe))
    until_s = np.full(len(recipe.classes), -np.inf)
    if len(onsets_s) > 1:
        until_s[:] = onsets_s[1]
        earlier = end_s <= onsets_s[1] + 1e-6
        return ForwardTest(False, until_s, until_s, 0.0, end_s[earlier], end_s[~earlier])
    earlier, later = forward_split(classes, end_s - reach_s, end_s)
    np.maximum.at(until_s, classes[earlier], end_s[earlier])
    return ForwardTest(True, until_s, until_s, reach_s, end_s[earlier], end_s[later])


def episodes_in(session: Session, recipe: Recipe) -> list[Episode]:
    """The long stretches of any class but the resting one. Labels of a class that touch are one
    stretch, and one with no window that counts, as before the calibration, is left out."""
    found: list[Episode] = []
    classes = session.classes(recipe)
    for index, names in enumerate(recipe.classes.values()):
        if index == resting_class(recipe.classes):
            continue
        stretches: list[Episode] = []
        for start_s, end_s in sorted(
            (label.start_s, label.end_s) for label in session.labels if label.label in names
        ):
            if stretches and start_s <= stretches[-1].end_s + TOUCHING_WITHIN_S:
                start_s = stretches.pop().start_s
            stretches.append(Episode(start_s, end_s))
        found += [
            stretch
            for stretch in stretches
            if stretch.end_s - stretch.start_s >= SHORTEST_EPISODE_S - 1e-6
            and stretch.holds(session.table.end_s[classes == index]).any()
        ]
    return sorted(found)


def resting_class(classes: Classes) -> int:
    """The class of the baseline; else the first that is not `stress`."""
    ranks = [(BASELINE not in labels, name == "stress") for name, labels in classes.items()]
    return ranks.index(min(ranks))
