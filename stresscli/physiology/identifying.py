"""Which sensor a few seconds of unnamed samples come from, judged by their shape alone."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.physiology.beat_shapes import RATE_HZ, shapes_at
from stresscli.physiology.ecg import find_ecg_beats
from stresscli.physiology.filters import resampled, smoothed
from stresscli.physiology.ppg import find_pulses, pulse_wave
from stresscli.signal import Signal

SHORTEST_S = 3.5
# Skin is known by the lack of a heartbeat, which takes longer to be sure of.
SHORTEST_FOR_SKIN_S = 7.5
LOWEST_RATE_HZ = 10.0
BEAT_S = (0.3, 1.9)
LEAST_LIKENESS = 0.85
QRS_S = 0.1
# A floating lead swings from rail to rail.
MOST_AT_EACH_RAIL = 0.15
SKIN_RATE_HZ = 8.0


def likely_kind(values: Floats, rate_hz: float) -> str | None:
    """One of "ecg", "ppg" and "eda", or None while the samples do not show which.

    Scale, offset and polarity do not matter, and NaN marks a missing sample. A level that only
    jitters is None: resting skin and a pulse sensor with no finger on it look the same.
    """
    values = np.where(np.isfinite(values), values, np.nan).astype(np.float64)
    known = values[~np.isnan(values)]
    if rate_hz < LOWEST_RATE_HZ or len(known) < SHORTEST_S * rate_hz or np.ptp(known) == 0:
        return None
    if min(np.mean(known == known.min()), np.mean(known == known.max())) > MOST_AT_EACH_RAIL:
        return None
    values = (values - known.mean()) / known.std()
    raw = Signal(name="unnamed", kind="other", unit="a.u.", rate_hz=rate_hz, samples=values)
    trend = rows.slope(values[None])[0] * np.arange(len(values))
    signal = replace(raw, samples=_without_hum(values - trend, rate_hz))
    spikes_s = find_ecg_beats(signal)
    has_spikes = _is_heartbeat(spikes_s, signal)
    if has_spikes and _is_ecg(signal, spikes_s):
        return "ecg"
    # A few seconds are too few for the detector to learn which way up the wave is.
    if _is_pulse_wave(signal) or _is_pulse_wave(replace(signal, samples=-signal.samples)):
        return "ppg"
    may_be_skin = len(known) >= SHORTEST_FOR_SKIN_S * rate_hz and not has_spikes
    return "eda" if may_be_skin and _is_skin(raw) else None


def _without_hum(values: Floats, rate_hz: float) -> Floats:
    """Less the one tone that towers over all else above 5 Hz, where slow rates fold the mains."""
    holes, index = np.isnan(values), np.arange(len(values))
    filled = np.interp(index, index[~holes], values[~holes])
    hz = np.fft.rfftfreq(8 * len(values), 1 / rate_hz)
    power = np.abs(np.fft.rfft(filled * np.hanning(len(values)), 8 * len(values))) ** 2
    power[hz < 5] = 0
    tone_hz = hz[np.argmax(power)]
    if power[np.abs(hz - tone_hz) < 0.5].sum() <= 0.6 * power.sum():
        return values
    # Its size and phase are followed, because a sketch's clock is not steady.
    turning = np.exp(2j * np.pi * tone_hz * index / rate_hz)
    quick = (filled - smoothed(filled, rate_hz / tone_hz)) / turning
    hum = smoothed(quick.real, 0.2 * rate_hz) + 1j * smoothed(quick.imag, 0.2 * rate_hz)
    is_at_nyquist = rate_hz / 2 - tone_hz < 0.5
    return np.asarray(values - (1 if is_at_nyquist else 2) * (hum * turning).real)


def _is_ecg(signal: Signal, time_s: Floats) -> bool:
    """Like beats, each a spike that leaves the line and is back within a QRS."""
    shapes = _shapes(signal, time_s, 0.25)
    usual = rows.median(shapes.T)
    broad = ndimage.median_filter(usual, round(2 * QRS_S * RATE_HZ) + 1, mode="nearest")
    spike = np.abs(usual - broad).max()
    return bool(spike > 0.45 * np.ptp(usual) and _likeness(np.diff(shapes)) > 0.7)


def _is_pulse_wave(signal: Signal) -> bool:
    """Like beats, each a broad swell."""
    wave = pulse_wave(signal)
    time_s = find_pulses(wave).time_s
    if not _is_heartbeat(time_s, signal):
        return False
    beat_s = float(np.median(np.diff(time_s)))
    shapes = _shapes(wave, time_s, 0.6 * beat_s)
    if not _likeness(shapes) > LEAST_LIKENESS:
        return False
    raw = _shapes(signal, time_s, 0.6 * beat_s)
    usual = rows.mean(raw.T)
    sharp = usual - smoothed(usual, 0.03 * RATE_HZ)
    steady = np.mean(np.abs(np.diff(time_s) / beat_s - 1) < 0.2) >= 0.7
    return bool(
        steady
        and np.abs(sharp).max() < 0.2 * np.ptp(usual)
        and np.nanstd(wave.samples) > 0.5 * np.nanstd(signal.samples - _slow(signal, 0.3))
        and not _is_tone(wave, beat_s)
    )


def _is_tone(wave: Signal, beat_s: float) -> bool:
    """Hum can fold down to the pace of a heart, but each half of it mirrors the other."""
    time_s = wave.time_at(np.arange(len(wave.samples)))
    inner = (time_s > 0.5) & (time_s < time_s[-1] - 0.5 - beat_s / 2)
    later = np.interp(time_s[inner] + beat_s / 2, time_s, wave.samples)
    return bool(rows.correlation(wave.samples[inner][None], later[None])[0] < -0.95)


def _is_skin(signal: Signal) -> bool:
    """A level that drifts by far more than it ripples or hums, and does not swing to and fro."""
    level = resampled(signal, SKIN_RATE_HZ).samples
    slow = smoothed(level, 0.3 * SKIN_RATE_HZ)
    inner = slice(round(SKIN_RATE_HZ / 2), -round(SKIN_RATE_HZ / 2))
    drift = np.ptp(slow[~np.isnan(slow)]) if not np.isnan(slow).all() else 0.0
    ripple = rows.sd((level - slow)[None, inner])[0]
    # What is quicker than any skin response: noise, hum and jolts.
    noise = np.nanstd(signal.samples - _slow(signal, 0.1))
    return bool(
        drift > 2.5 * noise
        and drift > (8 if ripple < noise else 25) * ripple
        and np.nansum(np.abs(np.diff(slow))) < 3 * drift
        and not _is_slow_tone(level)
    )


def _is_slow_tone(level: Floats) -> bool:
    """Whether one sine is all there is, as when hum is sampled at nearly the rate of the mains."""
    known = np.flatnonzero(~np.isnan(level))[1:-1]
    for hz in np.arange(0.06, 0.3, 0.002):
        turn = 2 * np.pi * hz * known / SKIN_RATE_HZ
        basis = np.column_stack([np.sin(turn), np.cos(turn), np.ones(len(turn))])
        rest = level[known] - basis @ np.linalg.lstsq(basis, level[known], rcond=None)[0]
        if rest.std() < 0.02 * level[known].std():
            return True
    return False


def _is_heartbeat(time_s: Floats, signal: Signal) -> bool:
    """Whether the beats come at a heart's pace through most of the samples."""
    if len(time_s) < 4:
        return False
    beat_s = np.diff(time_s)
    possible_s = beat_s[(beat_s > BEAT_S[0]) & (beat_s < BEAT_S[1])]
    known_s = np.count_nonzero(~np.isnan(signal.samples)) / signal.rate
    return bool(len(possible_s) >= 3 and possible_s.sum() > 0.5 * known_s)


def _slow(signal: Signal, sigma_s: float) -> Floats:
    return smoothed(signal.samples, sigma_s * signal.rate)


def _shapes(signal: Signal, time_s: Floats, reach_s: float) -> Floats:
    """The beats that are whole; flat lines, which are like nothing, if there are too few."""
    shapes = shapes_at(signal, time_s, reach_s)
    whole = shapes[~np.isnan(shapes).any(axis=1)]
    return whole if len(whole) >= 3 else np.zeros_like(shapes)


def _likeness(shapes: Floats) -> float:
    """The median correlation of a beat with the mean of the others."""
    return float(rows.median(rows.correlation(shapes, shapes.sum(axis=0) - shapes)[None])[0])
