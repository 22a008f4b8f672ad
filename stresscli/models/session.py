"""A recording as a model meets it: windows, labels and a calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stresscli.arrays import Array, Ints
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.models.classes import covering_labels
from stresscli.models.learner import Examples, Learner
from stresscli.models.recipe import Recipe
from stresscli.physiology import quality
from stresscli.recording import Label
from stresscli.reference.calibration import Calibration

EXERCISING = "steady movement, as in exercise"


@dataclass(frozen=True, eq=False)
class Session:
    """`offset_s` lays a subject's recordings one after another, so they can be split in time.
    `examples` keeps what `examples_of` has found for each recipe."""

    subject: str
    recording: str
    table: FeatureTable
    labels: tuple[Label, ...]
    calibration: Calibration
    offset_s: float = 0.0
    examples: dict[str, Examples] = field(default_factory=dict, init=False, repr=False)

    def suits(self, recipe: Recipe) -> bool:
        return suits(recipe, self.table, self.calibration)

    def classes(self, recipe: Recipe) -> Ints:
        """The class of each window that counts; -1 if it has none or is still calibrating."""
        names = covering_labels(self.labels, self.table.start_s, self.table.end_s)
        classes = np.full(len(self.table), -1)
        for index, labels in enumerate(recipe.classes.values()):
            classes[np.isin(names, labels)] = index
        return np.where(self.table.start_s >= self.calibration.ready_s - 1e-6, classes, -1)


def suits(recipe: Recipe, table: FeatureTable, calibration: Calibration) -> bool:
    """Whether the windows and their calibration have all that the recipe needs."""
    return recipe.fits(table) and (calibration.windows is None or recipe.fits(calibration.windows))


def inputs_of(
    recipe: Recipe, learner: Learner, table: FeatureTable, calibration: Calibration
) -> Columns:
    quiet = None if calibration.windows is None else recipe.narrowed(calibration.windows)
    return learner.inputs(recipe.narrowed(table), replace(calibration, windows=quiet))


def reasons_against(recipe: Recipe, table: FeatureTable, calibration: Calibration) -> Array:
    """Why each window gets no answer; an empty text where it gets one.

    People move when they are stressed, so movement counts only when it spoils every sensor.
    """
    reasons = np.full(len(table), "", dtype=object)
    faults = np.array([_faults(table, sensor) for sensor in recipe.sensors])
    reasons[faults.all(axis=0)] = "movement"
    if "acc" in table.faults:
        reasons[table.faults["acc"] == quality.EXERCISE] = EXERCISING
    for sensor, fault in reversed(list(zip(recipe.sensors, faults, strict=True))):
        quiet = calibration.windows
        if quiet is not None and _broken(_faults(quiet, sensor)).all():
            reasons[:] = f"{sensor}: no usable calibration"
        for row in np.flatnonzero(_broken(fault)):
            reasons[row] = f"{sensor}: {quality.FAULTS[fault[row]]}"
    return reasons


def examples_of(recipe: Recipe, learner: Learner, sessions: Sequence[Session]) -> Examples:
    """The windows of the sessions that have a class and usable signals."""
    # Every fold and seed of an evaluation asks for the same ones.
    key = repr(replace(recipe, seed=0))
    for session in sessions:
        if key not in session.examples:
            session.examples[key] = _examples_in(recipe, learner, session)
    return Examples.joined([session.examples[key] for session in sessions])


def _examples_in(recipe: Recipe, learner: Learner, session: Session) -> Examples:
    table, classes = session.table, session.classes(recipe)
    end_s = table.end_s + session.offset_s
    every = Examples(
        inputs_of(recipe, learner, table, session.calibration),
        classes,
        np.full(len(table), session.subject),
        end_s - recipe.features.span_s,
        end_s,
    )
    usable = reasons_against(recipe, table, session.calibration) == ""
    return every[(classes >= 0) & usable]


def suited_examples(
    recipe: Recipe, learner: Learner, sessions: Sequence[Session]
) -> Examples | None:
    """Those of the sessions that have all that the recipe needs; None if none has."""
    suited = [session for session in sessions if session.suits(recipe)]
    return examples_of(recipe, learner, suited) if suited else None


def _faults(table: FeatureTable, sensor: str) -> Ints:
    return table.faults.get(sensor, np.full(len(table), quality.NO_DATA))


def _broken(faults: Ints) -> Array:
    return np.asarray((faults != quality.GOOD) & (faults != quality.MOVEMENT))
