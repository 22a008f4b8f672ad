"""Beats in a pulse wave, timed at the steepest point of each upstroke.

The upstroke is sharper than the peak and is not moved by the reflected wave, so it gives steadier
intervals. A result at time t rests on samples from t - 12 s to t + 2.5 s.
"""

from dataclasses import dataclass, replace

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.physiology.filters import highest_nearby, local_maxima, refined, resampled, smoothed
from stresscli.signal import Signal

RATE_HZ = 64.0
# An upstroke is no beat if one this many seconds before it (negative: after it) is so much
# steeper that its own steepness is below this share. The shelf from 0.3 s to 0.4 s is the
# dicrotic wave; a weak pulse any later is more likely a premature beat.
RIVAL_LAG_S = (-0.9, -0.45, -0.3, -0.26, 0.26, 0.3, 0.4, 0.44, 0.9)
RIVAL_SHARE = (0.1, 0.15, 0.5, 1.0, 1.0, 0.72, 0.66, 0.15, 0.1)
LATE_SYSTOLE_S = 0.16
SHAPE_S = np.arange(-0.19, 0.38, 2 / RATE_HZ)


@dataclass(frozen=True, eq=False)
class Pulses:
    """For each beat: when it rises, how like its neighbours it is in shape (-1 to 1), how tall it
    is, and the wave's level late in systole as a share of that."""

    time_s: Floats
    likeness: Floats
    height: Floats
    late_level: Floats


def pulse_wave(signal: Signal) -> Signal:
    """The part of the signal between about 0.5 and 6 Hz, at 64 Hz."""
    wave = resampled(signal, RATE_HZ)
    fine = smoothed(wave.samples, 0.025 * RATE_HZ)
    passed = fine - smoothed(wave.samples, 0.3 * RATE_HZ)
    # What rounding leaves of a constant is no wave.
    passed[np.abs(passed) <= 1e-11 * np.abs(fine)] = 0
    return replace(wave, samples=passed)


def find_pulses(wave: Signal) -> Pulses:
    """The beats of a `pulse_wave`, whichever way up the sensor gives it."""
    if len(wave.samples) < RATE_HZ:
        return Pulses(*np.empty((4, 0)))
    slope = np.gradient(wave.samples)
    asymmetry, found = _slope_asymmetry(slope), []
    for sign in (1, -1):
        peaks = _upstrokes(sign * slope)
        peaks = peaks[_is_inverted(asymmetry, peaks) == (sign < 0)]
        found.append(refined(sign * slope, peaks))
    positions = np.sort(np.concatenate(found))
    shapes = _interpolated(wave.samples, positions[:, None] + SHAPE_S * RATE_HZ)
    time_s = wave.time_at(positions)
    height = np.fmax.reduce(shapes, axis=1) - np.fmin.reduce(shapes, axis=1)
    late = _interpolated(wave.samples, positions + LATE_SYSTOLE_S * RATE_HZ)
    upright = np.sign(_interpolated(slope, positions))
    return Pulses(time_s, _likeness(time_s, shapes), height, rows.ratio(upright * late, height))


def _interpolated(values: Floats, positions: Floats) -> Floats:
    """As `np.interp` between samples, without its search for them."""
    inside = np.clip(positions, 0, len(values) - 1)
    whole = inside.astype(np.intp)
    before, after = values[whole], values[np.ceil(inside).astype(np.intp)]
    return np.asarray(before + (after - before) * (inside - whole))


def _upstrokes(slope: Floats) -> Ints:
    peaks = local_maxima(slope)
    peaks = peaks[slope[peaks] > 0]
    time_s, steepness = peaks / RATE_HZ, slope[peaks]
    beaten = np.zeros(len(peaks), bool)
    for apart in range(1, len(peaks)):
        early = np.flatnonzero(time_s[apart:] - time_s[:-apart] <= RIVAL_LAG_S[-1])
        if not len(early):
            break
        for own, rival in ((early, early + apart), (early + apart, early)):
            share = np.interp(time_s[own] - time_s[rival], RIVAL_LAG_S, RIVAL_SHARE)
            beaten[own] |= steepness[rival] * share > steepness[own]
    return peaks[~beaten]


def _slope_asymmetry(slope: Floats) -> Floats:
    """How much faster the wave rises than falls in the 1.5 s around each sample, from -1 to 1."""
    half = round(0.75 * RATE_HZ)
    rise, fall = (highest_nearby(way, half, half - 1, beyond=np.nan) for way in (slope, -slope))
    return rows.ratio(rise - fall, rise + fall)


def _is_inverted(asymmetry: Floats, peaks: Ints) -> Mask:
    """A pulse rises faster than it falls. Judge by the last ten seconds, and doubt means no."""
    # The first sample has no lean, so it can stand for those before it.
    recent = asymmetry[np.maximum(peaks[:, None] - round(RATE_HZ) * np.arange(11), 0)]
    return np.asarray((rows.count(recent) >= 3) & (rows.quantile(recent, 0.8) < -0.1))


def _likeness(time_s: Floats, shapes: Floats) -> Floats:
    """The correlation of each beat with the mean shape of up to six in the 8 s before it."""
    unit = np.nan_to_num(rows.ratio(rows.centred(shapes), rows.sd(shapes)[:, None]))
    template = np.zeros_like(unit)
    for back in range(1, 7):
        template[back:] += unit[:-back] * (time_s[back:] - time_s[:-back] < 8)[:, None]
    return rows.correlation(unit, template)
