"""Heartbeats in an ECG.

As in Pan and Tompkins (1985, doi:10.1109/TBME.1985.325532), beats are humps in the energy of the
QRS band, judged against recent levels and the recent rhythm. Unlike there, the levels are medians
over a fixed span and not recursive averages. An artefact then cannot blind the detector, and any
two pieces of a signal that hold the same surroundings of a beat agree on it.
"""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats, Ints, Mask
from stresscli.physiology.ecg_energy import Energy, qrs_energy
from stresscli.physiology.filters import neighbours, running_max
from stresscli.signal import Signal

# A beat at time t depends only on the samples from t - LOOK_BACK_S to t + LOOK_AHEAD_S.
LOOK_BACK_S = 20.0
LOOK_AHEAD_S = 2.5

LOWEST_RATE_HZ = 25
BATCH_SAMPLES = 150_000  # small enough for the processor's cache

REFRACTORY_S = 0.2
T_WAVE_S = 0.4
QRS_REACH_S = 0.085
RHYTHM_BACK_S = 8.0
RHYTHM_AHEAD_S = 1.0

# Spans in blocks of a quarter second.
LEVEL_BLOCKS = 32
BEAT_BLOCKS = 7  # nearly always hold a beat, even at 30 bpm
AHEAD_BLOCKS = 3
FLAT_BLOCKS = 8

# Strength runs from 0 at the noise floor to 1 at the height of a typical beat.
WEAK, FAIR, STRONG = 0.1, 0.2, 0.6
MIN_CONTRAST = 5.0  # of typical beats over the floor; noise alone stays below
CLEAR_CONTRAST = 3.5  # of one hump over its surroundings
MIN_BAND_SHARE = 0.01  # of the unfiltered slope; less is leakage from hum


@dataclass(frozen=True, eq=False)
class _Candidates:
    """Peaks of the energy that may be beats."""

    indices: Ints
    heights: Floats
    strengths: Floats
    is_clear: Mask

    def where(self, keep: Mask) -> "_Candidates":
        return _Candidates(*(column[keep] for column in vars(self).values()))


def find_ecg_beats(signal: Signal) -> Floats:
    """The sorted times of the beats in a piece of ECG, in seconds of the recording.

    A beat's time is the centre of its QRS energy, which is finer than a sample and cannot jump
    between the R and S waves. Beats within a quarter second of a hole or an end are left out.
    """
    if signal.rate < LOWEST_RATE_HZ or len(signal.samples) < signal.rate / 2:
        return np.empty(0)
    batch_s = max(BATCH_SAMPLES / signal.rate, 10 * LOOK_BACK_S)
    beats = []
    for start_s in np.arange(signal.time_at(0), signal.end_s, batch_s):
        found = _beats_in(signal.between(start_s - LOOK_BACK_S, start_s + batch_s + LOOK_AHEAD_S))
        beats.append(found[(found >= start_s) & (found < start_s + batch_s)])
    return np.concatenate(beats)


def _beats_in(signal: Signal) -> Floats:
    with np.errstate(invalid="ignore", over="ignore"):  # infinite samples become holes
        energy = qrs_energy(signal)
        highs = np.sqrt(energy.per_block(np.maximum, energy.values))
        humps = _candidates(energy, highs)
        humps = humps.where(~_is_t_wave(humps, energy))
        peaks = humps.indices[_fits_rhythm(humps, energy)]
        peaks = peaks[~_borders_flat_line(peaks, energy, highs)]
        positions = energy.signal_positions(signal, peaks, _centre_offsets(peaks, energy))
    return np.asarray(signal.time_at(positions[np.isfinite(positions)]))


def _candidates(energy: Energy, highs: Floats) -> _Candidates:
    """The peaks that rise above the noise, where the signal has the contrast of an ECG."""
    peaks = _peaks(energy.values, energy.size_of(REFRACTORY_S))
    heights = np.sqrt(energy.values[peaks])
    blocks = peaks // energy.block_size
    ahead = blocks + AHEAD_BLOCKS

    # Holes and flat lines say nothing about the levels.
    unknown = np.where(highs > 0, np.float32(0), np.float32(np.nan))
    lows = np.sqrt(energy.per_block(np.minimum, energy.values)) + unknown
    means = energy.per_block(np.add, np.sqrt(energy.values)) / energy.block_size
    tops = running_max(np.append(np.full(BEAT_BLOCKS - 1, np.nan, "f4"), highs), BEAT_BLOCKS)
    top = _quantile(neighbours(tops + unknown, LEVEL_BLOCKS - 1, 0)[ahead], 0.5)
    floor = _quantile(neighbours(lows, LEVEL_BLOCKS - 1, 0)[ahead], 0.5)
    surroundings = _quantile(neighbours(means, BEAT_BLOCKS - 1, 0)[ahead], 0.3)
    steepest = energy.per_block(np.fmax, np.abs(energy.slopes))[blocks]

    strengths = (heights - floor) / np.where(top > MIN_CONTRAST * floor, top - floor, np.nan)
    is_clear = (heights > CLEAR_CONTRAST * surroundings) & (strengths > FAIR)
    # What follows a hole may be the T wave of a beat that was lost in it.
    needed = np.where(np.isnan(highs[blocks - 1]), STRONG, WEAK)
    keep = (strengths > needed) & (heights > MIN_BAND_SHARE * steepest)
    return _Candidates(peaks, heights, strengths, is_clear).where(keep)


def _is_t_wave(humps: _Candidates, energy: Energy) -> Mask:
    """Whether each hump comes soon after one twice as high."""
    is_t_wave = np.zeros(len(humps.indices), bool)
    is_soon = np.diff(humps.indices) < energy.size_of(T_WAVE_S)
    is_t_wave[1:] = is_soon & (2 * humps.heights[1:] < humps.heights[:-1])
    return is_t_wave


def _fits_rhythm(humps: _Candidates, energy: Energy) -> Mask:
    """Whether each hump is a beat: a doubtful one is only if the rhythm leaves room for it."""
    is_strong = humps.strengths > STRONG
    before, after = np.full((2, len(is_strong)), np.inf)  # distances to the nearest better humps
    for skip in (4, 3, 2, 1):
        apart = humps.indices[skip:] - humps.indices[:-skip]
        rises = humps.heights[skip:] > humps.heights[:-skip]
        is_behind = (is_strong[:-skip] | ~rises) & (apart < energy.size_of(RHYTHM_BACK_S))
        is_ahead = (is_strong[skip:] | rises) & (apart < energy.size_of(RHYTHM_AHEAD_S))
        np.copyto(before[skip:], apart, where=is_behind)
        np.copyto(after[:-skip], apart, where=is_ahead)

    doubtful = np.flatnonzero(~is_strong & ~humps.is_clear)
    usual = _usual_interval(humps.indices[is_strong], humps.indices[doubtful], energy)
    before, after = before[doubtful], after[doubtful]
    is_crowded = (before + after < 1.4 * usual) | (np.minimum(before, after) < 0.4 * usual)
    # In a slow rhythm the beat that is due may still be out of sight.
    is_crowded |= usual - before > 0.8 * energy.size_of(RHYTHM_AHEAD_S)
    fits = np.ones(len(is_strong), bool)
    fits[doubtful[is_crowded]] = False
    return fits


def _usual_interval(beats: Ints, at: Ints, energy: Energy) -> Floats:
    """The median of the last few intervals between `beats` before each place, or NaN."""
    recent = neighbours(np.append(np.nan, beats), 9, 0)[np.searchsorted(beats, at)]
    recent[recent < at[:, None] - energy.size_of(RHYTHM_BACK_S)] = np.nan
    return _quantile(np.diff(recent), 0.5)


def _borders_flat_line(peaks: Ints, energy: Energy, highs: Floats) -> Mask:
    """Whether each peak is only the jump into or out of a long constant stretch."""
    borders = np.zeros(len(peaks), bool)
    for side in (-1, 1):
        beside = np.flatnonzero(energy.values[peaks + side * energy.size_of(REFRACTORY_S)] == 0)
        blocks = peaks[beside, None] // energy.block_size + side * np.arange(2, FLAT_BLOCKS + 1)
        borders[beside] |= (highs.take(blocks, mode="clip") == 0).all(axis=1)
    return borders


def _centre_offsets(peaks: Ints, energy: Energy) -> Floats:
    """From each peak to the centre of mass of its hump's upper half; NaN beside a hole."""
    reach = energy.size_of(QRS_REACH_S)
    offsets = np.arange(-reach, reach + 1)
    around = energy.values[peaks[:, None] + offsets].astype(np.float64)
    weights = np.maximum(around - around[:, [reach]] / 2, 0) ** 2
    return np.asarray((weights * offsets).sum(axis=1) / weights.sum(axis=1))


def _peaks(values: Floats, reach: int) -> Ints:
    """Where a value is the largest within `reach` on both sides; the first, if several are."""
    largest = running_max(values, reach)
    middle = values[reach:-reach]
    is_beaten = (largest[: -reach - 1] >= middle) | (largest[reach + 1 :] > middle)
    return np.flatnonzero(~is_beaten & (middle > 0)) + reach


def _quantile(rows: Floats, share: float) -> Floats:
    """A quantile of each row, ignoring NaN; many times faster than `numpy.nanquantile`."""
    known = np.count_nonzero(~np.isnan(rows), axis=1)
    ranks = (share * known).astype(np.int64)
    return np.take_along_axis(np.sort(rows, axis=1), ranks[:, None], axis=1)[:, 0]
