"""The feature set `sequence`, after Zhong et al. 2022: seven measures over 20 short segments."""

import numpy as np

from stresscli import rows
from stresscli.features import chaos
from stresscli.features.body import Body
from stresscli.features.feature_table import SHORTEST_WINDOW_S, Columns
from stresscli.features.windows import Windows
from stresscli.signal import HEART_KINDS

SEGMENTS, SEGMENT_S, APART_S = 20, 30.0, 2.0
REACH_S = SEGMENT_S + (SEGMENTS - 1) * APART_S - SHORTEST_WINDOW_S


def sequence_features(body: Body, windows: Windows) -> Columns:
    if not body.of_kind(*HEART_KINDS):
        return {}
    end_s = (windows.end_s[:, None] - APART_S * np.arange(SEGMENTS)[::-1]).round(6)
    # A segment may begin before the recording does, if enough of it is left.
    recorded = end_s >= SHORTEST_WINDOW_S
    distinct_s, index = np.unique(np.maximum(end_s, SHORTEST_WINDOW_S), return_inverse=True)
    rhythm = body.rhythm(Windows(distinct_s, SEGMENT_S))
    power = rhythm.band_powers_ms2()
    sums_ms = rhythm.rr_ms[:, 1:] + rhythm.rr_ms[:, :-1]
    measures = {
        "seq_mean_rr_ms": rhythm.mean_rr_ms,
        "seq_sdnn_ms": rhythm.sdnn_ms,
        "seq_lf_pct": 100 * rows.ratio(power["lf"], power["lf"] + power["hf"]),
        "seq_hf_pct": 100 * rows.ratio(power["hf"], power["lf"] + power["hf"]),
        "seq_lf_hf": rows.ratio(power["lf"], power["hf"]),
        "seq_approximate_entropy": chaos.approximate_entropy(rhythm.rr_ms),
        "seq_sd1_sd2": rows.ratio(rows.sd(rhythm.steps_ms), rows.sd(sums_ms)),
    }
    known = recorded & ~body.is_irregular(windows)[:, None]
    return {
        name: np.where(known, values[index.reshape(end_s.shape)], np.nan)
        for name, values in measures.items()
    }
