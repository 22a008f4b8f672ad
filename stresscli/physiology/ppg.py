"""Beats in a pulse wave, timed at the steepest point of each upstroke.

The upstroke is sharper than the peak and is not moved by the reflected wave, so it gives steadier
intervals. A result at time t rests on samples from t - 12 s to t + 2.5 s.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from stresscli import rows
from stresscli.arrays import Floats, Ints, Mask
from stresscli.physiology.filters import local_maxima, refined, resampled, smoothed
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
    found = []
    for sign in (1, -1):
        peaks = _upstrokes(sign * slope)
        peaks = peaks[_upside_down(slope, peaks) == (sign < 0)]
        found.append(refined(sign * slope, peaks))
    positions = np.sort(np.concatenate(found))
    index = np.arange(len(slope))
    shapes = np.interp(positions[:, None] + SHAPE_S * RATE_HZ, index, wave.samples)
    time_s = wave.time_at(positions)
    height = rows.quantile(shapes, 1) - rows.quantile(shapes, 0)
    late = np.interp(positions + LATE_SYSTOLE_S * RATE_HZ, index, wave.samples)
    upright = np.sign(np.interp(positions, index, slope))
    return Pulses(time_s, _likeness(time_s, shapes), height, rows.ratio(upright * late, height))


def _upstrokes(slope: Floats) -> Ints:
    peaks = local_maxima(slope)
    peaks = peaks[slope[peaks] > 0]
    time_s, steepness = peaks / RATE_HZ, slope[peaks]
    lag_s = time_s[:, None] - rows.around(time_s, time_s, 0.9, 0.9)
    rivals = rows.around(time_s, steepness, 0.9, 0.9) * np.interp(lag_s, RIVAL_LAG_S, RIVAL_SHARE)
    return peaks[~(rivals > steepness[:, None]).any(axis=1)]


def _upside_down(slope: Floats, peaks: Ints) -> Mask:
    """A pulse rises faster than it falls. Judge by the last ten seconds, and doubt means no."""
    second, reach = round(RATE_HZ), round(1.5 * RATE_HZ)
    padded = np.pad(slope, (10 * second, second), constant_values=np.nan)
    known = np.nan_to_num(padded)
    rise, fall = ndimage.maximum_filter1d(known, reach), ndimage.maximum_filter1d(-known, reach)
    lean = rows.ratio(rise - fall, rise + fall)
    lean[ndimage.maximum_filter1d(np.isnan(padded), reach)] = np.nan
    recent = lean[peaks[:, None] + np.arange(0, 10 * second + 1, second)]
    return np.asarray((rows.count(recent) >= 3) & (rows.quantile(recent, 0.8) < -0.1))


def _likeness(time_s: Floats, shapes: Floats) -> Floats:
    """The correlation of each beat with the mean shape of up to six in the 8 s before it."""
    unit = np.nan_to_num(rows.ratio(rows.centred(shapes), rows.sd(shapes)[:, None]))
    template = np.zeros_like(unit)
    for back in range(1, 7):
        template[back:] += unit[:-back] * (time_s[back:] - time_s[:-back] < 8)[:, None]
    return rows.correlation(unit, template)
