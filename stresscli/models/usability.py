"""Why a window gets no answer."""

import numpy as np

from stresscli.arrays import Array, Ints, Mask
from stresscli.features.feature_table import Columns, FeatureTable
from stresscli.models.recipe import Recipe
from stresscli.physiology import quality
from stresscli.reference.activity import ACTIVITIES, MOVING, RECOVERING
from stresscli.reference.calibration import Calibration, Reference

EXERCISING = "steady movement, as in exercise"
IRREGULAR = f"heart: {quality.FAULTS[quality.IRREGULAR_RHYTHM]}"


def reasons_against(recipe: Recipe, table: FeatureTable, reference: Reference) -> Array:
    """For each window its reason, or an empty text.

    People move when they are stressed, so movement counts only when it spoils every sensor.
    """

    def against(table: FeatureTable, calibration: Calibration) -> Columns:
        reasons, quiet = np.full(len(table), "", dtype=object), calibration.windows
        if quiet is not None and not recipe.fits(quiet):
            reasons[:] = "the calibration is from another kind of sensor"
        faults = np.array([_faults(table, sensor) for sensor in recipe.sensors])
        reasons[faults.all(axis=0)] = "movement"
        if "acc" in table.faults and recipe.features.revision < 3:
            reasons[table.faults["acc"] == quality.EXERCISE] = EXERCISING
        for sensor, fault in reversed(list(zip(recipe.sensors, faults, strict=True))):
            if quiet is not None and _is_broken(_faults(quiet, sensor)).all():
                reasons[:] = f"{sensor}: no usable calibration"
            for row in np.flatnonzero(_is_broken(fault)):
                reasons[row] = f"{sensor}: {quality.FAULTS[fault[row]]}"
        return {"reason": reasons}

    reasons = reference.columns(table, against)["reason"]
    if recipe.features.revision < 3:
        return reasons
    overriding = _reasons_against_all(table)
    return np.where(overriding == "", reasons, overriding)


def _faults(table: FeatureTable, sensor: str) -> Ints:
    return table.faults.get(sensor, np.full(len(table), quality.NO_DATA))


def _is_broken(faults: Ints) -> Mask:
    return np.asarray((faults != quality.GOOD) & (faults != quality.MOVEMENT))


def _reasons_against_all(table: FeatureTable) -> Array:
    """For each window, what keeps a model from answering from any sensor; or an empty text."""
    reasons = np.full(len(table), "", dtype=object)
    reasons[_faults(table, "heart") == quality.IRREGULAR_RHYTHM] = IRREGULAR
    for activity in (MOVING, RECOVERING):
        reasons[table.vital("activity") == activity] = ACTIVITIES[activity]
    return reasons
