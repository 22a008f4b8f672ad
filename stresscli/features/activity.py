"""How much the person moves in each window, from an accelerometer or from counted steps."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.physiology import movement
from stresscli.recording import SignalInfo
from stresscli.signal import Signal

# A count that began longer before a window than this may have left the pipeline.
OLDEST_COUNT_S = 45.0


def tells_of_movement(signal: Signal | SignalInfo) -> bool:
    is_fast = (signal.rate_hz or 0) >= movement.LEAST_RATE_HZ
    return signal.kind == "steps" or (signal.kind == "acc" and is_fast)


def movement_vitals(body: Body, windows: Windows) -> Columns:
    """`steps_per_min`, by the signal that shows the most; NaN where none has samples.

    With counted steps also `counted_until_s`, when the period of the latest count ends.
    """
    vitals: Columns = {}
    found = [_counted(signal, windows) for signal in body.of_kind("steps")]
    cadences = [steps_per_min for steps_per_min, _ in found]
    if found:
        vitals["counted_until_s"] = np.fmax.reduce([until_s for _, until_s in found])
    if axes := body.of_kind("acc"):
        span_s = windows.start_s[0] - movement.MEMORY_S, windows.end_s[-1] + 1
        each = movement.cadence([axis.between(*span_s) for axis in axes])
        cadences.append(rows.mean(windows.take(*each)))
    if cadences:
        vitals["steps_per_min"] = np.fmax.reduce(cadences)
    return vitals


def _counted(steps: Signal, windows: Windows) -> tuple[Floats, Floats]:
    """The cadence over the part of each window that was counted, and where that count ends."""
    period_s, counts = 1 / steps.rate, steps.values()
    reach = Windows(windows.end_s, windows.length_s + min(period_s, OLDEST_COUNT_S))
    times_s = steps.time_at(np.arange(len(counts)))
    counts = reach.take(times_s, np.where(np.isfinite(counts) & (counts >= 0), counts, np.nan))
    from_s = reach.take(times_s, times_s) + 0 * counts
    until_s = from_s + period_s
    inside_s = np.minimum(until_s, windows.end_s[:, None]) - np.maximum(
        from_s, windows.start_s[:, None]
    )
    count = rows.ratio(rows.total(counts * inside_s), rows.total(inside_s))
    return count * 60 / period_s, np.fmax.reduce(until_s, axis=1)
