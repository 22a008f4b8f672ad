"""Warnings about signals that cannot give what the user expects of them."""

from collections.abc import Iterable, Sequence

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.feedback import notice, warn
from stresscli.physiology import quality
from stresscli.physiology.published.detectors import DETECTORS
from stresscli.recording import SignalInfo
from stresscli.signal import HEART_KINDS, Signal

LEAST_RATE_HZ = {"ecg": 100.0, "ppg": 25.0}
POSSIBLE_BPM = (32.0, 210.0)


def warn_of_low_rates(recording: str, signals: Iterable[Signal | SignalInfo]) -> None:
    for signal in signals:
        least_hz = LEAST_RATE_HZ.get(signal.kind, 0)
        if signal.rate_hz and signal.rate_hz < 0.98 * least_hz:
            warn(
                f"{recording}: {signal.name} is sampled at {signal.rate_hz:.4g} Hz, and beats need "
                f"{least_hz:g} Hz. Heart rate may be wrong, and its variability will be."
            )


def warn_of_raw_conductance(recording: str, signals: Iterable[Signal]) -> None:
    for signal in signals:
        if signal.kind == "eda" and signal.unit == "counts":
            warn(
                f"{recording}: {signal.name} is in counts, taken to rise with conductance. If they "
                "are not, say so with --unit COLUMN=grove (a Grove GSR sensor), =kOhm or =uS."
            )


def warn_of_impossible_pulse(recording: str, signal: SignalInfo, time_s: Floats) -> None:
    if len(time_s) > 2:
        bpm = 60 / float(np.median(np.diff(time_s)))
        if not POSSIBLE_BPM[0] <= bpm <= POSSIBLE_BPM[1]:
            warn(
                f"{recording}: {signal.name} gives a pulse of {bpm:.0f} bpm. {rate_doubt([signal])}"
            )


def rate_doubt(signals: Iterable[SignalInfo]) -> str:
    rates = sorted(
        {f"{s.rate_hz:.5g} Hz" for s in signals if s.rate_hz and s.kind in LEAST_RATE_HZ}
    )
    if not rates:
        return "Check the unit of the intervals."
    return f"Check the sensor, and that the rate of {' and '.join(rates)} is right (--rate)."


def fault_shares(faults: Ints) -> dict[str, float]:
    """The share of windows with each fault that occurs, the commonest first."""
    counts = np.bincount(faults, minlength=len(quality.FAULTS))
    return {
        quality.FAULTS[code]: float(counts[code] / len(faults))
        for code in np.argsort(-counts)
        if code != quality.GOOD and counts[code]
    }


def note_detector(id: str, signals: Sequence[SignalInfo], detector: str) -> None:
    if detector == "default":
        return
    has_ecg = any(signal.kind == "ecg" for signal in signals)
    for signal in signals:
        if signal.kind in HEART_KINDS and signal.kind not in DETECTORS[detector]:
            notice(f"{id}: {detector} cannot read {signal.name}, so the default detector does.")
        elif signal.kind == "ppg" and not has_ecg:
            notice(f"{id}: {detector} reads {signal.name} alone, without its checks on R peaks.")
