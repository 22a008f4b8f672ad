"""Faults of a sensor that show in its raw samples, found second by second."""

from dataclasses import dataclass, replace

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.physiology.filters import blocks, highest_nearby
from stresscli.signal import MARKED_UNUSABLE, Signal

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
    "out of range",
    "irregular rhythm",
    MARKED_UNUSABLE,
)
GOOD, NO_DATA, LEAD_OFF, FLAT, CLIPPED, NO_CONTACT, NO_PULSE, MOVEMENT, EXERCISE = range(9)
OUT_OF_RANGE, IRREGULAR_RHYTHM, MARKED = range(9, len(FAULTS))
LEAST_CONDUCTANCE_US, MOST_CONDUCTANCE_US = 0.005, 150.0
# Dry skin can rest on one step of a coarse converter for a minute. Skin this moist never does.
RESTLESS_US = 12.0
STUCK_S = 6
FULL_SCALES_COUNTS = [2**bits - 1 for bits in (8, 10, 12, 14, 15, 16, 24)]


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
    low, high = _extremes(values)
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
    level = values.mean(axis=1)
    holed = np.flatnonzero(np.isnan(level))
    fault[holed[np.count_nonzero(np.isnan(values[holed]), axis=1) > size / 2]] = NO_DATA
    for gap in signal.gaps:
        if gap.reason in FAULTS:
            first, stop = np.searchsorted(time_s, (gap.start_s, gap.end_s))
            fault[first:stop] = FAULTS.index(gap.reason)
    return Seconds(time_s, size / signal.rate, fault, level, high - low)


def _extremes(seconds: Floats) -> tuple[Floats, Floats]:
    """The lowest and the highest value of each row, leaving out NaN."""
    # numpy is slow along many short rows, and quick across them.
    columns = np.ascontiguousarray(seconds.T)
    return np.fmin.reduce(columns), np.fmax.reduce(columns)


def inspect_skin(signal: Signal) -> Seconds:
    """As `inspect`, and also find conductance that no skin has, or that is stuck at a rail."""
    seconds = inspect(signal)
    level, is_us = seconds.level, signal.unit == "uS"
    may_be_rail = level > RESTLESS_US if is_us else np.isin(level.round(2), FULL_SCALES_COUNTS)
    still = may_be_rail & (seconds.swing == 0) & (np.diff(level, prepend=np.nan) == 0)
    # Only the past counts, so that a live sensor is judged as its recording will be.
    stuck = ~highest_nearby(~still, STUCK_S - 1, 0, beyond=True)
    impossible = is_us & (level + seconds.swing > MOST_CONDUCTANCE_US)
    rules = [seconds.fault != GOOD, impossible, stuck]
    return replace(seconds, fault=np.select(rules, [seconds.fault, OUT_OF_RANGE, CLIPPED], GOOD))


def within_range(signal: Signal, seconds: Seconds) -> Signal:
    """The signal, with gaps for the seconds in which it is clipped or out of range."""
    beyond = np.isin(seconds.fault, (CLIPPED, OUT_OF_RANGE))
    if not beyond.any():
        return signal
    size = round(seconds.length_s * signal.rate)
    before = np.zeros(-signal.first_index % size, bool)
    return signal.masked(np.append(before, np.repeat(beyond, size)))
