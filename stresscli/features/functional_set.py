"""The feature set `functional`, after Platonov 2023."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.physiology import quality, skin
from stresscli.physiology.filters import resampled
from stresscli.physiology.published.detectors import DETECTORS
from stresscli.signal import HEART_KINDS, Signal

BIN_MS = 50
LONGEST_RISE_S = 0.3
LONGEST_TRANSIT_S = 0.6


def functional_features(body: Body, windows: Windows) -> Columns:
    columns = body.from_first_usable("eda", windows, _skin)
    if body.of_kind("ecg"):
        columns |= body.from_first_usable("ppg", windows, _pulse_delay)
    if not body.of_kind(*HEART_KINDS):
        return columns
    rhythm = body.rhythm(windows)
    power = rhythm.band_powers_ms2()
    return columns | {
        "lf_hf": rows.ratio(power["lf"], power["hf"]),
        "hr_bpm": 60000 / rhythm.mean_rr_ms,
        "hr_sd_bpm": rows.sd(60000 / rhythm.rr_ms),
        "mean_rr_ms": rhythm.mean_rr_ms,
        "sdnn_ms": rhythm.sdnn_ms,
        "rr_cv_pct": 100 * rhythm.sdnn_ms / rhythm.mean_rr_ms,
        **baevsky(rhythm.rr_ms),
    }


def baevsky(rr_ms: Floats) -> Columns:
    """Baevsky's measures of each row's histogram. Of equally full bins, the lowest is the mode."""
    bins = np.floor(rr_ms / BIN_MS + 0.5 + 1e-6)
    numbers = np.arange(np.nan_to_num(bins).max(initial=0) + 1)
    counts = np.stack([np.sum(bins == number, axis=1) for number in numbers], axis=1)
    known = np.where(rows.count(rr_ms) >= 2, 1, np.nan)
    mode_s = known * counts.argmax(axis=1) * BIN_MS / 1000
    amplitude_pct = known * 100 * rows.ratio(counts.max(axis=1), rows.count(rr_ms))
    range_s = known * (rows.quantile(rr_ms, 1) - rows.quantile(rr_ms, 0)).round(6) / 1000
    return {
        "rr_mode_s": mode_s,
        "rr_mode_amplitude_pct": amplitude_pct,
        "rr_range_s": range_s,
        "rhythm_index": rows.ratio(1, mode_s * range_s),
        "stress_index": rows.ratio(amplitude_pct, 2 * mode_s * range_s),
    }


def _skin(body: Body, eda: Signal, windows: Windows) -> Columns:
    level_us = windows.cut(body.skin(eda).level)

    def with_ecg(_: Body, ecg: Signal, windows: Windows) -> Columns:
        slow = windows.cut(resampled(ecg, skin.RATE_HZ))
        return {"eda_ecg_correlation": rows.correlation(level_us, slow)}

    return {"eda_sd_us": rows.sd(level_us)} | body.from_first_usable("ecg", windows, with_ecg)


def _pulse_delay(body: Body, ppg: Signal, windows: Windows) -> Columns:
    """From each normal R peak to the top of the first pulse that rises before the next beat."""
    if "ppg" in DETECTORS[body.detector] and body.revision > 1:
        # The thesis's detector gives the tops, and only those that it can pair with an R peak.
        rise_s = peak_s = body.beats(ppg).time_s
        usable = np.isin(
            body.fault(ppg, windows), (quality.GOOD, quality.MOVEMENT, quality.NO_PULSE)
        )
    else:
        rise_s = body.pulses(ppg).time_s
        peak_s = _systolic_peaks_s(body.wave(ppg), rise_s)
        usable = body.fault(ppg, windows) == quality.GOOD
    peak_s = np.append(peak_s, np.nan)

    def from_ecg(_: Body, ecg: Signal, windows: Windows) -> Columns:
        rhythm = body.rhythm_of(ecg, windows)
        pulse = np.searchsorted(rise_s, rhythm.time_s)
        transit_s = np.append(rise_s, np.nan)[pulse] - rhythm.time_s
        paired = transit_s < np.minimum(rhythm.rr_ms / 1000, LONGEST_TRANSIT_S)
        delay_s = np.where(paired & usable[:, None], peak_s[pulse] - rhythm.time_s, np.nan)
        return {"r_to_pulse_ms": 1000 * rows.mean(delay_s)}

    return body.from_first_usable("ecg", windows, from_ecg)


def _systolic_peaks_s(wave: Signal, rise_s: Floats) -> Floats:
    """The top of the wave soon after each upstroke, whichever way up the sensor gives it."""
    after = Windows(rise_s + LONGEST_RISE_S, LONGEST_RISE_S).cut(wave)
    upright = after * np.sign(after[:, 1:2] - after[:, :1])
    first = np.ceil((rise_s - wave.time_at(np.zeros(1))) * wave.rate - 1e-6)
    peak_s = wave.time_at(first + np.nan_to_num(upright).argmax(axis=1))
    return np.where(np.isnan(upright).any(axis=1), np.nan, peak_s)
