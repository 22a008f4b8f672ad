"""The one transform from features and their reference to the inputs that a learner is shown."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Literal

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.features.catalogue import FEATURES, HEART, SKIN, feature
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.features.waves_set import Spectra
from stresscli.physiology.quality import GOOD, MOVEMENT
from stresscli.reference.calibration import Calibration, Reference

# `_Forms.column` defines these. All but the first three need a reference.
_Named = Literal[
    "raw", "scaled", "swing", "calibrated", "averaged", "rested", "lasting", "long", "normalised"
]
Form = _Named | Spectra
Input = tuple[str, Form]
SWING_S, LASTING_S, LONG_S = 180.0, 120.0, 240.0
# The resting level follows the windows of this long, one in every RESTING_STEP_S, whose response
# stays below this share of the usual rise.
RESTING_S, RESTING_STEP_S, RESTING_RESPONSE = 1800.0, 10.0, 0.5
# Its mean over this long must be below this share too, since a lull within stress is no rest.
SETTLING_S, SETTLED_RESPONSE = 120.0, 0.75


def in_forms(features: Iterable[str], *forms: Form) -> list[Input]:
    names = list(features)
    return [(name, form) for form in forms for name in names]


def inputs_of(table: FeatureTable, reference: Reference, wanted: Sequence[Input]) -> Columns:
    """A column for each of the wanted, named like `hr_bpm:rested`, or `hr_bpm` if it is raw or
    scaled. Without a reference, those that need one are left out."""
    wanted = [each for each in wanted if reference.is_on or each[1] in ("raw", "scaled", "swing")]
    followed = [name for name, form in wanted if form == "rested"]

    def against(windows: FeatureTable, calibration: Calibration) -> Columns:
        forms = _Forms(windows, calibration, followed)
        return {
            name if form in ("raw", "scaled") else f"{name}:{form}": forms.column(name, form)
            for name, form in wanted
        }

    return reference.columns(table, against)


def responses(changes: Columns, count: int) -> Floats:
    """For each window, the heart's and the skin's change in usual rises; NaN without the sensor."""

    def of(sensors: tuple[str, ...]) -> Floats:
        shares = [
            changes.get(name, np.full(count, np.nan)) / each.usual_rise
            for name, each in FEATURES.items()
            if each.usual_rise and each.sensors == sensors
        ]
        return rows.mean(np.column_stack(shares))

    return np.column_stack([of(HEART), of(SKIN)])


def scaled(name: str, column: Floats) -> Floats:
    floor = feature(name).log_floor
    return column if floor is None else rows.log(column + floor)


class _Forms:
    """The features of a table against one calibration. The `followed` ones say which windows look
    like rest."""

    def __init__(
        self, table: FeatureTable, calibration: Calibration, followed: Sequence[str]
    ) -> None:
        self._table, self._calibration, self._followed = table, calibration, followed
        self._columns: dict[Input, Floats] = {}
        self._resting_levels: Columns = {}

    def column(self, name: str, form: Form) -> Floats:
        if (name, form) not in self._columns:
            self._columns[name, form] = self._computed(name, form)
        return self._columns[name, form]

    def _computed(self, name: str, form: Form) -> Floats:
        match form:
            case "raw":
                return self._table.columns[name]
            case "scaled":
                return scaled(name, self.column(name, "raw"))
            case "swing":
                values = self.column(name, "scaled")
                return values - self._recent(rows.median, values, SWING_S)
            case "calibrated":
                return self.column(name, "scaled") - _median(scaled(name, self._quiet(name)))
            case "averaged":
                return self._recent(rows.mean, self.column(name, "calibrated"), LASTING_S)
            case "rested":
                return self.column(name, "calibrated") - self._resting_level(name)
            case "lasting":
                return self.column(name, "averaged") - self._resting_level(name)
            case "long":
                means = self._recent(rows.mean, self.column(name, "calibrated"), LONG_S)
                return means - self._resting_level(name)
            case "normalised":
                waves, quiet = self.column(name, "raw"), self._quiet(name)
                size = _median(magnitudes(quiet)) if len(quiet) else magnitudes(waves)
                return rows.ratio(waves, size).astype(np.float32)
            case Spectra():
                return self._spectra(name, form)

    def _spectra(self, name: str, spectra: Spectra) -> Floats:
        """At each time in a window, the normalised wave's spectrum three times over: as it is,
        against the calibration's, and against that of the last minutes."""
        now, quiet = spectra.of(name, self.column(name, "normalised")), self._quiet(name)
        at_rest = np.nan
        if len(quiet):
            at_rest = spectra.of(name, rows.ratio(quiet, _median(magnitudes(quiet)))).mean((0, 1))
        means = now.mean(axis=1)
        for sensor in set(feature(name).sensors) & set(self._table.faults):
            # Else a sensor that comes back would look like a rise for minutes.
            means[~np.isin(self._table.faults[sensor], (GOOD, MOVEMENT))] = np.nan
        recent = self._recent(rows.mean, means, LONG_S)[:, None]
        found = np.concatenate([now, now - at_rest, now - recent], axis=2, dtype=np.float32)
        return found.reshape(len(now), np.prod(found.shape[1:]))

    def _quiet(self, name: str) -> Floats:
        """Another kind of sensor may have given the calibration, and lack the feature."""
        assert self._calibration.windows is not None
        return self._calibration.windows.columns.get(name, self._table.columns[name][:0])

    def _recent(
        self, statistic: Callable[[Floats], Floats], column: Floats, reach_s: float
    ) -> Floats:
        """Over each window and those that end up to `reach_s` before it."""
        if column.ndim > 1:
            return np.column_stack([self._recent(statistic, step, reach_s) for step in column.T])
        return statistic(rows.around(self._table.end_s, column, reach_s, 0))

    def _resting_level(self, name: str) -> Floats:
        """The median change of the calibration and of the recent windows that look like rest.

        They are judged against the calibration, so lasting stress never becomes the reference.
        """

        def level(changes: Floats, at_first: Floats) -> Floats:
            if changes.ndim > 1:
                return np.column_stack(list(map(level, changes.T, at_first.T)))
            at_rest, first, stop, place = self._rest
            always = np.broadcast_to(at_first, (len(first), len(at_first)))
            return rows.median(np.hstack([rows.gather(changes[at_rest], first, stop), always]))[
                place
            ]

        if name not in self._resting_levels:
            quiet = scaled(name, self._quiet(name))
            changes = self.column(name, "calibrated")
            found = level(changes, quiet - _median(quiet))
            # Sleep lies far below the usual level, and to wake from it is no stress.
            has_floor = self._calibration.is_usual and feature(name).usual_rise
            self._resting_levels[name] = np.maximum(found, 0) if has_floor else found
        return self._resting_levels[name]

    @cached_property
    def _rest(self) -> tuple[Mask, Ints, Ints, Ints]:
        """The windows at rest; the slices of them that are looked back on; and each window's slice."""
        table = self._table
        changes = {name: self.column(name, "calibrated") for name in self._followed}
        response = rows.mean(responses(changes, len(table)))
        at_rest = (
            (table.start_s >= self._calibration.ready_s - 1e-6)
            & (np.diff(np.floor(table.start_s / RESTING_STEP_S + 1e-6), prepend=-1) > 0)
            & (response < RESTING_RESPONSE)
            & (self._recent(rows.mean, response, SETTLING_S) < SETTLED_RESPONSE)
        )
        first = np.searchsorted(table.end_s[at_rest], table.end_s - RESTING_S - 1e-6)
        stop = np.searchsorted(table.end_s[at_rest], table.end_s + 1e-6)
        (first, stop), place = np.unique([first, stop], axis=1, return_inverse=True)
        return at_rest, first, stop, place.ravel()


def magnitudes(waves: Floats) -> Floats:
    """The 95th percentile of each row's magnitude, as a column."""
    return np.asarray(np.percentile(np.abs(waves), 95, axis=1, keepdims=True))


def _median(values: Floats) -> Floats:
    return rows.median(np.append(values, np.nan))
