"""The cadence of walking, running or pedalling, from an accelerometer on the wrist or the chest.

Gestures and typing shake a wrist as much as cycling does, but they keep no rhythm, and they pause.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Mask
from stresscli.physiology.filters import blocks
from stresscli.signal import Signal

LEAST_RATE_HZ, RATE_HZ = 4, 8
HOP_S = 4  # a segment is two hops long
SLOWEST_HZ, FASTEST_HZ = 0.85, 3.5
# An arm or a leg swings once in two steps, so a rhythm too slow for the gait counts twice.
SLOWEST_WALK_HZ, SLOWEST_RUN_HZ, RUNNING_G = 1.3, 2.0, 0.6
# Anything weaker may be a tremor, or the heartbeat.
FAINT_G = 0.02
# Steps are plain at once: one frequency holds this share of all the power.
STEPPING_SHARE, STEPPING_SEGMENTS = 0.4, 3
# Pedalling hardly reaches the wrist. It holds this share of the power near its own frequency, for
# longer, and the quietest seconds move at least half as much as the lively ones.
PEDALLING_SHARE, PEDALLING_SEGMENTS, EVENNESS = 0.5, 8, 0.5
MEMORY_S = (PEDALLING_SEGMENTS + 1) * HOP_S + 1
STEPPING_S, RESOLUTION_PER_MIN = (STEPPING_SEGMENTS + 1) * HOP_S, 60 / (2 * HOP_S)
_PEAK_BINS, _NEAR_BINS = 1, 5
_TAPER = np.hanning(2 * HOP_S * RATE_HZ).astype(np.float32)
_FREQUENCY_HZ = np.fft.rfftfreq(len(_TAPER), 1 / RATE_HZ)
_BAND = np.flatnonzero((_FREQUENCY_HZ >= SLOWEST_HZ) & (_FREQUENCY_HZ <= FASTEST_HZ))


def cadence(axes: Sequence[Signal]) -> tuple[Floats, Floats]:
    """The end of each segment, and its steps a minute: 0 without a rhythm, NaN without samples.

    Each rests on no more than MEMORY_S before its end, and a second after.
    """
    end_s, segments_g = _segments([axis for axis in axes if axis.rate >= LEAST_RATE_HZ])
    if not len(end_s):
        return end_s, end_s
    means_g = np.einsum("ijk->ij", segments_g) / len(_TAPER)
    swings_g = segments_g - means_g[..., None]
    swings_g[np.isnan(means_g)] = 0  # an axis with a hole is left out of that segment
    shares, each_second_g = _power_shares(swings_g), _sd_each_second(swings_g)

    peaks = (
        _around(reduce(np.add, _last(shares, STEPPING_SEGMENTS)), _PEAK_BINS) / STEPPING_SEGMENTS
    )
    is_stepping = peaks.max(axis=1) > STEPPING_SHARE
    lasting = reduce(np.add, _last(shares, PEDALLING_SEGMENTS))
    stands_out = _around(lasting, _PEAK_BINS) > PEDALLING_SHARE * _around(lasting, _NEAR_BINS)
    is_pedalling = stands_out.any(axis=1) & _never_pauses(each_second_g)

    top_hz = _FREQUENCY_HZ[_BAND[peaks.argmax(axis=1)]]
    slowest_hz = np.where(each_second_g.mean(axis=1) > RUNNING_G, SLOWEST_RUN_HZ, SLOWEST_WALK_HZ)
    steps_per_min = 60 * np.where(top_hz < slowest_hz, 2 * top_hz, top_hz)
    has_samples = ~np.isnan(means_g).all(axis=0)
    return end_s, np.where(has_samples, steps_per_min * (is_stepping | is_pedalling), np.nan)


def _segments(axes: Sequence[Signal]) -> tuple[Floats, Floats]:
    """The end of each segment, and its samples in g, by axis, segment and time."""
    cut = [_hops(axis) for axis in axes]
    start = min((first for own, first in cut if len(own)), default=0)
    stop = max((first + len(own) for own, first in cut if len(own)), default=0)
    hops = np.full((len(axes), stop - start, HOP_S * RATE_HZ), np.nan, np.float32)
    for axis, (own, first) in zip(hops, cut, strict=True):
        axis[first - start :][: len(own)] = own
    segments = np.concatenate([hops[:, :-1], hops[:, 1:]], axis=2)
    if unscaled := [index for index, axis in enumerate(axes) if axis.unit != "g"]:
        # Gravity gives the scale that the file does not.
        gravity = np.sqrt(np.nansum(segments[unscaled] ** 2, axis=0).mean(axis=1, keepdims=True))
        segments[unscaled] = rows.ratio(segments[unscaled], gravity)
    return np.arange(start + 2.0, stop + 1) * HOP_S, segments


def _hops(axis: Signal) -> tuple[Floats, int]:
    """A row of samples at RATE_HZ for each whole hop, and the first one's number.

    Means of blocks are filter enough here, and several times quicker than `filters.resampled`.
    """
    size = max(int(axis.rate / RATE_HZ), 1)
    grouped, first_block = blocks(axis.values(np.float32), axis.first_index, size)
    if not len(grouped):
        return np.empty((0, HOP_S * RATE_HZ)), 0
    ticks = (axis.start_s + (first_block + np.arange(len(grouped))) * (size / axis.rate)) * RATE_HZ
    first = math.ceil(ticks[0] - 1e-6)
    values = np.einsum("ij->i", grouped) / size
    if axis.rate != size * RATE_HZ:
        values = np.interp(np.arange(first, ticks[-1] + 1e-6), ticks, values)
    return blocks(values, first, HOP_S * RATE_HZ)


def _power_shares(swings_g: Floats) -> Floats:
    """Each segment's power by frequency. It sums to 1, so a jolt weighs no more than a step."""
    spectra = np.fft.rfft(swings_g * _TAPER)
    power_g2 = (spectra.real**2 + spectra.imag**2).sum(axis=0) * 2 / len(_TAPER) / np.sum(_TAPER**2)
    return np.asarray(power_g2 / (power_g2[:, 1:].sum(axis=1, keepdims=True) + FAINT_G**2))


def _sd_each_second(swings_g: Floats) -> Floats:
    """Over all axes, for the seconds of each segment's last hop."""
    seconds = swings_g.reshape(*swings_g.shape[:2], -1, RATE_HZ)[:, :, -HOP_S:]
    centred = seconds - np.einsum("ijkl->ijk", seconds)[..., None] / RATE_HZ
    return np.asarray(np.sqrt(np.einsum("ijkl,ijkl->jk", centred, centred) / RATE_HZ))


def _never_pauses(each_second_g: Floats) -> Mask:
    ordered_g = np.sort(np.hstack(_last(each_second_g, PEDALLING_SEGMENTS)))
    quiet_g, lively_g = (ordered_g[:, int(share * ordered_g.shape[1])] for share in (0.1, 0.75))
    return np.asarray(quiet_g > np.maximum(FAINT_G, EVENNESS * lively_g))


def _last(values: Floats, count: int) -> list[Floats]:
    """The rows as they were up to `count - 1` segments earlier, with zeros before the first."""
    padded = np.concatenate([np.zeros((count - 1, values.shape[1])), values])
    return [padded[lag : lag + len(values)] for lag in range(count)]


def _around(shares: Floats, bins: int) -> Floats:
    """For each frequency of the band, the sum from `bins` below it to `bins` above."""
    sums = np.cumsum(shares, axis=1)
    above = np.minimum(_BAND + bins, sums.shape[1] - 1)
    return np.asarray(sums[:, above] - sums[:, _BAND - bins - 1])
