"""Everything that decides what is learnt from given recordings."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from stresscli.errors import ModelError, listing
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import REVISION, Columns, FeatureSettings, FeatureTable
from stresscli.features.sets import SETS
from stresscli.models.classes import Classes
from stresscli.models.learner import LIGHT, Learner, Options
from stresscli.models.methods.table import learner_class, options_for
from stresscli.reference.baseline import Baseline, CalibrationLength
from stresscli.reference.calibration import Reference
from stresscli.reference.inputs import inputs_of
from stresscli.reference.tracker import ReferenceTracker

# The sensors that a model can fall back on, the best choice first.
FALLBACKS = (("heart", "eda"), ("heart",), ("eda",))


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`sensors` must be present and usable for an answer. `columns` are the features in use.
    A user's `classifier` is never written or read: no file can name code to run."""

    method: str
    preset: str
    options: Options
    features: FeatureSettings
    classes: Classes
    calibration_s: float
    seed: int
    sensors: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    classifier: Any = field(default=None, repr=False, compare=False)

    @property
    def training_features(self) -> FeatureSettings:
        step_s = self.options.get("training_step_s") or self.features.step_s
        return replace(self.features, step_s=float(step_s))

    @property
    def calibration_length(self) -> CalibrationLength:
        least_s = min(self.features.window_s + self.features.step_s, self.calibration_s)
        return CalibrationLength(self.calibration_s, least_s)

    @property
    def reach_s(self) -> float:
        """How far back from a window's end its answer rests on samples, the reference aside."""
        smoothed_s = (self.options.get("smoothing", 1) - 1) * self.features.step_s
        context_s = self._learner_class.context_s + smoothed_s
        return float(self.features.span_s + SETS[self.features.feature_set].reach_s + context_s)

    @property
    def kinds(self) -> list[str]:
        """The kinds of heart signal for which no other can stand in."""
        needed = (feature(name).kinds for name in self.columns if self._needs(name))
        return list(dict.fromkeys(kind for kinds in needed for kind in kinds))

    @property
    def _learner_class(self) -> type[Learner]:
        if self.classifier is None:
            return learner_class(self.method, self.features.revision)
        from stresscli.models.methods.own import Own

        return Own

    def new_tracker(
        self, baselines: Sequence[Baseline], settings: FeatureSettings | None = None
    ) -> ReferenceTracker:
        return ReferenceTracker(baselines, self.calibration_length, settings or self.features)

    def new_learner(self) -> Learner:
        own = () if self.classifier is None else (self.classifier,)
        return self._learner_class(self.options, len(self.classes), self.seed, *own)

    def variants(self) -> list["Recipe"]:
        """This recipe, then those for fewer sensors, on the features that any such sensor gives."""
        found = [self]
        for sensors in FALLBACKS:
            columns = tuple(
                name
                for name in self.columns
                if set(feature(name).sensors) <= set(sensors) and not feature(name).kinds
            )
            used = {sensor for name in columns for sensor in feature(name).sensors}
            options = self._learner_class.fallback(self.options, sensors)
            if options is None or used != set(sensors) or columns == self.columns:
                continue
            variant = replace(self, options=options, sensors=sensors, columns=columns)
            if options is LIGHT:
                light = options_for("ensemble", "fast", LIGHT)
                variant = replace(variant, method="ensemble", options=light)
            found.append(variant)
        return found

    def lacking(self, sensors: Collection[str], kinds: Collection[str]) -> list[str]:
        """Which of the sensors, and of the kinds of signal, that it needs are not among these."""
        missing = [sensor for sensor in self.sensors if sensor not in sensors]
        return missing + [kind for kind in self.kinds if kind not in kinds]

    def fits(self, table: FeatureTable) -> bool:
        has_sensors = set(self.sensors) <= set(table.faults)
        return has_sensors and not self._absent(table)

    def narrowed(self, table: FeatureTable) -> FeatureTable:
        """The table with exactly the columns in use."""
        if absent := self._absent(table):
            raise ModelError(
                f"The model was fitted on {listing(absent, 5)}, which these signals do not give.",
                "Train one for the signals at hand with `stress train --signals KINDS`.",
            )
        empty = np.full(len(table), np.nan)
        return replace(
            table, columns={name: table.columns.get(name, empty) for name in self.columns}
        )

    def inputs(self, table: FeatureTable, reference: Reference) -> Columns:
        """What the learner is shown of each window."""
        learner = self.new_learner()
        wanted = learner.wanted(self.columns, reference.is_on)
        return learner.shaped(inputs_of(self.narrowed(table), reference, wanted))

    def _absent(self, table: FeatureTable) -> list[str]:
        return [name for name in self.columns if name not in table.columns and self._needs(name)]

    def _needs(self, column: str) -> bool:
        """Under revision 1 any heart signal stood in for another, save for its raw samples."""
        return self.features.revision > 1 or not feature(column).kinds or column.endswith("_wave")

    def to_json(self) -> dict[str, Any]:
        about = asdict(replace(self, classifier=None))
        del about["classifier"]
        # A list keeps the order of the classes, which is the order of the probabilities.
        return about | {"classes": list(self.classes.items())}

    @classmethod
    def from_json(cls, about: dict[str, Any]) -> "Recipe":
        features = {"revision": 1} | about["features"]
        if features["revision"] > REVISION:
            raise ModelError("It comes from a later release of stress.", "Upgrade to use it.")
        typed: dict[str, Any] = {
            "features": FeatureSettings(**features),
            "classes": {name: tuple(labels) for name, labels in about["classes"]},
            "classifier": None,
            "sensors": tuple(about["sensors"]),
            "columns": tuple(name for name in about["columns"] if feature(name)),
        }
        return cls(**about | typed)


def matching(names: Sequence[str], pattern: str) -> list[str]:
    """The feature names that a name or a pattern such as `scr_*` stands for."""
    return [name for name in names if fnmatchcase(name, pattern)]
