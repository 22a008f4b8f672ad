"""What a project holds."""

from collections import Counter
from dataclasses import asdict
from typing import Any

from stresscli.recording import Recording, RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.steps.support.projects import PathLike, open_project

Description = dict[str, Any]


def info(recording: str | None = None, *, project: PathLike | None = None) -> Description:
    """The recordings and models. One recording also gets its events and its signal quality."""
    store = open_project(project)
    with store.read() as reader:
        infos = [reader.info(reader.resolve(recording))] if recording else reader.infos()
        events = reader.events(infos[0].id) if recording else ()
        models = [describe_model(name, reader.model_about(name)) for name in reader.model_names()]
        found: Description = {
            "format_version": reader.format_version,
            "path": str(store.path),
            "recordings": [describe_recording(each) for each in infos],
            "models": models,
        }
    if recording:
        from stresscli.steps.support.quality import signal_quality

        found["recordings"][0] |= {
            "event_counts": dict(Counter(event.name for event in events)),
            "events": [asdict(event) for event in events],
            "quality": signal_quality(store, infos[0]),
        }
    return found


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
        **about.get("notes", {}),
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


def ports() -> list[Description]:
    """The serial ports, and whether each looks like a board."""
    from stresscli.devices.ports import list_ports

    return [asdict(port) for port in list_ports()]
