"""EDF+, with labels, events and gaps as annotations."""

import io
import math
import unicodedata
import warnings
from collections.abc import Iterator

import edfio
import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats
from stresscli.formats.readers.edf import BAD, OF_CHANNEL, PADDING
from stresscli.formats.writers.cells import evenly_sampled, title_of
from stresscli.formats.writers.files import Files
from stresscli.recording import Recording
from stresscli.signal import Signal

_LABEL_LENGTH, _FIELD_LENGTH = 16, 8
# Exact in binary and in 8 characters, so that strict readers find every record on time.
_DURATIONS_S = np.r_[1:11, np.arange(64, 640) / 64, np.arange(320, 960) / 32]
_YEARS = range(1985, 2085)


def write(recording: Recording, files: Files) -> None:
    signals = evenly_sampled(recording, "EDF")
    record_s = _record_duration_s(signals)
    count = max(math.ceil(max(signal.end_s for signal in signals) / record_s - 1e-6), 1)
    channels, notes = [], list(_marks(recording))
    for signal, label in zip(signals, _labels(signals), strict=True):
        per_record = max(round(signal.rate * record_s), 1)
        rate_hz = per_record / record_s
        values, used = _on_grid(signal, rate_hz, per_record * count)
        notes += _bad_stretches(values, used, rate_hz, signal, label)
        channels.append(_channel(values, rate_hz, label, signal.unit))
    start = recording.started_at
    start = start if start and start.year in _YEARS else None
    with warnings.catch_warnings(action="ignore"):
        edf = edfio.Edf(
            channels,
            patient=edfio.Patient(code=_ascii(recording.subject, 60).replace(" ", "_")),
            recording=edfio.Recording(startdate=start and start.date()),
            starttime=start.time().replace(microsecond=0) if start else None,
            data_record_duration=record_s,
            annotations=notes,
        )
    content = io.BytesIO()
    edf.write(content)
    with files.create() as file:
        file.write(content.getbuffer())


def _record_duration_s(signals: list[Signal]) -> float:
    """The first that holds whole samples at every rate; else the best for the fastest signal."""
    rates_hz = np.array([signal.rate for signal in signals])
    # A count of steps is never split, so a record holds whole periods.
    period_s = math.lcm(*(round(1 / s.rate) or 1 for s in signals if s.kind == "steps"))
    durations_s = np.arange(1, 11) * period_s if period_s > 1 else _DURATIONS_S
    samples = durations_s[:, None] * rates_hz
    errors = np.abs(np.round(samples) / samples - 1)
    fitting = np.flatnonzero(errors.max(axis=1) < 1e-6)
    return float(durations_s[fitting[0] if len(fitting) else errors[:, rates_hz.argmax()].argmin()])


def _labels(signals: list[Signal]) -> list[str]:
    labels: list[str] = []
    for count, signal in enumerate(signals, 1):
        label = _ascii(title_of(signal), _LABEL_LENGTH)
        labels.append(f"{signal.kind}: {count}" if label in labels else label)
    return labels


def _ascii(text: str, length: int) -> str:
    plain = unicodedata.normalize("NFKD", text.replace("\u00b5", "u")).encode("ascii", "ignore")
    return plain.decode()[:length].strip() or "X"


def _on_grid(signal: Signal, rate_hz: float, length: int) -> tuple[Floats, int]:
    """The values from time 0 to the end of the last data record, and where the padding begins."""
    values, first = signal.values(), round(signal.start_s * rate_hz)
    if abs(rate_hz / signal.rate - 1) * len(values) > 0.5:
        feedback.warn(f"To fit EDF's records, {signal.name} is resampled to {rate_hz:.5g} Hz.")
        own_s = signal.time_at(np.arange(len(values)))
        if signal.kind == "steps":
            places = ((own_s - own_s[0]) * rate_hz + 1e-6).astype(int)
            values = np.bincount(places, values).astype(float)
        else:
            times_s = np.arange(first, round(signal.end_s * rate_hz)) / rate_hz
            values = np.interp(times_s, own_s, values)
    if abs(moved_s := first / rate_hz - signal.start_s) > 1:
        feedback.warn(f"To fit EDF's records, {signal.name} is moved by {moved_s:+.0f} s.")
    grid = np.full(length, np.nan)
    values = values[: length - first]
    grid[first : first + len(values)] = values
    return grid, first + len(values)


def _bad_stretches(
    values: Floats, used: int, rate_hz: float, signal: Signal, label: str
) -> Iterator[edfio.EdfAnnotation]:
    edges = np.flatnonzero(np.diff(~np.isfinite(values[:used]), prepend=False, append=False))
    spans = [(first, stop, "missing") for first, stop in edges.reshape(-1, 2).tolist()]
    spans += [(used, len(values), PADDING)] if used < len(values) else []
    reasons = {round(gap.start_s * rate_hz): gap.reason for gap in signal.gaps}
    for first, stop, reason in spans:
        text = f"{BAD}{reasons.get(first, reason)}{OF_CHANNEL}{label}"
        # Rounded down, so that the first sample of a stretch lies in it and the next does not.
        onset_s, end_s = (math.floor(place / rate_hz * 1e7) / 1e7 for place in (first, stop))
        yield edfio.EdfAnnotation(onset_s, round(end_s - onset_s, 7), text)


def _channel(values: Array, rate_hz: float, label: str, unit: str) -> edfio.EdfSignal:
    """Whole numbers that fit into 16 bits stay exact. Others spread over all 16 bits."""
    known = np.isfinite(values)
    filler = np.quantile(values[known], 0.5, method="lower") if known.any() else 0
    values = np.where(known, values, filler)
    low, high = float(values.min()), float(values.max())
    if max(-low, high) >= 1e7 - 2**16:  # the header has 8 characters for a limit
        factor = 10.0 ** math.ceil(math.log10(max(-low, high)) - 6)
        feedback.warn(f"{label} is divided by {factor:g} to fit into EDF's header.")
        return _channel(values / factor, rate_hz, label, "a.u.")
    if high - low < 2**16 and not (values % 1).any():
        high = low + 2**16 - 1
    else:
        low, high = math.floor(low * 1e3) / 1e3, math.floor(high * 1e3 + 1) / 1e3
    unit = _ascii(unit, _FIELD_LENGTH)
    return edfio.EdfSignal(
        values, rate_hz, label=label, physical_dimension=unit, physical_range=(low, high)
    )


def _marks(recording: Recording) -> Iterator[edfio.EdfAnnotation]:
    for label in recording.labels:
        onset_s = round(label.start_s, 6)
        yield edfio.EdfAnnotation(onset_s, round(label.end_s - onset_s, 6), label.label)
    for event in recording.events:
        text = event.name if event.value is None else f"{event.name}={event.value:.10g}"
        yield edfio.EdfAnnotation(round(event.time_s, 6), None, text)
