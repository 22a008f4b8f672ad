"""Recordings and models as plain data, as `info --format json` prints them."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from stresscli.recording import Recording, RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.store.project import Project

Description = dict[str, Any]


def describe_recording(recording: Recording | RecordingInfo) -> Description:
    return {
        "id": recording.id,
        "subject": recording.subject,
        "name": recording.name,
        "duration_s": recording.duration_s,
        "started_at": recording.started_at and recording.started_at.isoformat(),
        "source": recording.source,
        "simulated": recording.simulated,
        "signals": [_describe_signal(signal) for signal in recording.signals],
        "labels": [asdict(label) for label in recording.labels],
        "gaps": [
            asdict(gap) | {"signal": signal.name}
            for signal in recording.signals
            for gap in signal.gaps
        ],
        "notes": recording.notes,
        "tags": [asdict(tag) for tag in recording.tags],
    }


def describe_in_full(project: Project, info: RecordingInfo) -> Description:
    """With its events, and the quality of its signals, which takes reading them."""
    from stresscli.inspection.signal_quality import signal_quality

    with project.read() as reader:
        events = reader.events(info.id)
    return describe_recording(info) | {
        "event_counts": dict(Counter(event.name for event in events)),
        "events": [asdict(event) for event in events],
        "corrections": [asdict(each) for each in info.corrections],
        "quality": signal_quality(project, info),
    }


def describe_model(name: str, about: Description) -> Description:
    recipe = about.get("recipe", {})
    return {
        "name": name,
        "method": recipe.get("method"),
        "classes": [name for name, _ in recipe.get("classes", ())],
        "sensors": recipe.get("sensors", []),
        "subjects": about.get("subjects", []),
        "personal_weight": about.get("personal_weight"),
        **{key: note for key, note in about.get("notes", {}).items() if key != "fingerprints"},
        "settings": recipe,
        "versions": about.get("versions"),
    }


def _describe_signal(signal: Signal | SignalInfo) -> Description:
    return {
        "name": signal.name,
        "kind": signal.kind,
        "unit": signal.unit,
        "rate_hz": signal.rate_hz,
        "samples": len(signal.samples) if isinstance(signal, Signal) else signal.samples,
        "start_s": signal.start_s,
    }
