"""The features of a run of windows, and the settings that made them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from stresscli.arrays import Array, Bundle, Floats, Ints, Mask
from stresscli.errors import UsageError

Columns = dict[str, Array]
SHORTEST_WINDOW_S = 10.0
SHORTEST_STEP_S = 0.5
# The revision of every definition between samples and probabilities. A release that changes one
# raises this, and keeps the old definition for the models that were fitted on it.
REVISION = 3


@dataclass(frozen=True, kw_only=True)
class FeatureSettings:
    """Window k runs from `k * step_s` for `window_s`.

    Features look back from its end over `look_back_s`, if a recipe needs other than the window.
    `signals` holds the names or kinds to use; none means all.
    """

    feature_set: str = "default"
    window_s: float = 60.0
    step_s: float = 10.0
    look_back_s: float | None = None
    detector: str = "default"
    signals: tuple[str, ...] = ()
    revision: int = REVISION

    def __post_init__(self) -> None:
        if self.window_s < SHORTEST_WINDOW_S or self.step_s < SHORTEST_STEP_S:
            raise UsageError(
                f"Windows of {self.window_s:g} s every {self.step_s:g} s are too fine.",
                f"Give --window at least {SHORTEST_WINDOW_S:g} s "
                f"and --step at least {SHORTEST_STEP_S:g} s.",
            )
        object.__setattr__(self, "signals", tuple(self.signals))

    @property
    def span_s(self) -> float:
        """How far back from a window's end its features reach."""
        return self.look_back_s or self.window_s


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """A row for each window. A column holds a number for each, or a sequence for a network.

    `faults` says for each sensor (heart, eda, ...) why a window is unusable, as an index to
    `quality.FAULTS`. `vitals` are the pulse and the movement, which every window has whatever its
    feature set, and which no learner is shown.
    """

    start_s: Floats
    end_s: Floats
    columns: Columns
    faults: dict[str, Ints]
    vitals: Columns = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.end_s)

    def __getitem__(self, which: slice | Ints | Mask) -> "FeatureTable":
        return FeatureTable(
            self.start_s[which],
            self.end_s[which],
            {name: column[which] for name, column in self.columns.items()},
            {sensor: faults[which] for sensor, faults in self.faults.items()},
            {name: column[which] for name, column in self.vitals.items()},
        )

    def vital(self, name: str) -> Floats:
        """NaN where the signals do not give it."""
        return self.vitals.get(name, np.full(len(self), np.nan))

    def to_bundle(self) -> Bundle:
        about = {
            "columns": list(self.columns),
            "sensors": list(self.faults),
            "vitals": list(self.vitals),
        }
        numbers = [column for column in self.columns.values() if column.ndim == 1]
        arrays = {name: column for name, column in self.columns.items() if column.ndim > 1}
        beside = [*self.faults.values(), *self.vitals.values()]
        arrays["numbers"] = np.array([self.start_s, self.end_s, *beside, *numbers])
        return Bundle(about, arrays)

    @classmethod
    def from_bundle(cls, bundle: Bundle) -> "FeatureTable":
        numbers = iter(bundle.arrays["numbers"])
        start_s, end_s = next(numbers), next(numbers)
        faults = {sensor: next(numbers).astype(np.int8) for sensor in bundle.about["sensors"]}
        vitals = {name: next(numbers) for name in bundle.about["vitals"]}
        columns = {
            name: bundle.arrays[name] if name in bundle.arrays else next(numbers)
            for name in bundle.about["columns"]
        }
        return cls(start_s, end_s, columns, faults, vitals)


def stacked(parts: Sequence[Columns]) -> Columns:
    """Columns of the same names, one part after the other."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def concatenated(tables: Sequence[FeatureTable]) -> FeatureTable:
    return FeatureTable(
        np.concatenate([table.start_s for table in tables]),
        np.concatenate([table.end_s for table in tables]),
        stacked([table.columns for table in tables]),
        stacked([table.faults for table in tables]),
        stacked([table.vitals for table in tables]),
    )


def flattened(columns: Columns) -> Columns:
    """One number a column: step 3 of the sequence `sdnn_ms` becomes `t03_sdnn_ms`."""
    flat = {}
    for name, column in columns.items():
        if column.ndim == 1:
            flat[name] = column
        else:
            flat |= {f"t{step:02}_{name}": row for step, row in enumerate(column.T, start=1)}
    return flat
