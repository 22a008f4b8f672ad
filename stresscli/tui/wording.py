"""Signals, units and features in plain words."""

import math

from stresscli.features.catalogue import feature
from stresscli.live.view import Driver, State

_UNITS = {"uS": "µS", "degC": "°C"}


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
    shown = feature(driver.feature)
    if not math.isfinite(driver.value):
        return shown.title, "not measured"
    return shown.title, f"{_now_and_before(driver)[0]} {shown.unit}".strip()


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
