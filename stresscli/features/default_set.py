"""The feature set `default`: whatever the heart, the skin and the accelerometer allow."""

import numpy as np

from stresscli import rows
from stresscli.features.body import CLEAN_SHAPE, Body
from stresscli.features.feature_table import Columns
from stresscli.features.windows import Windows
from stresscli.physiology import pulse_spectrum, skin
from stresscli.signal import HEART_KINDS, Signal


def default_features(body: Body, windows: Windows) -> Columns:
    columns: Columns = {}
    if body.of_kind(*HEART_KINDS):
        columns |= _heart(body, windows)
    for kind, describe in (("ppg", _pulse), ("eda", _skin), ("temp", _temperature)):
        if body.of_kind(kind):
            columns |= body.from_first_usable(kind, windows, describe)
    if body.of_kind("acc"):
        columns["movement_g"] = rows.mean(windows.take(*body.movement))
    return columns


def _heart(body: Body, windows: Windows) -> Columns:
    rhythm = body.rhythm(windows)
    power = rhythm.band_powers_ms2()
    return {
        "hr_bpm": 60000 / rhythm.mean_rr_ms,
        "mean_rr_ms": rhythm.mean_rr_ms,
        "sdnn_ms": rhythm.sdnn_ms,
        "rmssd_ms": rhythm.rmssd_ms,
        "pnn50_pct": rhythm.pnn50_pct,
        "lf_ms2": power["lf"],
        "hf_ms2": power["hf"],
        "lf_hf": rows.ratio(power["lf"], power["hf"]),
        "good_beats_pct": 100 * rhythm.good_share,
    }


def _pulse(body: Body, signal: Signal, windows: Windows) -> Columns:
    rate_bpm, sharpness = pulse_spectrum.spectral_peak(body.pulse_spectra(signal, windows))
    strength = body.seconds(body.wave(signal))
    pulses = body.pulses(signal)
    late_level = np.where(pulses.likeness > CLEAN_SHAPE, pulses.late_level, np.nan)
    return {
        "pulse_late_level_pct": 100 * rows.median(windows.take(pulses.time_s, late_level)),
        "pulse_rate_bpm": np.where(body.shows_pulse(signal, windows), rate_bpm, np.nan),
        "pulse_sharpness_pct": 100 * sharpness,
        "pulse_amplitude_au": rows.quantile(windows.take(strength.time_s, strength.swing), 0.25),
    }


def _skin(body: Body, signal: Signal, windows: Windows) -> Columns:
    reading = body.skin(signal)
    level_us = windows.cut(reading.level)
    logs = rows.log(level_us)
    slope = rows.slope(logs)
    trend = slope[:, None] * np.arange(logs.shape[1])
    steps = np.diff(logs, axis=1)
    responses_us = windows.take(reading.response_s, reading.response_us)
    return {
        "scl_us": rows.mean(level_us),
        "scl_slope_pct_per_min": 100 * slope * 60 * skin.RATE_HZ,
        "phasic_sd_pct": 100 * rows.sd(logs - trend),
        "rise_pct": 100 * rows.total(np.maximum(steps, 0)),
        "rise_time_pct": 100 * rows.ratio(np.sum(steps > 1e-8, axis=1), rows.count(steps)),
        "scl_fall_pct_per_s": 100 * skin.RATE_HZ * np.maximum(-rows.quantile(steps, 0.1), 0),
        "scr_count": rows.count(responses_us).astype(float),
        "scr_sum_us": rows.total(responses_us),
    }


def _temperature(body: Body, signal: Signal, windows: Windows) -> Columns:
    seconds = body.seconds(signal)
    level_c = windows.take(seconds.time_s, seconds.level)
    return {
        "temp_c": rows.mean(level_c),
        "temp_slope_c_per_min": rows.slope(level_c) * 60 / seconds.length_s,
    }
