"""The last check of an import: can a person have given this rate, length, unit and pulse?

An impossible clock spoils every result, so it is refused. A doubtful signal only brings a
warning, because the others beside it may be sound.
"""

from collections.abc import Iterator

import numpy as np

from stresscli.arrays import Floats
from stresscli.errors import InputError
from stresscli.feedback import warn
from stresscli.formats.assembly import channel
from stresscli.formats.step_counts import CUMULATIVE, MOST_STEPS_HZ
from stresscli.inspection import advice
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.times import DAY_S

POSSIBLE_HZ = (1 / 3600, 250_000.0)
LEAST_POSSIBLE_HEART_HZ = 0.9
HIGHEST_USUAL_HZ = 20_000.0
LONGEST_POSSIBLE_S, LONGEST_USUAL_S = 366 * DAY_S, 31 * DAY_S
# Only these shares of the way through a signal are looked at, so a long one costs no more.
PLACES = (0.15, 0.5, 0.85)
STRETCH_S = 12.0
# A pulse is still found at half or twice the true rate, so these steps leave no rate out.
RATE_FACTORS = (4, 10, 1 / 4, 1 / 10)
_CLOCK_HINT = "Check --rate, or the unit of the time column (--time COLUMN=UNIT)."


def check_plausible(recording: Recording) -> None:
    signals = [signal for signal in recording.signals if signal.kind != "other"]
    _check_clock(recording, signals)
    advice.warn_of_low_rates(recording.id, signals)
    advice.warn_of_raw_conductance(recording.id, signals)
    for signal in signals:
        for doubt in filter(
            None, (_unit_doubt(signal), _pulse_doubt(signal), _cadence_doubt(signal))
        ):
            warn(f"{recording.id}: {signal.name} {doubt}")


def _check_clock(recording: Recording, signals: list[Signal]) -> None:
    for signal in signals:
        if signal.rate_hz is None:
            continue
        least_hz = LEAST_POSSIBLE_HEART_HZ if signal.kind in {"ecg", "ppg"} else POSSIBLE_HZ[0]
        found = (
            f"{recording.id}: {signal.name} would have {len(signal.samples):,} samples "
            f"at {signal.rate:,.7g} Hz"
        )
        if not least_hz <= signal.rate <= POSSIBLE_HZ[1]:
            hint = (
                f"Steps need a count at least every hour. {_CLOCK_HINT}"
                if signal.kind == "steps"
                else _CLOCK_HINT
            )
            raise InputError(f"{found}, an impossible rate for {signal.kind}.", hint)
        if signal.rate > HIGHEST_USUAL_HZ:
            warn(f"{found}, an unusually high rate. {_CLOCK_HINT}")
    lasts = f"{recording.id} would last {recording.duration_s / DAY_S:,.0f} days."
    if recording.duration_s > LONGEST_POSSIBLE_S:
        raise InputError(lasts, _CLOCK_HINT)
    if recording.duration_s > LONGEST_USUAL_S:
        warn(f"{lasts} {_CLOCK_HINT}")
    sampled = [signal for signal in signals if signal.rate_hz]
    if sampled:
        late, early = max(sampled, key=lambda s: s.start_s), min(sampled, key=lambda s: s.end_s)
        if late.start_s > early.end_s:
            warn(
                f"{recording.id}: {late.name} begins {late.start_s - early.end_s:,.0f} s after "
                f"{early.name} ends. Check that their clocks were synchronised."
            )


def _stretches(signal: Signal, length_s: float) -> list[Floats]:
    spare_s = max(signal.end_s - signal.start_s - length_s, 0)
    starts_s = sorted({signal.start_s + place * spare_s for place in PLACES})
    return [signal.between(start_s, start_s + length_s).values() for start_s in starts_s]


def _unit_doubt(signal: Signal) -> str | None:
    """A fault of the sensor comes and goes, but a wrong unit shows in every stretch."""
    known = [values[np.isfinite(values)] for values in _stretches(signal, STRETCH_S)]
    doubts = [_size_doubt(signal, values) for values in known if len(values)]
    if not doubts or None in doubts:
        return None
    return f"{doubts[0]} Give the true unit with --unit COLUMN=UNIT."


def _size_doubt(signal: Signal, values: Floats) -> str | None:
    level, swing = float(np.median(values)), float(np.ptp(values))
    about = f"is about {level:.4g} {signal.unit}"
    match signal.kind, signal.unit:
        case "eda", "uS" if level > 150:
            return f"{about}, more than skin conducts. It may be in kOhm, nS or counts."
        case "eda", "uS" if 0 < level < 1e-4:
            return f"{about}, less than skin conducts. It may be in S."
        case "temp", "degC" if level > 50:
            return f"{about}, too hot for skin. It may be in degF, K or counts."
        case "acc", "g" if abs(level) > 4:
            return f"{about}, more than a body keeps up. It may be in m/s2, mg or counts."
        case "ecg", "mV" if swing > 100:
            return f"swings by {swing:.4g} mV, and a heart by about 1. It may be in uV or counts."
        case "ecg", "mV" if 0 < swing < 0.01:
            return f"swings by {swing:.2g} mV, and a heart by about 1. It may be in V."
    return None


def _cadence_doubt(signal: Signal) -> str | None:
    """Judged by the minute, since a tracker may hand over several seconds' steps at once."""
    if signal.kind != "steps":
        return None
    span_s = max(1 / signal.rate, 60)
    spans = (np.arange(len(signal.samples)) / signal.rate / span_s + 1e-9).astype(np.int64)
    most = np.bincount(spans, np.nan_to_num(signal.values())).max()
    if most <= MOST_STEPS_HZ * span_s:
        return None
    return (
        f"has {most:,.0f} steps in {span_s:g} s, more than anyone takes. Rows may count longer "
        f"spans than their spacing; if they are a running total, add --unit COLUMN={CUMULATIVE}."
    )


def _skips_beats(signal: Signal) -> bool:
    """At far too high a rate, every second or third beat of an ECG passes for a quick pulse."""
    from stresscli.physiology.ecg import find_ecg_beats

    def count(values: Floats, rate_hz: float) -> int:
        return len(find_ecg_beats(channel(values, rate_hz)))

    return signal.kind == "ecg" and all(
        (found := count(values, signal.rate)) > 1.5 * len(values) / signal.rate
        and count(values, signal.rate / 4) > 1.8 * found
        for values in _stretches(signal, STRETCH_S)
    )


def _pulse_doubt(signal: Signal) -> str | None:
    if signal.kind == "rr":
        bpm = 60_000 / float(np.median(signal.samples) * signal.scale)
        is_possible = advice.POSSIBLE_BPM[0] <= bpm <= advice.POSSIBLE_BPM[1]
        return (
            None
            if is_possible
            else f"gives a pulse of {bpm:.0f} bpm. Check that it holds intervals."
        )
    if signal.kind not in {"ecg", "ppg"} or signal.end_s - signal.start_s < 1:
        return None
    from stresscli.physiology.identifying import likely_kind

    def kinds_at(factor: float) -> Iterator[str | None]:
        stretches = _stretches(signal, STRETCH_S * factor)
        return (likely_kind(values, signal.rate * factor) for values in stretches)

    if any(kind in {"ecg", "ppg"} for kind in kinds_at(1)) and not _skips_beats(signal):
        return None
    # Noise has no pulse at any rate. That is the sensor's fault, and `features` reports it.
    for factor in RATE_FACTORS:
        if signal.rate * factor <= HIGHEST_USUAL_HZ and all(
            kind == signal.kind for kind in kinds_at(factor)
        ):
            return (
                f"has no human pulse at {signal.rate:.5g} Hz, but would have one at a "
                f"{'higher' if factor > 1 else 'lower'} rate such as {signal.rate * factor:.5g} Hz. "
                f"{_CLOCK_HINT}"
            )
    return None
