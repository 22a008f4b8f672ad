"""The feature set `nonlinear`, after Zheng, Zhang and Sun."""

import numpy as np

from stresscli import rows
from stresscli.features import chaos
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.signal import HEART_KINDS


def nonlinear_features(body: Body, windows: Windows) -> Columns:
    if not body.of_kind(*HEART_KINDS):
        return {}
    rhythm = body.rhythm(windows)
    power = rhythm.band_powers_ms2()
    return {
        "sdnn_ms": rhythm.sdnn_ms,
        "rmssd_ms": rhythm.rmssd_ms,
        "sdsd_ms": rows.sd(rhythm.steps_ms),
        "nn50_count": np.round(rhythm.pnn50_pct / 100 * rows.count(rhythm.steps_ms)),
        "pnn50_pct": rhythm.pnn50_pct,
        "vlf_ms2": power["vlf"],
        "lf_ms2": power["lf"],
        "hf_ms2": power["hf"],
        "lf_hf": rows.ratio(power["lf"], power["hf"]),
        "lempel_ziv": chaos.lempel_ziv(rhythm.rr_ms),
        "lyapunov_per_beat": chaos.lyapunov_exponent(rhythm.rr_ms),
        "approximate_entropy": chaos.approximate_entropy(rhythm.rr_ms),
        "k2_entropy_per_beat": chaos.k2_entropy(rhythm.rr_ms),
    }
