"""Making, listing and taking back corrections."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from stresscli.editing.corrections import change_corrections
from stresscli.errors import InputError, UsageError
from stresscli.recording import Correction, RecordingInfo
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import recording_and_span
from stresscli.times import Time, seconds

CorrectionRows = list[dict[str, Any]]


def correct(
    recording: str,
    *,
    add: Sequence[Time] = (),
    remove: Sequence[Time] = (),
    move: Sequence[tuple[Time, Time]] = (),
    unusable: Sequence[tuple[Time | None, Time | None]] = (),
    annotations: PathLike | None = None,
    signal: str | None = None,
    project: PathLike | None = None,
) -> CorrectionRows:
    """Make all of these corrections or none, and return them. The samples stay as they are.

    `remove` and `move` take the nearest beat. `annotations` is a WFDB file whose beats are right.
    Without `signal`, beats are those of `beats`, and a span is unusable in every signal.
    """
    if isinstance(add, str) or isinstance(remove, str):
        raise UsageError("add and remove take lists of times.", 'Write add=["1:30"].')
    store = open_project(project)
    with store.read() as reader:
        spans = [recording_and_span(reader, recording, start, end) for start, end in unusable]
        info = spans[0][0] if spans else reader.info(reader.resolve(recording))
    if any(other.id != info.id for other, _, _ in spans):
        raise UsageError("These spans lie in different recordings.", "Correct one at a time.")
    new = [
        Correction("unusable", name, *span[1:]) for span in spans for name in _names(info, signal)
    ]
    add_s = [seconds(time) for time in (*add, *(to for _, to in move))]
    remove_s = [seconds(time) for time in (*remove, *(old for old, _ in move))]
    if add_s or remove_s or annotations:
        from stresscli.editing.beat_corrections import beat_corrections

        path = Path(annotations) if annotations else None
        new += beat_corrections(store, info, signal, add_s, remove_s, path)
    rows = _rows(change_corrections(store, info.id, new))
    return rows[len(rows) - len(new) :]


def list_corrections(
    recording: str | None = None, *, project: PathLike | None = None
) -> CorrectionRows:
    """Those of one recording or of all, numbered in the order in which they were made."""
    with open_project(project).read() as reader:
        infos = [reader.info(reader.resolve(recording))] if recording else reader.infos()
    return [row for info in infos for row in _rows(info)]


def remove_corrections(
    recording: str, numbers: Sequence[int] | None = None, *, project: PathLike | None = None
) -> CorrectionRows:
    """Take back the corrections with these numbers, or all. Return them."""
    with open_project(project).write() as writer:
        info = writer.info(writer.resolve(recording))
        known = dict(enumerate(info.corrections, 1))
        gone = set(known if numbers is None else numbers)
        if unknown := gone - known.keys():
            raise InputError(
                f"{info.id} has no correction number {min(unknown)}; it has {len(known)}.",
                f"`stress correct {info.id} --list` shows them.",
            )
        writer.set_corrections(info.id, [each for n, each in known.items() if n not in gone])
    return [row for row in _rows(info) if row["number"] in gone]


def _names(info: RecordingInfo, signal: str | None) -> list[str]:
    """The signal of that name, else all of that kind."""
    if signal is None or any(each.name == signal for each in info.signals):
        return [signal or ""]
    return [s.name for s in info.signals if signal.lower() in {s.kind, s.name.lower()}] or [signal]


def _rows(info: RecordingInfo) -> CorrectionRows:
    return [
        {"subject": info.subject, "recording": info.name, "number": number} | asdict(each)
        for number, each in enumerate(info.corrections, 1)
    ]
