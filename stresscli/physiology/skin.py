"""Skin conductance and its responses. A result at time t rests on t - 40 s to t + 4 s."""

from dataclasses import dataclass, replace

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.physiology.filters import (
    highest_nearby,
    local_maxima,
    neighbours,
    resampled,
    smoothed,
)
from stresscli.physiology.quality import LEAST_CONDUCTANCE_US
from stresscli.signal import Signal

RATE_HZ = 4.0
LEAST_RESPONSE_US = 0.01
SPIKE_US = 1.0
LONGEST_RISE_S = 8.0


@dataclass(frozen=True, eq=False)
class Skin:
    """Clean conductance at 4 Hz, what smoothing took from it, and the rises that models count."""

    level: Signal
    response_s: Floats
    response_us: Floats
    residual_us: Floats


def read_skin(signal: Signal) -> Skin:
    """Remove spikes, smooth, and measure each rise from trough to peak."""
    slow = resampled(signal, RATE_HZ)
    raw = np.where(slow.samples >= LEAST_CONDUCTANCE_US, slow.samples, np.nan)
    if len(raw) == 0:
        return Skin(slow, raw, raw, raw)
    usual = rows.median(neighbours(raw, 6, 6))
    spikes = np.abs(raw - usual) > np.maximum(SPIKE_US, 0.1 * usual)
    spikes = highest_nearby(spikes, 2, 2, beyond=False) & ~np.isnan(raw)
    # The level from before a spike is held through it, for 4 s at most.
    before = neighbours(np.where(spikes, np.nan, raw), 16, 0)[spikes, ::-1]
    raw[spikes] = before[np.arange(len(before)), np.argmax(~np.isnan(before), axis=1)]
    # Rounding keeps the last bits of a sum from making peaks in a constant level.
    level = np.round(smoothed(raw, 0.35 * RATE_HZ), 9)

    peaks = local_maxima(level)
    lead_in = neighbours(level, round(LONGEST_RISE_S * RATE_HZ), 0)[peaks, ::-1]
    steps = -np.diff(lead_in, axis=1)
    steps = steps * np.cumprod(steps > 0, axis=1)
    size_us = rows.total(steps)
    noise_us = 1.48 * rows.median(np.abs(neighbours(raw - level, 120, 0)[peaks]))
    quick = rows.quantile(steps, 1) * RATE_HZ >= LEAST_RESPONSE_US / 2
    real = quick & (size_us >= np.maximum(LEAST_RESPONSE_US, 5 * noise_us))
    return Skin(replace(slow, samples=level), slow.time_at(peaks[real]), size_us[real], raw - level)
