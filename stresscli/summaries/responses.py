"""The skin responses of a recording as rows, and what followed each of its events."""

import math
from collections.abc import Sequence

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.physiology.intervals import Beats
from stresscli.recording import Event

PULSE_S = 5.0
# A response that began in time needs about this long to show its peak.
USUAL_RISE_S = 3.0


def listed(seconds: dict[str, Floats]) -> Columns:
    """The responses in the result of `slow_seconds`."""
    at = np.isfinite(seconds["peak_s"])
    onset_s, peak_s = seconds["onset_s"][at], seconds["peak_s"][at]
    times = {"onset_s": onset_s, "peak_s": peak_s}
    return times | {"amplitude_us": seconds["scr_amplitude_us"][at], "rise_s": peak_s - onset_s}


def trials(
    seconds: dict[str, Floats], beats: Beats | None, events: Sequence[Event], latency_s: Floats
) -> Columns:
    """For each event the first response that began in time, the level before, and the pulse."""
    time_s, found = np.array([event.time_s for event in events]), listed(seconds)
    first = np.searchsorted(found["onset_s"], time_s + latency_s[0] - 1e-6)
    onset_s, peak_s, size_us = (
        np.append(found[name], np.nan)[first] for name in ("onset_s", "peak_s", "amplitude_us")
    )
    in_time = onset_s <= time_s + latency_s[1] + 1e-6
    until_s = np.where(in_time, peak_s, time_s + latency_s[1] + USUAL_RISE_S)
    level_us = np.concatenate([[np.nan], seconds["scl_us"], [np.nan]])
    before, last = (np.clip(at, 0, len(level_us) - 1).astype(int) for at in (time_s, until_s + 1))
    unusable = np.cumsum(np.isnan(level_us))
    seen = (unusable[last] == unusable[before]) & (last > before)
    return {
        "event": np.array([event.name for event in events], dtype=object),
        "time_s": time_s,
        "latency_s": np.where(seen & in_time, onset_s - time_s, np.nan),
        "amplitude_us": np.where(seen, np.where(in_time, size_us, 0), np.nan),
        "scl_us": level_us[before],
        "hr_change_bpm": _pulse_bpm(beats, time_s + PULSE_S) - _pulse_bpm(beats, time_s),
    }


def _pulse_bpm(beats: Beats | None, end_s: Floats) -> Floats:
    """Up to each time, where normal intervals cover half of the stretch."""
    if beats is None:
        return end_s * math.nan
    rr_ms = Windows(end_s, PULSE_S).take(beats.time_s[beats.ok], beats.rr_ms[beats.ok])
    return np.where(rows.total(rr_ms) >= 500 * PULSE_S, 60_000 / rows.mean(rr_ms), np.nan)
