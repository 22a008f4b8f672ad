"""Signals, units and features in plain words."""

import math

from stresscli.live.view import Driver, State

_UNITS = {"uS": "µS", "degC": "°C"}
_FEATURES = {
    "hr_bpm": ("heart rate", "bpm"),
    "mean_rr_ms": ("time between beats", "ms"),
    "sdnn_ms": ("heart variability", "ms"),
    "rmssd_ms": ("beat-to-beat variation", "ms"),
    "pnn50_pct": ("large beat changes", "%"),
    "lf_ms2": ("slow heart rhythm", "ms²"),
    "hf_ms2": ("breathing rhythm", "ms²"),
    "lf_hf": ("slow to fast rhythm", ""),
    "good_beats_pct": ("clean beats", "%"),
    "pulse_rate_bpm": ("pulse rate", "bpm"),
    "pulse_sharpness_pct": ("pulse regularity", "%"),
    "pulse_amplitude_au": ("pulse strength", ""),
    "pulse_late_level_pct": ("late pulse level", "%"),
    "scl_us": ("skin conductance", "µS"),
    "scl_slope_pct_per_min": ("sweat trend", "%/min"),
    "phasic_sd_pct": ("sweat fluctuation", "%"),
    "rise_pct": ("sweat rises", "%"),
    "rise_time_pct": ("time spent sweating", "%"),
    "scl_fall_pct_per_s": ("sweat recovery", "%/s"),
    "scr_count": ("sweat responses", ""),
    "scr_sum_us": ("sweat response size", "µS"),
    "temp_c": ("skin temperature", "°C"),
    "temp_slope_c_per_min": ("temperature trend", "°C/min"),
    "movement_g": ("movement", "g"),
}


def unit_symbol(unit: str) -> str:
    return _UNITS.get(unit, unit)


def signal_title(name: str, kind: str) -> str:
    return name.upper() if name == kind else name


def number(value: float) -> str:
    """About as many digits as a glance takes in; dashes for what is not known."""
    if not math.isfinite(value):
        return "--"
    return f"{value:.0f}" if abs(value) >= 10 else f"{round(value, 3) + 0.0:.2g}"


def sensor_words(state: State) -> str:
    """Such as `From EDA only (heart: no pulse)`; empty if several sensors answer and none failed."""
    if len(state.sensors) != 1 and not state.reason:
        return ""
    names = " and ".join(state.sensors).replace("eda", "EDA")
    return f"From {names} only" + (f" ({state.reason})" if state.reason else "")


def driver_fact(driver: Driver) -> tuple[str, str]:
    """Such as `heart rate` and `92 bpm`."""
    name, unit = _FEATURES.get(driver.feature, (driver.feature.replace("_", " "), ""))
    if not math.isfinite(driver.value):
        return name, "not measured"
    return name, f"{_now_and_before(driver)[0]} {unit}".strip()


def driver_words(driver: Driver) -> tuple[str, str]:
    """Such as `heart rate 92 bpm` and `up from 68`."""
    fact = " ".join(driver_fact(driver))
    if not (math.isfinite(driver.value) and math.isfinite(driver.calibration)):
        return fact, ""
    now, before = _now_and_before(driver)
    direction = "up" if driver.value > driver.calibration else "down"
    return fact, "as at rest" if now == before else f"{direction} from {before}"


def _now_and_before(driver: Driver) -> tuple[str, str]:
    now, before = number(driver.value), number(driver.calibration)
    if now == before and abs(driver.value - driver.calibration) >= 0.1:
        return f"{driver.value:.1f}", f"{driver.calibration:.1f}"
    return now, before
