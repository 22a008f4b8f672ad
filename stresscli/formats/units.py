"""Signals in the project's units, and their names."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.feedback import warn
from stresscli.formats.headings import Heading, known_unit
from stresscli.formats.step_counts import STEPS
from stresscli.physiology.grove import (
    FULL_SCALE_COUNTS,
    OPEN_COUNTS,
    OPEN_MARGIN_COUNTS,
    eda_from_counts,
)
from stresscli.signal import Gap, Signal

GROVE = "grove"
_STANDARD_GRAVITY = 9.80665
_TO_MILLIVOLTS = {"V": (1e3, 0.0), "mV": (1.0, 0.0), "uV": (1e-3, 0.0)}
# Kind: its unit, and the factor and shift that lead there. Headings lose their case, so the
# siemens of a skin conductance arrive spelled as seconds.
_LINEAR: dict[str, tuple[str, dict[str, tuple[float, float]]]] = {
    "ecg": ("mV", _TO_MILLIVOLTS),
    "emg": ("mV", _TO_MILLIVOLTS),
    "eda": ("uS", {"uS": (1, 0), "us": (1, 0), "ns": (1e-3, 0), "ms": (1e3, 0), "s": (1e6, 0)}),
    "temp": ("degC", {"degC": (1, 0), "degF": (5 / 9, -160 / 9), "K": (1, -273.15)}),
    "acc": ("g", {"g": (1, 0), "mg": (1e-3, 0), "m/s2": (1 / _STANDARD_GRAVITY, 0)}),
}
_OHMS = {"Ohm": 1.0, "kOhm": 1e3, "MOhm": 1e6}
_SKIN_OHMS = (1e4, 5e6)

# What loggers write for no reading: the ends of a 16-bit word at some scale, or a row of nines.
_NO_READING = {
    *(end / scale for end in (65535, 32767, -32768) for scale in (1, 10, 100)),
    *(2**32 - 1, -999, -9999),
}
_BLOCK_SAMPLES = 1 << 18


def without_sentinels(values: Array, what: str) -> Array:
    """With NaN for each code for no reading. A true value may pass one, but is no extreme."""
    blocks = (values[i : i + _BLOCK_SAMPLES] for i in range(0, len(values), _BLOCK_SAMPLES))
    ends = np.array([(np.fmin.reduce(block), np.fmax.reduce(block)) for block in blocks], float)
    for code in _NO_READING & {np.fmin.reduce(ends[:, 0]), np.fmax.reduce(ends[:, 1])}:
        warn(f"{what} holds {code:.10g}, which is taken to mean no reading.")
        values = np.where(values[:] == code, np.nan, values[:])
    return values


def normalised(signal: Signal) -> Signal:
    """The signal in its kind's unit, where its own unit can be converted."""
    unit = known_unit(signal.unit) or signal.unit
    if signal.kind == "steps":
        return replace(signal, unit=STEPS)
    if not unit:
        is_raw = signal.samples.dtype.kind in "iu" and signal.scale == 1
        return replace(signal, unit="counts" if is_raw else "a.u.")
    if signal.kind == "eda" and unit in _OHMS:
        ohms = signal.values() * _OHMS[unit]
        samples = np.divide(1e6, ohms, out=np.full(len(ohms), np.nan), where=ohms > 0)
        return replace(signal, unit="uS", samples=samples, scale=1.0, offset=0.0)
    target, conversions = _LINEAR.get(signal.kind, (unit, {}))
    if unit not in conversions:
        return replace(signal, unit=unit)
    factor, shift = conversions[unit]
    return replace(
        signal, unit=target, scale=signal.scale * factor, offset=signal.offset * factor + shift
    )


def resistance_unit(values: Array, what: str) -> str:
    """The only unit in which these are a skin's resistance. Small whole numbers may be counts."""
    typical = float(np.nanmedian(values))
    for unit, ohms in _OHMS.items():
        may_be_counts = unit != "Ohm" and values.dtype.kind in "iu"
        if _SKIN_OHMS[0] <= typical * ohms <= _SKIN_OHMS[1] and not may_be_counts:
            warn(
                f"{what} states no unit. It is read as {unit}, which fits skin; --unit sets another."
            )
            return unit
    raise InputError(
        f"{what} is a resistance of about {typical:g} and states no unit.",
        "Add --unit COLUMN=kOhm (or Ohm, MOhm, grove).",
    )


def with_conductance(signals: Iterable[Signal], gsr_open: int | None) -> Iterator[Signal]:
    """The signals, with those in the unit `grove` as microsiemens and as their raw counts."""
    is_unused = gsr_open is not None
    for signal in signals:
        if signal.kind == "eda" and signal.unit.lower() == GROVE:
            is_unused, open_counts = False, gsr_open or OPEN_COUNTS
            _warn_of_higher_readings(signal, open_counts)
            yield eda_from_counts(signal, open_counts, signal.name)
            yield replace(signal, name=f"{signal.name}_raw", kind="other", unit="counts")
        elif signal.unit.lower() == GROVE and signal.kind != "other":
            raise InputError(
                f"{signal.name!r} is of kind {signal.kind}, so it holds no Grove counts.",
                "Drop its --unit, or add --channel eda=COLUMN.",
            )
        else:
            yield signal
    if is_unused:
        raise InputError(
            "--gsr-open cannot be used: no column holds Grove counts.",
            "Drop it, or name that column with --unit COLUMN=grove.",
        )


def _warn_of_higher_readings(raw: Signal, open_counts: int) -> None:
    """Nothing reads higher than no fingers do, so the open reading must be wrong."""
    counts = raw.values()
    higher = counts[(counts > open_counts + OPEN_MARGIN_COUNTS) & (counts < FULL_SCALE_COUNTS - 1)]
    if len(higher) > max(raw.rate, 0.01 * len(counts)):
        warn(
            f"{raw.name} reads up to {np.quantile(higher, 0.99):.0f}, but {open_counts} is taken "
            "for no contact, so its conductance is too low or missing. Import it with "
            "--gsr-open and the sensor's reading with no fingers on it."
        )


def signal_names(headings: Sequence[Heading], kinds: Sequence[str]) -> list[str]:
    """The kind, unless the heading says more (`MLII`, `chest_eda`) or several share the kind."""
    counts = Counter(kinds)
    names: list[str] = []
    for head, kind in zip(headings, kinds, strict=True):
        own = "".join(c for c in head.name.replace("/", "-") if c.isprintable())[:100].strip(". ")
        if kind == "acc" and head.kind == kind and "".join(head.words).endswith(tuple("xyz")):
            own = f"acc_{head.words[-1][-1]}" if counts[kind] <= 3 else own
        elif counts[kind] == 1 and kind != "other" and (head.kind != kind or head.is_generic):
            own = kind
        name = stem = kind if own.lower() in {"", kind} else own
        for copy in range(2, len(kinds) + 1):
            if name not in names:
                break
            name = f"{stem}_{copy}"
        names.append(name)
    return names


def delayed(signal: Signal, by_s: float) -> Signal:
    """The signal, moved in time."""
    return replace(
        signal,
        start_s=signal.start_s + by_s,
        times_s=None if signal.times_s is None else signal.times_s + by_s,
        gaps=tuple(Gap(gap.start_s + by_s, gap.end_s + by_s, gap.reason) for gap in signal.gaps),
    )
