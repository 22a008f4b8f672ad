"""The spectrum of a pulse wave, which keeps the heart rate through movement that ruins beats."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.physiology.filters import blocks, smoothed
from stresscli.signal import Signal

RATE_HZ = 16
SEGMENT_S, HOP_S = 8, 2
POINTS = 512
# So many fit in the processor's cache.
SEGMENTS_AT_ONCE = 128
_FREQUENCY_HZ = np.fft.rfftfreq(POINTS, 1 / RATE_HZ)
_BAND = (_FREQUENCY_HZ >= 0.65) & (_FREQUENCY_HZ <= 3.4)
BPM = 60 * _FREQUENCY_HZ[_BAND]


def short_spectra(wave: Signal) -> tuple[Floats, Floats]:
    """The middle of each 8 s segment, and its power at each of `BPM`, summing to 1.

    The wave is first brought to an even amplitude, so that a jolt weighs no more than a beat.
    """
    size = round(wave.rate / RATE_HZ)
    grouped, first = blocks(wave.samples, wave.first_index, size)
    slow = np.einsum("ij->i", grouped) / size
    even = np.nan_to_num(rows.ratio(slow, np.sqrt(smoothed(slow**2, 0.6 * RATE_HZ))))
    starts = np.arange(-first % (HOP_S * RATE_HZ), len(even) - SEGMENT_S * RATE_HZ + 1)
    starts = starts[:: HOP_S * RATE_HZ]
    power, taper = np.empty((len(starts), len(BPM))), np.hanning(SEGMENT_S * RATE_HZ)
    padded = np.zeros((SEGMENTS_AT_ONCE, POINTS))
    for row in range(0, len(starts), SEGMENTS_AT_ONCE):
        some = starts[row : row + SEGMENTS_AT_ONCE]
        padded[: len(some), : len(taper)] = even[some[:, None] + np.arange(len(taper))] * taper
        spectra = np.fft.rfft(padded[: len(some)])[:, _BAND]
        power[row : row + len(some)] = spectra.real**2 + spectra.imag**2
    middle_s = (first + starts) / RATE_HZ + SEGMENT_S / 2
    return middle_s, rows.ratio(power, power.sum(axis=1, keepdims=True))


def spectral_peak(spectra: Floats) -> tuple[Floats, Floats]:
    """The rate in bpm at the top of each spectrum, and the share of the power within 8 bpm."""
    top = BPM[np.argmax(np.nan_to_num(spectra), axis=1)]
    near = np.where(np.abs(BPM - top[:, None]) <= 8, spectra, 0)
    share = rows.ratio(rows.total(near), rows.total(spectra))
    return rows.ratio(rows.total(near**2 * BPM), rows.total(near**2)), share
