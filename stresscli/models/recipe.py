"""Everything that decides what is learnt from given recordings."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from stresscli.errors import ModelError, listing
from stresscli.features.sets import SETS
from stresscli.features.table import FeatureSettings, FeatureTable
from stresscli.models.classes import Classes
from stresscli.models.learner import Learner, Options
from stresscli.models.methods import learner_class


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`sensors` must be present and usable for an answer. `columns` are the features in use."""

    method: str
    preset: str
    options: Options
    features: FeatureSettings
    classes: Classes
    calibration_s: float
    seed: int
    sensors: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()

    @property
    def training_features(self) -> FeatureSettings:
        step_s = self.options.get("training_step_s") or self.features.step_s
        return replace(self.features, step_s=float(step_s))

    @property
    def reach_s(self) -> float:
        """How far back from a window's end its answer rests on samples, the reference aside."""
        smoothed_s = (self.options.get("smoothing", 1) - 1) * self.features.step_s
        context_s = learner_class(self.method).context_s + smoothed_s
        return float(self.features.span_s + SETS[self.features.feature_set].reach_s + context_s)

    @property
    def waves(self) -> list[str]:
        """The columns of raw samples. No other signal can stand in for one of these."""
        return [name for name in self.columns if name.endswith("_wave")]

    def new_learner(self) -> Learner:
        return learner_class(self.method)(self.options, len(self.classes), self.seed)

    def narrowed(self, table: FeatureTable) -> FeatureTable:
        """The table with exactly the columns in use; one that it lacks is empty."""
        if lacking := [name for name in self.waves if name not in table.columns]:
            raise ModelError(
                f"The method {self.method} was given {listing(lacking)}, which a recording lacks.",
                "Train it on signals that all recordings have, with --signals.",
            )
        empty = np.full(len(table), np.nan)
        return replace(
            table, columns={name: table.columns.get(name, empty) for name in self.columns}
        )

    def to_json(self) -> dict[str, Any]:
        # A list keeps the order of the classes, which is the order of the probabilities.
        return asdict(self) | {"classes": list(self.classes.items())}

    @classmethod
    def from_json(cls, about: dict[str, Any]) -> "Recipe":
        typed: dict[str, Any] = {
            "features": FeatureSettings(**about["features"]),
            "classes": {name: tuple(labels) for name, labels in about["classes"]},
            "sensors": tuple(about["sensors"]),
            "columns": tuple(about["columns"]),
        }
        return cls(**about | typed)


def matching(names: Sequence[str], pattern: str) -> list[str]:
    """The feature names that a name or a pattern such as `scr_*` stands for."""
    return [name for name in names if fnmatchcase(name, pattern)]
