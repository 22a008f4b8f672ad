"""The cadence of walking, running or pedalling, from an accelerometer on the wrist or the chest.

Gestures and typing shake a wrist as much as cycling does, but they keep no rhythm.
"""

from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Floats
from stresscli.physiology.filters import blocks, neighbours, resampled
from stresscli.signal import Signal

RATE_HZ = 8
HOP_S = 4  # a segment is two hops long
SLOWEST_HZ, FASTEST_HZ = 0.85, 3.5
# An arm or a leg swings once in two steps, so a rhythm below this counts twice.
SLOWEST_STEPS_HZ = 1.3
# A rhythm far weaker than this is a tremor, or the heartbeat.
FAINT_G = 0.02
# The share of the power that one frequency must hold, and in how many segments running. Steps are
# plain at once. Pedalling hardly reaches the wrist, and is told from gestures by never pausing.
RHYTHMS = ((0.4, 1), (0.15, 7))
_TAPER = np.hanning(2 * HOP_S * RATE_HZ)
_FREQUENCY_HZ = np.fft.rfftfreq(len(_TAPER), 1 / RATE_HZ)
_BAND = np.flatnonzero((_FREQUENCY_HZ >= SLOWEST_HZ) & (_FREQUENCY_HZ <= FASTEST_HZ))


def cadence(axes: Sequence[Signal]) -> tuple[Floats, Floats]:
    """The end of each segment, and its steps a minute: 0 without a rhythm, NaN without samples.

    Each rests on the 42 s before its end and the second after.
    """
    end_s, power_g2 = _spectra(axes)
    if not len(end_s):
        return end_s, end_s
    total_g2 = power_g2[:, 1:].sum(axis=1, keepdims=True)
    peaks_g2 = power_g2[:, _BAND - 1] + power_g2[:, _BAND] + power_g2[:, _BAND + 1]
    shares = np.pad(np.nan_to_num(peaks_g2 / (total_g2 + FAINT_G**2)), ((2, 0), (0, 0)))
    # Over three segments, a chance peak moves and a rhythm stays.
    shares = (shares[:-2] + shares[1:-1] + shares[2:]) / 3
    share, top_hz = shares.max(axis=1), _FREQUENCY_HZ[_BAND[shares.argmax(axis=1)]]
    rhythmic = np.any(
        [(neighbours(share, count - 1, 0) > least).all(axis=1) for least, count in RHYTHMS], axis=0
    )
    steps_per_min = 60 * np.where(top_hz < SLOWEST_STEPS_HZ, 2 * top_hz, top_hz)
    return end_s, np.where(np.isnan(total_g2[:, 0]), np.nan, steps_per_min * rhythmic)


def _spectra(axes: Sequence[Signal]) -> tuple[Floats, Floats]:
    """The end of each segment, and its variance at each frequency, over the axes that it has."""
    slow = [resampled(axis, RATE_HZ) for axis in axes]
    cut = [blocks(axis.samples, axis.first_index, HOP_S * RATE_HZ) for axis in slow]
    cut = [(hops, first) for hops, first in cut if len(hops) > 1]
    start = min((first for _, first in cut), default=0)
    stop = max((first + len(hops) - 1 for hops, first in cut), default=0)
    power = np.full((stop - start, len(_FREQUENCY_HZ)), np.nan)
    for hops, first in cut:
        segments = np.hstack([hops[:-1], hops[1:]])
        spectra = np.fft.rfft((segments - segments.mean(axis=1, keepdims=True)) * _TAPER)
        own, so_far = spectra.real**2 + spectra.imag**2, power[first - start :][: len(spectra)]
        so_far[:] = np.fmax(so_far + own, np.fmax(so_far, own))
    return (np.arange(start, stop) + 2.0) * HOP_S, power * 2 / (len(_TAPER) * np.sum(_TAPER**2))
