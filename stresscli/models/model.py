"""A trained method, with everything needed to apply it, store it and fit it again."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import distributions
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Bundle, Floats, Ints, Mask
from stresscli.errors import MALFORMED, InputError, ModelError, StressError, listing
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.models.classes import CALIBRATING, UNKNOWN
from stresscli.models.estimators.plain import sharpened
from stresscli.models.learner import Learner, Teaches
from stresscli.models.methods.table import MissingTorchError
from stresscli.models.personal.adaptation import Adaptation
from stresscli.models.personal.tuning import Tuning
from stresscli.models.recipe import Recipe
from stresscli.models.session import (
    EXERCISING,
    Session,
    inputs_of,
    reasons_against,
    suited_examples,
    suits,
)
from stresscli.reference.calibration import Calibration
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
    """`subjects` taught the learner, and `adaptation` fits it to one person. A window that it
    cannot answer goes to the first of the `fallbacks`, models of fewer sensors, that can."""

    recipe: Recipe
    learner: Learner
    subjects: tuple[str, ...]
    adaptation: Adaptation | Tuning | None = None
    notes: dict[str, Any] = field(default_factory=dict)
    fallbacks: tuple["Model", ...] = ()

    def variants(self) -> Iterator["Model"]:
        """This model and then its fallbacks, each by itself, with this one's classes and settings."""
        for each in (self, *self.fallbacks):
            recipe = replace(
                each.recipe,
                features=self.recipe.features,
                classes=self.recipe.classes,
                calibration_s=self.recipe.calibration_s,
            )
            yield replace(each, recipe=recipe, notes=self.notes, fallbacks=())

    def can_answer_from(self, sensors: Collection[str]) -> bool:
        """Whether these working sensors are enough."""
        return any(set(each.recipe.sensors) <= set(sensors) for each in self.variants())

    def answering(self, table: FeatureTable, calibration: Calibration) -> "Model":
        """The variant that answers for the last window."""
        variants, chosen, _ = self._chosen(table, calibration)
        return variants[max(chosen[-1], 0)]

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
        variants, chosen, reason = self._chosen(table, calibration)
        chosen[calibrating], reason[calibrating] = -1, ""
        usable = chosen[wanted] >= 0
        recent = wanted[:, None] - np.arange(self.recipe.options.get("smoothing", 1))
        # The extra, empty row stands for the windows before the first.
        shares = np.full((len(table) + 1, len(classes)), np.nan)
        for index, model in enumerate(variants):
            if len(asked := np.intersect1d(recent, np.flatnonzero(chosen == index))):
                inputs = inputs_of(model.recipe, model.learner, table, calibration)
                shares[asked] = model.probabilities({name: inputs[name][asked] for name in inputs})
        shares = rows.mean(shares[np.maximum(recent, -1)].transpose(0, 2, 1))
        shares[~usable] = np.nan
        likeliest = np.array(classes, dtype=object)[np.argmax(np.nan_to_num(shares), axis=1)]
        predicted = np.where(usable, likeliest, UNKNOWN)
        predicted[calibrating[wanted]] = CALIBRATING
        names = ["+".join(model.recipe.sensors) for model in variants]
        sensors = np.array([*names, ""], dtype=object)[chosen[wanted]]
        start_s, end_s = table.start_s[wanted], table.end_s[wanted]
        return Predictions(classes, start_s, end_s, predicted, shares, reason[wanted], sensors)

    def _chosen(
        self, table: FeatureTable, calibration: Calibration
    ) -> tuple[list["Model"], Ints, Array]:
        """The variants for these signals; for each window, the first of them that can answer, or
        -1; and what keeps the very first from answering."""
        variants = [each for each in self.variants() if each.recipe.fits(table)] or [self]
        reasons = np.array([reasons_against(v.recipe, table, calibration) for v in variants])
        for each, own in zip(variants[:-1], reasons, strict=False):
            if not suits(each.recipe, table, calibration):
                own[own == ""] = "the calibration is from another kind of sensor"
        reasons[:, self._pulse_is_strange(table)] = "pulse far outside the training range"
        able = reasons == ""
        # Exercise stops every variant, so it says more than the fault of one sensor.
        reason = np.where((reasons == EXERCISING).any(axis=0), EXERCISING, reasons[0])
        return variants, np.where(able.any(axis=0), able.argmax(axis=0), -1), reason

    def _pulse_is_strange(self, table: FeatureTable) -> Mask:
        known = self.notes.get("pulse_range_bpm")
        if not known or "hr_bpm" not in table.columns:
            return np.zeros(len(table), bool)
        lowest, highest = min(known[0] / FAR, USUAL_BPM[0]), max(known[1] * FAR, USUAL_BPM[1])
        return np.asarray((table.columns["hr_bpm"] < lowest) | (table.columns["hr_bpm"] > highest))

    def to_bundle(self) -> Bundle:
        own = self.adaptation
        states = {"general": self.learner.state()}
        if isinstance(own, Adaptation):
            states["personal"] = own.learner.state()
        fallbacks = {f"fallback{n}": each.to_bundle() for n, each in enumerate(self.fallbacks)}
        about = {
            "recipe": self.recipe.to_json(),
            "subjects": list(self.subjects),
            "personal_weight": own and own.weight,
            "notes": self.notes,
            "versions": {"stresscli": __version__} | library_versions(),
            "learners": {part: state.about for part, state in states.items()},
            "fallbacks": {part: bundle.about for part, bundle in fallbacks.items()},
        }
        arrays = {
            f"{part}.{name}": array
            for part, bundle in (states | fallbacks).items()
            for name, array in bundle.arrays.items()
        }
        if own:
            arrays |= {name: v for name, v in vars(own).items() if isinstance(v, np.ndarray)}
        return Bundle(about, arrays)

    @classmethod
    def from_bundle(cls, name: str, bundle: Bundle) -> "Model":
        try:
            return _loaded(bundle)
        except MissingTorchError as error:
            raise ModelError(
                f"The model {name!r} cannot be loaded: {error.message}", error.hint
            ) from None
        except (StressError, RuntimeError, *MALFORMED) as error:
            cause = error.message if isinstance(error, StressError) else repr(error)
            raise ModelError(
                f"The model {name!r} cannot be loaded: {cause}",
                "Fit it again with `stress train`; `stress info --format json` has its settings.",
            ) from error


def library_versions(names: Sequence[str] = LIBRARIES) -> dict[str, str]:
    """The versions of those that are installed."""
    found = {name: next(iter(distributions(name=name)), None) for name in names}
    return {name: each.version for name, each in found.items() if each}


def fit(
    recipe: Recipe,
    sessions: Sequence[Session],
    teaches: Teaches | None = None,
    *,
    only_for: Sequence[Session] | None = None,
) -> Model:
    """Train the recipe's method, and its variants, on the labelled windows of the sessions.

    With `only_for`, a fallback that would answer no window of those sessions is not trained.
    """
    models: list[Model] = []
    shown: set[str] = set()
    for variant in recipe.variants():
        if models and only_for is not None and not _is_needed(variant, models, only_for):
            continue
        learner = variant.new_learner()
        if (examples := suited_examples(variant, learner, sessions)) is None:
            continue
        examples = examples[teaches(examples)] if teaches else examples
        shown = {list(recipe.classes)[index] for index in examples.classes}
        if len(shown) > 1:
            learner.fit(examples)
            models.append(Model(variant, learner, tuple(dict.fromkeys(examples.subjects.tolist()))))
    if not models:
        raise InputError(
            f"Learning needs usable windows of two classes, but {listing({s.subject for s in sessions})}"
            f" gave only: {listing(shown)}.",
            f"Label at least {recipe.features.window_s + recipe.features.step_s:g} s of each class "
            "after the calibration, and check the signals with `stress info RECORDING`.",
        )
    return replace(
        models[0],
        subjects=tuple(dict.fromkeys(subject for model in models for subject in model.subjects)),
        notes={"pulse_range_bpm": _pulse_range(models[0].recipe, sessions)},
        fallbacks=tuple(replace(model, subjects=()) for model in models[1:]),
    )


def _is_needed(variant: Recipe, before: Sequence[Model], sessions: Sequence[Session]) -> bool:
    def answered(recipe: Recipe, session: Session) -> Mask:
        reasons = reasons_against(recipe, session.table, session.calibration)
        return np.asarray((reasons == "") & session.suits(recipe))

    return any(
        np.any(answered(variant, s) & ~np.any([answered(m.recipe, s) for m in before], axis=0))
        for s in sessions
    )


def _pulse_range(recipe: Recipe, sessions: Sequence[Session]) -> list[float] | None:
    if "hr_bpm" not in recipe.columns:
        return None
    tables = [s.table[s.classes(recipe) >= 0] for s in sessions]
    rates = np.concatenate([table.columns.get("hr_bpm", []) for table in tables])
    return [float(np.nanmin(rates)), float(np.nanmax(rates))] if rows.count(rates) else None


def _loaded(bundle: Bundle) -> Model:
    about, arrays = bundle.about, bundle.arrays
    recipe = Recipe.from_json(about["recipe"])
    learners = {part: recipe.new_learner() for part in about["learners"]}
    for part, learner in learners.items():
        learner.restore(_part(bundle, part, about["learners"][part]))
    own: Adaptation | Tuning | None = None
    if "personal" in learners:
        weight = float(about["personal_weight"])
        own = Adaptation(learners["personal"], weight, arrays["shown"], arrays.get("places"))
    elif "terms" in arrays:
        own = Tuning(
            arrays["terms"].reshape(len(recipe.classes), 3), float(about["personal_weight"])
        )
    fallbacks = tuple(_loaded(_part(bundle, *each)) for each in about.get("fallbacks", {}).items())
    subjects, notes = tuple(about["subjects"]), dict(about["notes"])
    return Model(recipe, learners["general"], subjects, own, notes, fallbacks)


def _part(bundle: Bundle, part: str, about: dict[str, Any]) -> Bundle:
    own = [name for name in bundle.arrays if name.startswith(f"{part}.")]
    return Bundle(about, {name.removeprefix(f"{part}."): bundle.arrays[name] for name in own})
