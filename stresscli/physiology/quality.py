"""Faults of a sensor that show in its raw samples, found second by second."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.physiology.filters import blocks
from stresscli.signal import Signal

FAULTS = (
    "",
    "no data",
    "lead-off",
    "flat",
    "clipped",
    "no contact",
    "no pulse",
    "movement",
    "exercise",
)
GOOD, NO_DATA, LEAD_OFF, FLAT, CLIPPED, NO_CONTACT, NO_PULSE, MOVEMENT, EXERCISE = range(
    len(FAULTS)
)
LEAST_CONDUCTANCE_US = 0.005


@dataclass(frozen=True, eq=False)
class Seconds:
    """For each block of about a second: its middle, its index to FAULTS, its mean and range."""

    time_s: Floats
    length_s: float
    fault: Ints
    level: Floats
    swing: Floats


def inspect(signal: Signal) -> Seconds:
    """Check an evenly sampled signal."""
    size = max(round(signal.rate), 1)
    values, first_block = blocks(signal.values(np.float32), signal.first_index, size)
    middles = (first_block + np.arange(len(values)) + 0.5) * size
    time_s = signal.start_s + middles / signal.rate
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    fault = np.zeros(len(values), np.int8)
    if signal.kind in {"ecg", "ppg"}:
        # A noise-free ECG rests at its lowest value between beats, so one rail is not enough.
        at_top = np.count_nonzero(values == high[:, None], axis=1)
        at_bottom = np.count_nonzero(values == low[:, None], axis=1)
        fault[(np.minimum(at_top, at_bottom) > 0.2 * size)] = CLIPPED
        still = low == high
        fault[still] = GOOD
        # One still second can be the pause between two slow beats.
        fault[still & (np.append(False, still[:-1]) | np.append(still[1:], False))] = FLAT
    if signal.kind == "eda":
        fault[high < LEAST_CONDUCTANCE_US] = NO_CONTACT
    fault[np.count_nonzero(np.isnan(values), axis=1) > size / 2] = NO_DATA
    for gap in signal.gaps:
        if gap.reason in FAULTS:
            first, stop = np.searchsorted(time_s, (gap.start_s, gap.end_s))
            fault[first:stop] = FAULTS.index(gap.reason)
    return Seconds(time_s, size / signal.rate, fault, values.mean(axis=1), high - low)
