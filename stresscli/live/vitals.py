"""The numbers and warnings that a live screen shows beside the traces."""

from collections.abc import Sequence

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.devices.source import Outage
from stresscli.features.body import Body
from stresscli.features.windows import Windows
from stresscli.live.pacing import Pacing
from stresscli.live.view import SensorState, Vitals
from stresscli.physiology import grove, quality
from stresscli.signal import HEART_KINDS, Signal

READ_S = 45.0
PULSE_S, VARIABILITY_S = 10.0, 30.0
GOOD_QUALITY = 0.8
WARMING_UP = "warming up"
REMEDIES = {
    "no data": "Check the cable and the board.",
    "lead-off": "Press the electrodes on firmly, and check their leads.",
    "flat": "Check the sensor's power and signal wires.",
    "clipped": "Keep still, and loosen or reseat the sensor.",
    "no contact": "Put both finger bands on snugly.",
    "no pulse": "Reseat the sensor on the skin, with light pressure.",
    "movement": "Rest the arm and keep still.",
    "out of range": "Check that the electrodes do not touch each other, and dry the skin.",
}
NO_INTERVALS = "Moisten the strap, tighten it, and stay in range."
IRREGULAR = "Irregular rhythm; the sensor is fine."


def vitals(
    signals: Sequence[Signal],
    now_s: float,
    pacing: Pacing | None = None,
    outages: Sequence[Outage] = (),
) -> Vitals:
    """Describe the last half minute."""
    body = Body([signal.between(now_s - READ_S, np.inf) for signal in signals])
    shown = body.of_kind(*HEART_KINDS, "eda", "temp")
    if now_s < PULSE_S / 2:
        return Vitals(tuple(SensorState(s.name, s.kind, WARMING_UP) for s in shown))
    # The last second is still incomplete.
    end_s = np.array([now_s - 1])
    recent = Windows(end_s, PULSE_S)
    down = {name for outage in outages for name in outage.signals}
    sensors = tuple(
        SensorState(s.name, s.kind, "no data") if s.name in down else _sensor_state(body, s, recent)
        for s in shown
    )
    if down:
        body = Body([signal for signal in body.signals if signal.name not in down])
    working = {sensor.kind for sensor in sensors if not sensor.fault}
    numbers = {}
    if working & set(HEART_KINDS):
        numbers["hr_bpm"] = float(60000 / body.rhythm(recent).mean_rr_ms[0])
        numbers["rmssd_ms"] = float(body.sound_rmssd_ms(Windows(end_s, VARIABILITY_S))[0])
        if np.isnan(numbers["hr_bpm"]):
            numbers["hr_bpm"] = _irregular_rate_bpm(body, recent)
    if pacing:
        sound = {sensor.name for sensor in sensors if not sensor.fault}
        hearts = (signal for signal in body.of_kind("ecg", "rr", "ppg") if signal.name in sound)
        swings = (pacing.swing_bpm(body.beats(signal), now_s) for signal in hearts)
        numbers["swing_bpm"] = next(filter(np.isfinite, swings), np.nan)
    if "eda" in working:
        name = next(each.name for each in sensors if each.kind == "eda" and not each.fault)
        skin = next(each for each in shown if each.name == name).between(now_s - 1, now_s)
        numbers["scl_us"] = float(rows.mean(skin.values()))
    beats_s = {signal.name: body.beats(signal).time_s for signal in body.of_kind(*HEART_KINDS)}
    return Vitals(sensors, beats_s, **numbers)


def _sensor_state(body: Body, signal: Signal, recent: Windows) -> SensorState:
    fault = quality.FAULTS[body.fault(signal, recent)[0]]
    if signal.kind in HEART_KINDS:
        rr_ms = recent.take(body.beats(signal).time_s, body.beats(signal).normal_rr_ms)
        share = float(min(rows.total(rr_ms)[0] / 1000 / recent.recorded_s[0], 1))
    note = ""
    if fault == quality.FAULTS[quality.IRREGULAR_RHYTHM]:
        covered_s = rows.total(_all_rr_ms(body, signal, recent))[0] / 1000
        fault, note, share = "", IRREGULAR, float(min(covered_s / recent.recorded_s[0], 1))
    elif signal.kind == "ecg" and not fault and share < GOOD_QUALITY:
        # Ectopic beats are no fault of the electrodes.
        clear_share = float(body.clear_share(signal, recent)[0])
        if clear_share >= max(GOOD_QUALITY, share + 0.2):
            note, share = IRREGULAR, clear_share
    if signal.kind == "rr":
        if fault:
            return SensorState(signal.name, signal.kind, fault, NO_INTERVALS, share)
    else:
        faults = body.seconds(signal).fault[-round(PULSE_S) :]
        # A lead that comes off shows at once, not when it has spoilt half of the window.
        if len(faults) and faults[-1]:
            fault = quality.FAULTS[faults[-1]]
        if signal.kind not in HEART_KINDS:
            share = float(np.mean(faults == quality.GOOD)) if len(faults) else 0.0
    remedy = REMEDIES.get(fault, note)
    if fault == grove.NO_CONTACT and (counts := grove_counts(body.signals, signal.name)):
        remedy += f" If no fingers are in them, its open reading is {counts} (--gsr-open)."
    return SensorState(signal.name, signal.kind, fault, remedy, share)


def grove_counts(signals: Sequence[Signal], name: str) -> int | None:
    """The steady reading of the Grove sensor behind a skin signal, if there is one."""
    raw = next((signal for signal in signals if signal.name == f"{name}_raw"), None)
    return grove.steady_counts(raw) if raw else None


def _irregular_rate_bpm(body: Body, recent: Windows) -> float:
    """In an irregular rhythm, the pulse is that of all beats."""
    for signal in body.of_kind(*HEART_KINDS):
        if body.fault(signal, recent)[0] == quality.IRREGULAR_RHYTHM:
            return float(60000 / rows.mean(_all_rr_ms(body, signal, recent))[0])
    return np.nan


def _all_rr_ms(body: Body, signal: Signal, recent: Windows) -> Floats:
    return recent.take(body.beats(signal).time_s, body.beats(signal).rr_ms)
