"""A recording as a model learns from it: windows, labels and a reference."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stresscli.arrays import Ints
from stresscli.features.feature_table import FeatureTable
from stresscli.models.classes import covering_labels
from stresscli.models.learner import Examples
from stresscli.models.recipe import Recipe
from stresscli.models.usability import reasons_against
from stresscli.recording import Label
from stresscli.reference.calibration import Reference


@dataclass(frozen=True, eq=False)
class Session:
    """`offset_s` lays a subject's recordings one after another, so they can be split in time."""

    subject: str
    recording: str
    table: FeatureTable
    labels: tuple[Label, ...]
    reference: Reference
    offset_s: float = 0.0
    _examples: dict[str, Examples] = field(default_factory=dict, init=False, repr=False)

    def classes(self, recipe: Recipe) -> Ints:
        """The class of each window that counts; -1 if it has none or is still calibrating."""
        names = covering_labels(self.labels, self.table.start_s, self.table.end_s)
        classes = np.full(len(self.table), -1)
        for index, labels in enumerate(recipe.classes.values()):
            classes[np.isin(names, labels)] = index
        return np.where(self.reference.is_calibrating(self.table), -1, classes)

    def examples(self, recipe: Recipe) -> Examples:
        """The windows that have a class and usable signals."""
        # Every fold and seed of an evaluation asks for the same ones.
        key = repr(replace(recipe, seed=0))
        if key not in self._examples:
            table, classes = self.table, self.classes(recipe)
            end_s, subjects = table.end_s + self.offset_s, np.full(len(table), self.subject)
            inputs = recipe.inputs(table, self.reference)
            every = Examples(inputs, classes, subjects, end_s - recipe.features.span_s, end_s)
            usable = reasons_against(recipe, table, self.reference) == ""
            self._examples[key] = every[(classes >= 0) & usable]
        return self._examples[key]


def examples_of(recipe: Recipe, sessions: Sequence[Session]) -> Examples | None:
    """Those of the sessions that have all that the recipe needs; None if none has."""
    parts = [session.examples(recipe) for session in sessions if recipe.fits(session.table)]
    return Examples.joined(parts) if parts else None
