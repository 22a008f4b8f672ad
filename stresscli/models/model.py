"""A trained method, with everything needed to apply it, store it and fit it again."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np

from stresscli.arrays import Array, Bundle, Floats, Ints, Mask
from stresscli.errors import MALFORMED, InputError, ModelError, StressError, listing
from stresscli.features.table import Columns, FeatureTable
from stresscli.models.adaptation import Adaptation
from stresscli.models.calibration import Calibration
from stresscli.models.classes import CALIBRATING, UNKNOWN
from stresscli.models.learner import Learner
from stresscli.models.plain import sharpened
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session, examples_of, inputs_of, reasons_against
from stresscli.physiology import rows
from stresscli.version import __version__

LIBRARIES = ("numpy", "scikit-learn", "torch")
# A pulse is strange when it is this factor beyond the training range, and beyond what people at a
# desk usually have.
FAR = 1.2
USUAL_BPM = (40.0, 130.0)
# Points of the level for each unit of the log-odds of stress.
LEVEL_PER_LOG_ODDS = 12.5


@dataclass(frozen=True, eq=False)
class Predictions:
    """For each window: a class, `calibrating` or `unknown`; probabilities or NaN; what stood in
    the way; and the sensors that the answer rests on, such as `heart+eda`."""

    classes: tuple[str, ...]
    start_s: Floats
    end_s: Floats
    predicted: Array
    probabilities: Floats
    reason: Array
    sensors: Array

    @property
    def level(self) -> Floats:
        """From 0 to 100, with the line between stress and the rest at 50. Unlike a probability,
        it moves as much far from that line as near it."""
        if "stress" not in self.classes:
            return np.full(len(self.end_s), np.nan)
        share = np.clip(self.probabilities[:, self.classes.index("stress")], 1e-9, 1 - 1e-9)
        return np.clip(50 + LEVEL_PER_LOG_ODDS * np.log(share / (1 - share)), 0, 100)

    def columns(self) -> Columns:
        """The columns that `predict` prints after the subject and the recording."""
        shares = zip(self.classes, self.probabilities.T, strict=True)
        return (
            {"start_s": self.start_s, "end_s": self.end_s, "predicted": self.predicted}
            | {f"p_{name}": share for name, share in shares}
            | {"reason": self.reason, "level": self.level, "sensors": self.sensors}
        )


@dataclass(frozen=True, eq=False)
class Model:
    """`subjects` taught the general learner. A personal model mixes in a second one."""

    recipe: Recipe
    learner: Learner
    subjects: tuple[str, ...]
    adaptation: Adaptation | None = None
    notes: dict[str, Any] = field(default_factory=dict)

    def probabilities(self, inputs: Columns) -> Floats:
        own = self.adaptation
        found = (
            own.probabilities(self.learner, inputs) if own else self.learner.probabilities(inputs)
        )
        return sharpened(found, self.learner.sharpness)

    def predict(
        self, table: FeatureTable, calibration: Calibration, wanted: Ints | None = None
    ) -> Predictions:
        """Answer for the `wanted` rows, or all; earlier rows serve as their context."""
        wanted = np.arange(len(table)) if wanted is None else wanted
        classes = tuple(self.recipe.classes)
        calibrating = table.start_s < calibration.ready_s - 1e-6
        reason = reasons_against(self.recipe, table, calibration)
        reason[self._pulse_is_strange(table)] = "pulse far outside the training range"
        reason[calibrating] = ""
        usable = ~calibrating & (reason == "")
        recent = wanted[:, None] - np.arange(self.recipe.options.get("smoothing", 1))
        asked = np.intersect1d(recent, np.flatnonzero(usable))
        # The extra, empty row stands for the windows before the first.
        shares = np.full((len(table) + 1, len(classes)), np.nan)
        if len(asked):
            inputs = inputs_of(self.recipe, self.learner, table, calibration)
            shares[asked] = self.probabilities({name: row[asked] for name, row in inputs.items()})
        shares = rows.mean(shares[np.maximum(recent, -1)].transpose(0, 2, 1))
        shares[~usable[wanted]] = np.nan
        likeliest = np.array(classes, dtype=object)[np.argmax(np.nan_to_num(shares), axis=1)]
        predicted = np.where(usable[wanted], likeliest, UNKNOWN)
        predicted[calibrating[wanted]] = CALIBRATING
        sensors = np.where(usable[wanted], "+".join(self.recipe.sensors), "").astype(object)
        start_s, end_s = table.start_s[wanted], table.end_s[wanted]
        return Predictions(classes, start_s, end_s, predicted, shares, reason[wanted], sensors)

    def can_answer_from(self, sensors: Collection[str]) -> bool:
        """Whether these working sensors are enough."""
        return set(self.recipe.sensors) <= set(sensors)

    def _pulse_is_strange(self, table: FeatureTable) -> Mask:
        known = self.notes.get("pulse_range_bpm")
        if not known or "hr_bpm" not in table.columns:
            return np.zeros(len(table), bool)
        lowest, highest = min(known[0] / FAR, USUAL_BPM[0]), max(known[1] * FAR, USUAL_BPM[1])
        return np.asarray((table.columns["hr_bpm"] < lowest) | (table.columns["hr_bpm"] > highest))

    def to_bundle(self) -> Bundle:
        own = self.adaptation
        learners = {"general": self.learner, "personal": own and own.learner}
        states = {part: learner.state() for part, learner in learners.items() if learner}
        about = {
            "recipe": self.recipe.to_json(),
            "subjects": list(self.subjects),
            "personal_weight": own and own.weight,
            "notes": self.notes,
            "versions": {"stresscli": __version__} | {name: version(name) for name in LIBRARIES},
            "learners": {part: state.about for part, state in states.items()},
        }
        arrays = {
            f"{part}.{name}": array
            for part, state in states.items()
            for name, array in state.arrays.items()
        }
        if own:
            arrays |= {"shown": own.shown} | ({} if own.places is None else {"places": own.places})
        return Bundle(about, arrays)

    @classmethod
    def from_bundle(cls, name: str, bundle: Bundle) -> "Model":
        about = bundle.about
        try:
            recipe = Recipe.from_json(about["recipe"])
            own = None
            if "personal" in about["learners"]:
                own = Adaptation(
                    _restored(recipe, bundle, "personal"),
                    float(about["personal_weight"]),
                    bundle.arrays["shown"],
                    bundle.arrays.get("places"),
                )
            general = _restored(recipe, bundle, "general")
            return cls(recipe, general, tuple(about["subjects"]), own, dict(about["notes"]))
        except (StressError, RuntimeError, *MALFORMED) as error:
            cause = error.message if isinstance(error, StressError) else repr(error)
            raise ModelError(
                f"The model {name!r} cannot be loaded: {cause}",
                "Fit it again with `stress train`; `stress info --format json` has its settings.",
            ) from error


def fit(recipe: Recipe, sessions: Sequence[Session]) -> Model:
    """Train the recipe's method on the labelled windows of the sessions."""
    learner = recipe.new_learner()
    examples = examples_of(recipe, learner, sessions)
    found = [list(recipe.classes)[index] for index in np.unique(examples.classes)]
    if len(found) < 2:
        raise InputError(
            f"Learning needs usable windows of two classes, but {listing({s.subject for s in sessions})}"
            f" gave only: {listing(found)}.",
            f"Label at least {recipe.features.window_s + recipe.features.step_s:g} s of each class "
            "after the calibration, and check the signals with `stress info RECORDING`.",
        )
    learner.fit(examples)
    subjects = tuple(dict.fromkeys(examples.subjects.tolist()))
    return Model(
        recipe, learner, subjects, notes={"pulse_range_bpm": _pulse_range(recipe, sessions)}
    )


def _pulse_range(recipe: Recipe, sessions: Sequence[Session]) -> list[float] | None:
    if "hr_bpm" not in recipe.columns:
        return None
    tables = [recipe.narrowed(s.table)[s.classes(recipe) >= 0] for s in sessions]
    rates = np.concatenate([table.columns["hr_bpm"] for table in tables])
    return [float(np.nanmin(rates)), float(np.nanmax(rates))] if rows.count(rates) else None


def _restored(recipe: Recipe, bundle: Bundle, part: str) -> Learner:
    arrays = {
        name.removeprefix(f"{part}."): array
        for name, array in bundle.arrays.items()
        if name.startswith(f"{part}.")
    }
    learner = recipe.new_learner()
    learner.restore(Bundle(bundle.about["learners"][part], arrays))
    return learner
