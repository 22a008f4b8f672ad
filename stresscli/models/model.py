"""A trained method, with everything needed to apply it, store it and fit it again."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import distributions
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Array, Bundle, Floats, Ints, Mask
from stresscli.errors import MALFORMED, ModelError, StressError
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.feedback import notice_once
from stresscli.models.classes import CALIBRATING, UNKNOWN
from stresscli.models.estimators.plain import normalised
from stresscli.models.learner import Learner
from stresscli.models.methods.table import MissingTorchError
from stresscli.models.personal.adaptation import Adaptation
from stresscli.models.personal.tuning import Tuning
from stresscli.models.predictions import Predictions
from stresscli.models.recipe import Recipe
from stresscli.models.usability import EXERCISING, reasons_against
from stresscli.reference.activity import ACTIVITIES
from stresscli.reference.calibration import Reference
from stresscli.reference.gathering import why_unfit
from stresscli.version import __version__

LIBRARIES = ("numpy", "scikit-learn", "torch")
# A pulse is strange when it is this factor beyond the training range, and beyond what people at a
# desk usually have.
FAR = 1.2
USUAL_BPM = (40.0, 130.0)


@dataclass(frozen=True, eq=False)
class Model:
    """The learner was fitted on `subjects`, and `adaptation` fits it to one person. A window that it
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

    def answering(self, table: FeatureTable, reference: Reference) -> "Model":
        """The variant that answers for the last window."""
        variants, chosen, _ = self._chosen(table, reference)
        return variants[max(chosen[-1], 0)]

    def probabilities(self, inputs: Columns) -> Floats:
        own = self.adaptation
        found = (
            own.probabilities(self.learner, inputs) if own else self.learner.probabilities(inputs)
        )
        return normalised(found**self.learner.sharpness)

    def predict(
        self, table: FeatureTable, reference: Reference, wanted: Ints | None = None
    ) -> Predictions:
        """Answer for the `wanted` rows, or all; earlier rows serve as their context."""
        wanted = np.arange(len(table)) if wanted is None else wanted
        classes = tuple(self.recipe.classes)
        recent = wanted[:, None] - np.arange(self.recipe.options.get("smoothing", 1))
        reference = reference.after(table.end_s[max(recent.min(initial=len(table) - 1), 0)])
        calibrating = reference.is_calibrating(table)
        variants, chosen, reason = self._chosen(table, reference)
        chosen[calibrating], reason[calibrating] = -1, ""
        if self.recipe.features.revision > 2:
            reason[calibrating] = why_unfit(table[calibrating])
        usable = chosen[wanted] >= 0
        # The extra, empty row stands for the windows before the first.
        shares = np.full((len(table) + 1, len(classes)), np.nan)
        for index, model in enumerate(variants):
            if len(asked := np.intersect1d(recent, np.flatnonzero(chosen == index))):
                inputs = model.recipe.inputs(table, reference)
                shares[asked] = model.probabilities({name: inputs[name][asked] for name in inputs})
        shares = rows.mean(shares[np.maximum(recent, -1)].transpose(0, 2, 1))
        shares[~usable] = np.nan
        likeliest = np.array(classes, dtype=object)[np.argmax(np.nan_to_num(shares), axis=1)]
        predicted = np.where(usable, likeliest, UNKNOWN)
        predicted[calibrating[wanted]] = CALIBRATING
        names = ["+".join(model.recipe.sensors) for model in variants]
        sensors = np.array([*names, ""], dtype=object)[chosen[wanted]]
        start_s, end_s = table.start_s[wanted], table.end_s[wanted]
        vitals = table.vital("hr_bpm")[wanted], table.vital("activity")[wanted]
        return Predictions(
            classes, start_s, end_s, predicted, shares, reason[wanted], sensors, *vitals
        )

    def _chosen(
        self, table: FeatureTable, reference: Reference
    ) -> tuple[list["Model"], Ints, Array]:
        """The variants for these signals; for each window, the first of them that can answer, or
        -1; and what keeps the very first from answering."""
        variants = [each for each in self.variants() if each.recipe.fits(table)] or [self]
        reasons = np.array([reasons_against(v.recipe, table, reference) for v in variants])
        is_strange = self._pulse_is_strange(table) & ~np.isin(reasons[0], ACTIVITIES)
        reasons[:, is_strange] = "pulse far outside the training range"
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
        if isinstance(own, Tuning):
            arrays["terms"] = own.terms
        elif own:
            arrays["shown"] = own.shown
        return Bundle(about, arrays)

    @classmethod
    def from_bundle(cls, name: str, bundle: Bundle) -> "Model":
        try:
            model = _loaded(bundle)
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
        if model.notes.get("no_weight"):
            notice_once(f"{name} learnt nothing of its person: it is not fitted to them.")
        return model


def library_versions(names: Sequence[str] = LIBRARIES) -> dict[str, str]:
    """The versions of those that are installed."""
    found = {name: next(iter(distributions(name=name)), None) for name in names}
    return {name: each.version for name, each in found.items() if each}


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
