"""From an ECG to a smooth curve with one hump per QRS complex, whatever its polarity.

Everything here is done sample by sample in a fixed order, with no FFT, matrix product or running
sum, so a value is the same to the last bit wherever the piece of signal starts.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.signal import Signal

WORKING_RATE_HZ = 120
QRS_BAND_HZ = (10, 35)  # above T waves and most electrode motion, below most muscle noise
MAINS_HZ = (50, 60)
FILTER_REACH_S = 0.065
SMOOTHING_REACH_S = 0.07
SPIKE_WIDTH_S = 0.005
BLOCK_S = 0.25
MARGIN_BLOCKS = 4


@dataclass(frozen=True, eq=False)
class Energy:
    """Energy in the QRS band, NaN where unknown, in whole blocks on the recording's own grid."""

    values: Floats
    slopes: Floats  # of the unfiltered ECG
    step: int  # samples of the signal per value
    rate_hz: float
    block_size: int
    first_index: int  # of the first value, counted from the recording's start

    def size_of(self, duration_s: float) -> int:
        """The number of values in a duration, at least one."""
        return max(1, round(duration_s * self.rate_hz))

    def per_block(self, reduce: np.ufunc, values: Floats) -> Floats:
        """One number for each block of `values`."""
        return reduce.reduceat(values, np.arange(0, len(values), self.block_size))

    def signal_positions(self, signal: Signal, indices: Ints, fractions: Floats) -> Floats:
        """Where places on this curve lie in the samples of `signal`."""
        whole = (self.first_index + indices) * self.step - signal.first_index
        return whole + (fractions * self.step + (self.step - 1) / 2)


def qrs_energy(signal: Signal) -> Energy:
    """The energy of a piece of ECG, with a margin of NaN at both ends."""
    step = max(1, int(signal.rate // WORKING_RATE_HZ))
    rate_hz = signal.rate / step
    block_size = round(BLOCK_S * rate_hz)

    ecg = signal.values()
    _remove_pacemaker_spikes(ecg, signal.rate)
    thinned = _group_sums(ecg[-signal.first_index % step :], step)

    first_thinned = -(-signal.first_index // step)
    before = MARGIN_BLOCKS * block_size + first_thinned % block_size
    blocks = (before + len(thinned)) // block_size + 1 + MARGIN_BLOCKS
    # Differences shed the offset, after which single precision is enough and twice as fast.
    slopes = np.full(blocks * block_size, np.nan, np.float32)
    slopes[before : before + len(thinned) - 1] = np.diff(thinned)

    band = _band_passed(slopes, rate_hz)
    values = _smoothed(np.square(band, out=band), round(SMOOTHING_REACH_S * rate_hz))
    return Energy(values, slopes, step, rate_hz, block_size, first_thinned - before)


def _remove_pacemaker_spikes(ecg: Floats, rate_hz: float) -> None:
    """Bridge, in place, whatever leaves a quiet line and is back within a few milliseconds."""
    lag = math.ceil(SPIKE_WIDTH_S * rate_hz)
    if lag / rate_hz > 2 * SPIKE_WIDTH_S:
        return  # sampled this slowly, an R wave looks the same
    change = (ecg[lag:] - ecg[:-lag]).astype(np.float32)
    up, down = change[2 * lag : -2 * lag], change[3 * lag : -lag]
    size = np.abs(change)
    unrest = np.abs(up + down)
    unrest += size[: -4 * lag]  # far enough back to see the last crest of any hum
    unrest += size[lag : -3 * lag]
    unrest += size[4 * lag :]
    unrest *= 6
    spikes = np.flatnonzero(np.abs(up - down) > unrest) + 3 * lag
    ecg[spikes] = (ecg[spikes - lag] + ecg[spikes + lag]) / 2


def _group_sums(values: Floats, size: int) -> Floats:
    stop = len(values) // size * size
    sums = values[:stop:size].copy()
    for offset in range(1, size):
        sums += values[offset:stop:size]
    return sums


@lru_cache(maxsize=16)
def _band_taps(rate_hz: float) -> tuple[float, ...]:
    """One side of a windowed-sinc band-pass with nulls at mains, rewritten to act on slopes."""
    reach = max(2, round(FILTER_REACH_S * rate_hz))
    times_s = np.arange(-reach, reach + 1) / rate_hz
    window = np.hanning(2 * reach + 3)[1:-1]
    low, high = (window * np.sinc(2 * min(hz, rate_hz / 2) * times_s) for hz in QRS_BAND_HZ)
    kernel = high / high.sum() - low / low.sum()
    # At slow rates hum folds into the QRS band, where a null would take the beats with it.
    hum_hz = [hz for hz in MAINS_HZ if abs(math.remainder(hz, rate_hz)) >= QRS_BAND_HZ[1]]
    waves = np.cos(2 * np.pi * np.outer([0, *hum_hz], times_s))
    shares = np.linalg.lstsq((waves * window) @ waves.T, waves @ kernel, rcond=1e-9)[0]
    kernel -= shares @ waves * window
    return tuple(np.cumsum(kernel)[:reach][::-1].tolist())


def _band_passed(slopes: Floats, rate_hz: float) -> Floats:
    taps = _band_taps(rate_hz)
    reach, stop = len(taps), len(slopes) - len(taps)
    band = np.full_like(slopes, np.nan)
    inner = band[reach:stop]
    inner[:] = 0
    pair = np.empty_like(inner)
    for lag, tap in enumerate(taps):
        np.subtract(
            slopes[reach + lag : stop + lag], slopes[reach - lag - 1 : stop - lag - 1], pair
        )
        pair *= tap
        inner += pair
    return band


def _smoothed(values: Floats, reach: int) -> Floats:
    """The values under a Hann window."""
    stop = len(values) - reach
    smooth = values.copy()
    inner = smooth[reach:stop]
    pair = np.empty_like(inner)
    for lag in range(1, reach + 1):
        np.add(values[reach + lag : stop + lag], values[reach - lag : stop - lag], pair)
        pair *= math.cos(math.pi / 2 * lag / (reach + 1)) ** 2
        inner += pair
    return smooth
