"""Whom a model has learnt from: by name in its own project, and by their samples elsewhere."""

import hashlib
from collections.abc import Sequence

from stresscli.models.model import Model
from stresscli.recording import RecordingInfo
from stresscli.signal import Signal
from stresscli.store.project import Project


def fingerprint(signal: Signal) -> str:
    """Of the samples alone, so that it survives renaming and joining."""
    digest = hashlib.sha256(signal.samples.astype("<f4").tobytes())
    return f"{len(signal.samples)}:{digest.hexdigest()[:8]}"


def named_by(model: Model) -> set[str | None]:
    """The names in an imported model are those of another project."""
    return set() if model.notes.get("imported") else {*model.subjects, model.notes.get("person")}


def recognised(model: Model, project: Project, infos: Sequence[RecordingInfo]) -> list[str]:
    """The subjects of those recordings that hold a signal which the model was fitted on."""
    known = set(model.notes.get("fingerprints", "").split())
    lengths = {each.partition(":")[0] for each in known}
    alike = [info for info in infos if lengths & {str(s.samples) for s in info.signals}]
    with project.read() as reader:
        found = [i for i in alike if known & set(map(fingerprint, reader.recording(i.id).signals))]
    return list(dict.fromkeys(info.subject for info in found))
