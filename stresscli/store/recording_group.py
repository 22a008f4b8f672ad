"""The group of one recording. docs/project-file.md describes every part."""

import hashlib
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any

import numpy as np

from stresscli.recording import (
    Correction,
    Event,
    Label,
    Recording,
    RecordingInfo,
    SignalInfo,
    corrected,
)
from stresscli.signal import Gap, Signal
from stresscli.store import nodes
from stresscli.store.nodes import TEXT, Group
from stresscli.times import start_as_json, start_from_json

LABELS, TAGS, CORRECTIONS, ORIGIN = "labels", "tags", "corrections", "origin"
_LABEL_COLUMNS = {"label": TEXT, "start_s": "<f8", "end_s": "<f8", "automatic": "u1"}
_EVENT_COLUMNS = {"time_s": "<f8", "name": TEXT, "value": "<f8"}
_CORRECTION_COLUMNS = {"action": TEXT, "signal": TEXT, "time_s": "<f8", "end_s": "<f8"}
_GAP_COLUMNS = {"start_s": "<f8", "end_s": "<f8", "reason": TEXT}


def digest_of(recording: Recording) -> str:
    """A fingerprint of the samples and of all that gives them their meaning."""
    digest = hashlib.sha256()
    for signal in recording.signals:
        gaps = [(float(gap.start_s), float(gap.end_s), gap.reason) for gap in signal.gaps]
        shape = (signal.samples.dtype.str, len(signal.samples))
        digest.update(json.dumps([signal.name, _attributes(signal), gaps, shape]).encode())
        for column in (signal.samples, signal.times_s):
            if column is not None:
                for span in nodes.slices(column):
                    digest.update(column[span].tobytes())
    return digest.hexdigest()


def put_recording(
    group: Group, recording: Recording, digest: str, check: Callable[[], None]
) -> None:
    about = {
        "signals": [signal.name for signal in recording.signals],
        "duration_s": float(recording.duration_s),
        **start_as_json(recording.started_at),
        "added_at": datetime.now(UTC).isoformat(),
        "source": recording.source,
        "simulated": recording.simulated,
        "notes": recording.notes,
        "digest": digest,
    }
    nodes.put_json(group, "about", about)
    put_labels(group, recording.labels)
    if recording.tags:
        put_labels(group, recording.tags, TAGS)
    put_events(group, recording.events)
    signals = group.create_group("signals")
    for signal in recording.signals:
        _put_signal(signals.create_group(signal.name), signal, check)


def put_labels(group: Group, labels: Sequence[Label], table: str = LABELS) -> None:
    rows = [(label.label, label.start_s, label.end_s, label.automatic) for label in labels]
    nodes.put_table(group, table, _LABEL_COLUMNS, rows)


def put_events(group: Group, events: Sequence[Event]) -> None:
    rows = [(e.time_s, e.name, math.nan if e.value is None else e.value) for e in events]
    nodes.put_table(group, "events", _EVENT_COLUMNS, rows)


def put_corrections(group: Group, corrections: Sequence[Correction]) -> None:
    rows = [
        (each.action, each.signal, each.time_s, math.nan if each.end_s is None else each.end_s)
        for each in corrections
    ]
    nodes.put_table(group, CORRECTIONS, _CORRECTION_COLUMNS, rows)


def _put_signal(group: Group, signal: Signal, check: Callable[[], None]) -> None:
    for name, value in _attributes(signal).items():
        group.attrs[name] = nodes.text(value) if isinstance(value, str) else value
    nodes.put_column(group, "samples", signal.samples, check)
    if signal.times_s is not None:
        nodes.put_column(group, "times_s", signal.times_s, check)
    gaps = [(gap.start_s, gap.end_s, gap.reason) for gap in signal.gaps]
    nodes.put_table(group, "gaps", _GAP_COLUMNS, gaps)


def _attributes(signal: Signal) -> dict[str, str | float]:
    rate = {} if signal.rate_hz is None else {"rate_hz": float(signal.rate_hz)}
    return {
        "kind": signal.kind,
        "unit": signal.unit,
        "start_s": float(signal.start_s),
        "first_index": int(signal.first_index),
        "scale": float(signal.scale),
        "offset": float(signal.offset),
        **rate,
    }


def read_about(group: Group) -> dict[str, Any]:
    return dict(nodes.read_json(group, "about"))


def read_info(group: Group, subject: str, name: str) -> RecordingInfo:
    about = read_about(group)
    signals = nodes.child(group, "signals")
    return RecordingInfo(
        subject=subject,
        name=name,
        duration_s=about["duration_s"],
        signals=tuple(_read_signal_info(signals, signal) for signal in about["signals"]),
        labels=read_labels(group),
        started_at=start_from_json(about),
        added_at=datetime.fromisoformat(about["added_at"]),
        source=about["source"],
        simulated=about["simulated"],
        notes=about["notes"],
        digest=about["digest"],
        corrections=read_corrections(group),
        tags=read_labels(group, TAGS),
    )


def read_labels(group: Group, table: str = LABELS) -> tuple[Label, ...]:
    rows = nodes.read_table(group, table, _LABEL_COLUMNS)
    return tuple(Label(label, start_s, end_s, bool(auto)) for label, start_s, end_s, auto in rows)


def read_corrections(group: Group) -> tuple[Correction, ...]:
    rows = nodes.read_table(group, CORRECTIONS, _CORRECTION_COLUMNS)
    return tuple(
        Correction(action, signal, time_s, None if math.isnan(end_s) else end_s)
        for action, signal, time_s, end_s in rows
    )


def read_events(group: Group) -> tuple[Event, ...]:
    rows = nodes.read_table(group, "events", _EVENT_COLUMNS)
    return tuple(
        Event(time_s, name, None if math.isnan(value) else value) for time_s, name, value in rows
    )


def read_signal(
    recording: Group,
    name: str,
    span_s: tuple[float, float] | None,
    corrections: Sequence[Correction] = (),
) -> Signal:
    """The whole signal with the corrections, or what `Signal.between` would cut from it."""
    group = nodes.child(recording, "signals", name)
    samples, times = nodes.child(group, "samples"), nodes.find(group, "times_s")
    # A stand-in that takes no memory lets the signal itself say which samples are wanted.
    whole = Signal(
        name=name,
        samples=np.broadcast_to(np.zeros(1, samples.dtype), samples.shape),
        times_s=None if times is None else times[...],
        gaps=_read_gaps(group),
        rate_hz=_rate_hz(group),
        kind=group.attrs["kind"].decode(),
        unit=group.attrs["unit"].decode(),
        **{key: group.attrs[key].item() for key in ("start_s", "first_index", "scale", "offset")},
    )
    whole = corrected(whole, corrections)
    piece = whole.between(*span_s) if span_s else whole
    first = piece.first_index - whole.first_index
    return replace(piece, samples=samples[first : first + len(piece.samples)])


def _read_signal_info(signals: Group, name: str) -> SignalInfo:
    group = nodes.child(signals, name)
    rate_hz = _rate_hz(group)
    skipped_s = nodes.read_attribute(group, "first_index") / rate_hz if rate_hz else 0
    return SignalInfo(
        name=name,
        kind=nodes.read_attribute(group, "kind"),
        unit=nodes.read_attribute(group, "unit"),
        rate_hz=rate_hz,
        samples=len(nodes.child(group, "samples")),
        start_s=nodes.read_attribute(group, "start_s") + skipped_s,
        gaps=_read_gaps(group),
    )


def _rate_hz(group: Group) -> float | None:
    has_rate = nodes.has_attribute(group, "rate_hz")
    return float(nodes.read_attribute(group, "rate_hz")) if has_rate else None


def _read_gaps(group: Group) -> tuple[Gap, ...]:
    table = nodes.find(group, "gaps")
    return () if table is None else _gaps_in(table[()].tobytes(), table.dtype)


@lru_cache(maxsize=64)
def _gaps_in(table: bytes, dtype: np.dtype[Any]) -> tuple[Gap, ...]:
    """A day has thousands, which every chunk of it asks for."""
    rows = np.frombuffer(table, dtype)[list(_GAP_COLUMNS)].tolist()
    return tuple(Gap(start_s, end_s, reason.decode()) for start_s, end_s, reason in rows)
