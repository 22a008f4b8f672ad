"""Beats, heart rate variability and skin responses of arrays. Public, and needs no project."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from stresscli.arrays import Array, Floats
from stresscli.caches.beats import judged_in_full
from stresscli.errors import InputError, UsageError, require_choice
from stresscli.features.body import Body
from stresscli.features.span_hrv import span_hrv
from stresscli.feedback import warn
from stresscli.inspection.advice import POSSIBLE_BPM
from stresscli.inspection.beat_list import SHORTEST_FOR_BEATS_S
from stresscli.physiology import skin
from stresscli.physiology.intervals import LONGEST_MS, SHORTEST_MS, VERDICTS, Beats
from stresscli.signal import Signal

__all__ = ["find_beats", "hrv", "skin_responses"]
_LEAST_RATE_HZ = {"ecg": 20, "ppg": 8, "eda": 1}


def find_beats(samples: ArrayLike, *, rate_hz: float, kind: str = "ecg") -> dict[str, Array]:
    """The columns of `stress beats` for an `ecg` or a `ppg`. NaN marks a missing sample."""
    require_choice("kind", kind, ("ecg", "ppg"))
    signal = _signal(_numbers("samples", samples), rate_hz, kind, "a.u.")
    found = Body([signal]).beats(signal)
    good_ms, (slowest, fastest) = found.rr_ms[found.ok], POSSIBLE_BPM
    if good_ms.sum() < 100 * signal.end_s or not slowest <= 60_000 / good_ms.mean() <= fastest:
        warn(f"The {kind} has no steady pulse that a heart could have. Check rate_hz and kind.")
    columns = {"time_s": found.time_s, "ok": found.ok.astype(int), "rr_ms": found.rr_ms}
    return columns | {"verdict": np.array(VERDICTS)[found.verdict]}


def hrv(rr_ms: ArrayLike, *, clean: str = "auto", detrend: str = "smooth") -> dict[str, Any]:
    """The heart's measures of `stress summary`, NaN where `reason` says why. A NaN is a gap."""
    require_choice("value of clean", clean, ("auto", "none"))
    require_choice("value of detrend", detrend, ("smooth", "none"))
    given = _numbers("rr_ms", rr_ms)
    known, usual_ms = ~np.isnan(given), np.nanmedian(given)
    if np.nanmin(given) <= 0 or not SHORTEST_MS <= usual_ms <= LONGEST_MS:
        raise InputError(
            f"rr_ms has a median of {usual_ms:g}, and goes down to {np.nanmin(given):g}.",
            "Give the time from each beat to the next in milliseconds, such as 800.",
        )
    first = np.argmax(known)
    times_s = np.cumsum(np.where(known, given, 2 * usual_ms)[first:])[known[first:]] / 1000
    signal = Signal(
        name="rr", kind="rr", unit="ms", rate_hz=None, samples=given[known], times_s=times_s
    )
    beats = Beats(**judged_in_full(Body([signal]), signal.end_s))
    found = span_hrv(beats, 0.0, signal.end_s, clean=clean == "auto", detrend=detrend == "smooth")
    return {
        **found.values,
        "reason": "; ".join(found.reasons).replace(" (--min-good overrules)", ""),
    }


def skin_responses(
    samples_us: ArrayLike, *, rate_hz: float, threshold: float = skin.LEAST_RESPONSE_US
) -> dict[str, Array]:
    """The columns of `stress responses`: each rise by `threshold` microsiemens or more."""
    signal = _signal(_numbers("samples_us", samples_us), rate_hz, "eda", "uS")
    body = Body([signal])
    if np.isnan(body.skin(signal).level.samples).all():
        raise InputError(
            f"No skin has a conductance of {np.nanmedian(signal.samples):g} uS.",
            "Give samples_us in microsiemens.",
        )
    return body.responses(signal, threshold)


def _numbers(name: str, given: ArrayLike) -> Floats:
    hint = "Give one list, array or Series of numbers, with NaN where one is missing."
    try:
        values = np.array(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} does not hold numbers: {error}.", hint) from None
    if values.ndim != 1:
        raise InputError(f"{name} has the shape {values.shape}.", hint)
    if np.isnan(values).all() or np.isinf(values).any():
        raise InputError(f"{name} holds no number, or an infinite one.", hint)
    return values


def _signal(values: Floats, rate_hz: float, kind: str, unit: str) -> Signal:
    _require_at_least("rate_hz", rate_hz, _LEAST_RATE_HZ[kind])
    if len(values) < SHORTEST_FOR_BEATS_S * rate_hz:
        raise InputError(
            f"{len(values)} samples at {rate_hz:g} Hz last under {SHORTEST_FOR_BEATS_S:g} s.",
            "Give a longer stretch, or check rate_hz.",
        )
    return Signal(name=kind, kind=kind, unit=unit, rate_hz=float(rate_hz), samples=values)


def _require_at_least(name: str, value: object, least: float) -> None:
    if not isinstance(value, Real) or not least <= float(value) < np.inf:
        raise UsageError(f"{name} cannot be {value!r}.", f"Give a number from {least:g} up.")
