"""Features as a learner is shown them: as they are, against the calibration, and in context."""

from collections.abc import Callable

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.feature_table import Columns, FeatureTable, flattened
from stresscli.models.estimators.plain import sharpened
from stresscli.reference.calibration import Calibration

# These vary by factors between people, so they are compared as logarithms. The floor keeps
# zero finite.
LOG_FLOOR = {
    "hr_bpm": 0.0,
    "pulse_rate_bpm": 0.0,
    "rr_ms": 0.0,
    "seq_mean_rr_ms": 0.0,
    "seq_sdnn_ms": 1.0,
    "seq_lf_hf": 0.01,
    "sdnn_ms": 1.0,
    "rmssd_ms": 1.0,
    "vlf_ms2": 1.0,
    "lf_ms2": 1.0,
    "hf_ms2": 1.0,
    "lf_hf": 0.01,
    "pulse_amplitude_au": 0.0,
    "scl_us": 0.0,
    "phasic_sd_pct": 0.1,
    "rise_pct": 1.0,
    "scl_fall_pct_per_s": 0.08,
    "scr_sum_us": 0.02,
    "eda_sd_us": 0.001,
    "stress_index": 1.0,
}
# These depend on the sensor's gain, so only their changes mean anything.
ONLY_RELATIVE = {"pulse_amplitude_au"}
# About the rise that a laboratory stressor brings to each logarithm, for the heart and the skin.
USUAL_RISES = ({"hr_bpm": 0.1}, {"scr_sum_us": 1.2, "rise_pct": 1.0, "scl_fall_pct_per_s": 0.7})
# The resting level follows the windows of this long, one in every RESTING_STEP_S, whose response
# stays below this share of the usual rise.
RESTING_S, RESTING_STEP_S, RESTING_RESPONSE = 1800.0, 10.0, 0.5
# Its mean over this long must be below this share too, since a lull within stress is no rest.
SETTLING_S, SETTLED_RESPONSE = 120.0, 0.75


def comparable(columns: Columns) -> Columns:
    return {
        name: rows.log(column + LOG_FLOOR[name]) if name in LOG_FLOOR else column
        for name, column in columns.items()
    }


def calibrated(columns: Columns, calibration: FeatureTable) -> Columns:
    """`comparable` columns minus their medians during the calibration."""
    quiet = comparable(calibration.columns)
    return {
        name: column - rows.median(np.append(quiet[name], np.nan))
        for name, column in columns.items()
    }


def against(columns: Columns, calibration: FeatureTable | None) -> Columns:
    """The columns as they are, or with a calibration, as their changes from it."""
    return columns if calibration is None else calibrated(comparable(columns), calibration)


def responses(changes: Columns, count: int) -> Floats:
    """For each window, the heart's and the skin's change in usual rises; NaN without the sensor."""
    nothing = np.full(count, np.nan)
    by_sensor = [
        rows.mean(np.column_stack([changes.get(name, nothing) / rises[name] for name in rises]))
        for rises in USUAL_RISES
    ]
    return np.column_stack(by_sensor)


def resting(changes: Columns, table: FeatureTable, calibration: Calibration) -> Columns:
    """How far each feature's resting level has moved from the calibration, at each window.

    That level is the median of the calibration and of the recent windows that look like rest.
    They are judged against the calibration, so lasting stress never becomes the reference.
    """
    if calibration.windows is None:
        return {}
    quiet = flattened(calibrated(comparable(calibration.windows.columns), calibration.windows))
    response = rows.mean(responses(changes, len(table)))
    counts = (
        (table.start_s >= calibration.ready_s - 1e-6)
        & (np.diff(np.floor(table.start_s / RESTING_STEP_S + 1e-6), prepend=-1) > 0)
        & (response < RESTING_RESPONSE)
        & (rows.mean(recent(response, table, SETTLING_S)) < SETTLED_RESPONSE)
    )
    counted_s = table.end_s[counts]
    first = np.searchsorted(counted_s, table.end_s - RESTING_S - 1e-6)
    stop = np.searchsorted(counted_s, table.end_s + 1e-6)
    # Many windows look back on the same ones.
    (first, stop), place = np.unique([first, stop], axis=1, return_inverse=True)
    levels = {}
    for name, column in changes.items():
        at_first = np.broadcast_to(quiet[name], (len(first), len(quiet[name])))
        rested = np.hstack([rows.gather(column[counts], first, stop), at_first])
        levels[name] = rows.median(rested)[place.ravel()]
    return levels


def calm_at_rest(
    probabilities: Callable[[Columns], Floats], inputs: Columns, form: str, limit: float
) -> Floats:
    """The probabilities, less what would put a class above `limit` if no feature differed from
    the reference of its `form`."""
    found = probabilities(inputs)
    if limit >= 1:
        return found
    changes = {name: column for name, column in inputs.items() if ":" in name}
    unchanged = {name: np.where(np.isnan(column), np.nan, 0) for name, column in changes.items()}
    references = {
        name: column - inputs.get(f"{name}:{form}", np.nan)
        for name, column in inputs.items()
        if name not in unchanged
    }
    at_rest = probabilities(inputs | unchanged | references)
    excess = np.maximum(at_rest / (at_rest[:, :1] + 1e-12) * (1 - limit) / limit, 1)
    excess[:, 0] = 1
    return sharpened(found / excess, 1)


def averaged(columns: Columns, table: FeatureTable, reach_s: float) -> Columns:
    """Each column's mean over the windows that end up to `reach_s` earlier."""
    return {name: rows.mean(recent(column, table, reach_s)) for name, column in columns.items()}


def recent(column: Floats, table: FeatureTable, reach_s: float) -> Floats:
    """For each window, a row of the values of the windows that end up to `reach_s` before it."""
    return rows.around(table.end_s, column, reach_s, 0)


def tagged(columns: Columns, tag: str) -> Columns:
    """The same columns under names such as `hr_bpm:calibrated`."""
    return {f"{name}:{tag}": column for name, column in columns.items()}


def untagged(columns: Columns, tag: str) -> Columns:
    """The columns with that tag, under their plain names."""
    ending = f":{tag}"
    return {name.removesuffix(ending): columns[name] for name in columns if name.endswith(ending)}
