"""Skin conductance from the readings of a Grove GSR sensor on a 10-bit converter."""

from dataclasses import replace

import numpy as np

from stresscli.arrays import Array, Floats
from stresscli.errors import UsageError
from stresscli.signal import Signal

OPEN_COUNTS = 512
FULL_SCALE_COUNTS = 1024
NO_CONTACT = "no contact"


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
    return replace(
        raw.masked(np.isnan(values_us) & ~np.isnan(counts), NO_CONTACT),
        name=name,
        kind="eda",
        unit="uS",
        scale=1.0,
        offset=0.0,
        samples=np.nan_to_num(values_us).astype(np.float32),
    )
