"""Adding, listing and removing labels."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from stresscli.errors import InputError, listing
from stresscli.formats.options import NO_OPTIONS, ReadOptions
from stresscli.names import label_name
from stresscli.recording import Label, RecordingInfo
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.times import Time, seconds

LabelRows = list[dict[str, object]]
# Protocol sheets round their times, and a list of intervals ends at its last beat.
PAST_THE_END_S, PAST_THE_LAST_BEAT_S = 0.5, 2.5


def label(
    recording: str,
    label: str,
    *,
    start: Time | None = None,
    end: Time | None = None,
    replace: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Label an interval, or the whole recording. `replace` takes the time from other labels."""
    with open_project(project).write() as writer:
        info = writer.info(writer.resolve(recording))
        new = Label(label, seconds(start or 0), info.duration_s if end is None else seconds(end))
        writer.set_labels(info.id, with_labels(info, [new], replace))
    return label_rows(info, [new])


def label_from_csv(
    path: PathLike,
    options: ReadOptions = NO_OPTIONS,
    *,
    replace: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Apply every row of a label file, or none of them."""
    from stresscli.formats.label_file import read_label_file

    store = open_project(project)
    rows = read_label_file(Path(path), options)
    infos: dict[str, RecordingInfo] = {}
    added: dict[str, list[Label]] = {}
    labels: dict[str, list[Label]] = {}
    with store.write() as writer:
        for row in rows:
            try:
                named = row.recording and "/" not in row.subject
                id = writer.resolve(f"{row.subject}/{row.recording}" if named else row.subject)
                info = infos[id] = infos.get(id) or writer.info(id)
                new = Label(row.label, *row.seconds(info.started_at, info.duration_s))
                added[id] = with_labels(info, [new], False, added.get(id, []))
                labels[id] = with_labels(info, [new], replace, labels.get(id))
            except InputError as error:
                cause = error.message.removeprefix(f"Line {row.line}: ")
                message = f"{Path(path).name}, line {row.line}: {cause} No label was changed."
                raise InputError(message, error.hint) from None
        for id, kept in labels.items():
            writer.set_labels(id, kept)
    return [row for id, new_labels in added.items() for row in label_rows(infos[id], new_labels)]


def list_labels(recording: str | None = None, *, project: PathLike | None = None) -> LabelRows:
    with open_project(project).read() as reader:
        infos = [reader.info(reader.resolve(recording))] if recording else reader.infos()
    return [row for info in infos for row in label_rows(info, info.labels)]


def remove_labels(
    recording: str,
    label: str | None = None,
    *,
    start: Time | None = None,
    end: Time | None = None,
    project: PathLike | None = None,
) -> LabelRows:
    """Remove, whole, the labels of that name that reach into the interval. Return them."""
    start_s, end_s = seconds(start or 0), math.inf if end is None else seconds(end)
    with open_project(project).write() as writer:
        info = writer.info(writer.resolve(recording))
        gone = [
            old
            for old in info.labels
            if old.label == label_name(label or old.label) and old.overlaps(start_s, end_s)
        ]
        if not gone:
            raise InputError(
                f"{info.id} has no such label; it has: {listing(map(_shown, info.labels))}.",
                "Name one of them, or change --from and --to.",
            )
        writer.set_labels(info.id, [old for old in info.labels if old not in gone])
    return label_rows(info, gone)


def with_labels(
    info: RecordingInfo, added: Iterable[Label], replace: bool, present: list[Label] | None = None
) -> list[Label]:
    """The recording's labels (or those `present`) and the added ones, checked and in order."""
    labels = list(info.labels) if present is None else present
    beats_only = all(signal.kind == "rr" for signal in info.signals)
    for new in added:
        if new.end_s > info.duration_s + (PAST_THE_LAST_BEAT_S if beats_only else PAST_THE_END_S):
            raise InputError(
                f"{_shown(new)} runs past the end of {info.id}, at {info.duration_s:g} s.",
                "Times count from the recording's first sample; end the label sooner.",
            )
        clashes = [old for old in labels if old.overlaps(new.start_s, new.end_s) and old != new]
        if clashes and not replace:
            raise InputError(
                f"{_shown(new)} overlaps {_shown(clashes[0])} in {info.id}.",
                "Change the times, or give --replace to take the time from a stored label.",
            )
        labels = [*(part for old in labels for part in old.outside(new)), new]
    return sorted(labels, key=lambda label: label.start_s)


def label_rows(info: RecordingInfo, labels: Iterable[Label]) -> LabelRows:
    return [{"subject": info.subject, "recording": info.name} | asdict(label) for label in labels]


def _shown(label: Label) -> str:
    return f"{label.label!r} ({label.start_s:g} to {label.end_s:g} s)"
