"""Skin conductance from the readings of a Grove GSR sensor on a 10-bit converter."""

from dataclasses import replace

import numpy as np

from stresscli.arrays import Array, Floats, Mask
from stresscli.errors import UsageError
from stresscli.signal import Signal

OPEN_COUNTS = 512
FULL_SCALE_COUNTS = 1024
NO_CONTACT = "no contact"
# An untouched sensor wanders by a count or two, and is trimmed no finer. This is about 0.4 uS.
OPEN_MARGIN_COUNTS = 8
SHORTEST_TOUCH_S = 1.0
MEASURING_S = 3.0


def require_open_counts(open_counts: int) -> None:
    """Refuse a no-contact reading that the converter cannot give."""
    if not 0 < open_counts < FULL_SCALE_COUNTS:
        raise UsageError(
            f"A Grove sensor cannot read {open_counts} without contact.",
            "Give --gsr-open its reading with no fingers attached, from 1 to 1023.",
        )


def conductance_us(counts: Array, open_counts: int = OPEN_COUNTS) -> Floats:
    """Microsiemens, NaN without contact; `open_counts` is the reading with nothing attached.

    The maker, Seeed Studio, gives ohms as (1024 + 2 * reading) * 10000 / (open - reading).
    """
    require_open_counts(open_counts)
    reading = np.where((counts >= 0) & (counts < open_counts), counts, np.nan)
    return np.asarray(100 * (open_counts - reading) / (FULL_SCALE_COUNTS + 2 * reading))


def eda_from_counts(raw: Signal, open_counts: int = OPEN_COUNTS, name: str = "eda") -> Signal:
    """The conductance for a signal or piece in counts, with its gaps and those without contact."""
    counts = raw.values()
    values_us = conductance_us(counts, open_counts)
    untouched = (counts < 0) | (counts >= open_counts - OPEN_MARGIN_COUNTS)
    untouched = _bridged(untouched, SHORTEST_TOUCH_S * raw.rate) & ~np.isnan(counts)
    return replace(
        raw.masked(untouched, NO_CONTACT),
        name=name,
        kind="eda",
        unit="uS",
        scale=1.0,
        offset=0.0,
        samples=np.nan_to_num(values_us).astype(np.float32),
    )


def steady_counts(raw: Signal) -> int | None:
    """The reading of the last seconds, if it is as steady as that of an untouched sensor."""
    counts = raw.between(raw.end_s - MEASURING_S, raw.end_s).values()
    if len(counts) < max(0.9 * MEASURING_S * raw.rate, 1) or np.isnan(counts).any():
        return None
    low, middle, high = np.quantile(counts, (0.05, 0.5, 0.95))
    is_possible = OPEN_MARGIN_COUNTS < middle < FULL_SCALE_COUNTS - 1
    return round(middle) if is_possible and high - low <= OPEN_MARGIN_COUNTS else None


def _bridged(marked: Mask, length: float) -> Mask:
    """With every run shorter than `length` between two marks marked too."""
    marks = np.flatnonzero(marked)
    apart = np.diff(marks)
    short = np.flatnonzero((apart > 1) & (apart <= length))
    edges = np.zeros(len(marked), np.int8)
    edges[marks[short] + 1], edges[marks[short + 1]] = 1, -1
    return np.asarray(marked | (np.cumsum(edges) > 0))
