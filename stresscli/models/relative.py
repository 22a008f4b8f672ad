"""Features as a learner is shown them: as they are, against the calibration, and in context."""

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.table import Columns, FeatureTable
from stresscli.physiology import rows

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


def recent(column: Floats, table: FeatureTable, reach_s: float) -> Floats:
    """For each window, a row of the values of the windows that end up to `reach_s` before it."""
    return rows.around(table.end_s, column, reach_s, 0)


def tagged(columns: Columns, tag: str) -> Columns:
    """The same columns under names such as `hr_bpm:calibrated`."""
    return {f"{name}:{tag}": column for name, column in columns.items()}
