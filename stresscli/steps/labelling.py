"""Adding, listing and removing labels."""

import os
from collections.abc import Mapping
from dataclasses import replace as changed
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stresscli.editing.labels import LabelRows, label_in_words, label_rows, with_labels
from stresscli.errors import InputError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.read_options import NO_OPTIONS, ReadOptions
from stresscli.names import label_name
from stresscli.recording import Event, Label, RecordingInfo
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import recording_and_span
from stresscli.times import Time

if TYPE_CHECKING:
    from stresscli.formats.label_file import LabelRow


def label(
    recording: str,
    label: str,
    *,
    start: Time | None = None,
    end: Time | None = None,
    replace: bool = False,
    tag: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Label an interval, or the whole recording. `replace` takes the time from other labels.

    A `tag` says what was going on. It may overlap anything, and is never a class.
    """
    with open_project(project).write() as writer:
        info, start_s, end_s = recording_and_span(writer, recording, start, end)
        new = Label(label, start_s, end_s)
        writer.set_labels(info.id, with_labels(info, [new], replace, tags=tag), tags=tag)
    return label_rows(info, [new])


def label_from_csv(
    path: PathLike | Any,
    options: ReadOptions = NO_OPTIONS,
    *,
    replace: bool = False,
    skip_unknown: bool = False,
    tag_column: str | None = None,
    tag: bool = False,
    events: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Apply every row of a label file, or none of them. `skip_unknown` passes over the rows of
    subjects whom the project lacks. A DataFrame or a list of dicts may stand for the file.

    A column of tasks, or the `tag_column`, is kept as tags. With `tag` every row is a tag, and with
    `events` a moment.
    """
    from stresscli.formats.label_file import headings_for, read_label_file, read_label_table

    store, names = open_project(project), headings_for(tag_column, events)
    if isinstance(path, str | os.PathLike):
        rows = read_label_file(Path(path), options, names)
    else:
        rows = read_label_table(path, options, names)
    infos: dict[str, RecordingInfo] = {}
    added: dict[str, list[Label]] = {}
    labels: dict[str, list[Label]] = {}
    tags: dict[str, list[Label]] = {}
    with store.write() as writer:
        for row in _of_known_subjects(rows, writer.subjects(), skip_unknown):
            try:
                named = row.recording and "/" not in row.subject
                id = writer.resolve(f"{row.subject}/{row.recording}" if named else row.subject)
                info = infos[id] = infos.get(id) or writer.info(id)
                new = Label(row.label, *row.seconds(info.started_at, info.duration_s))
                added[id] = with_labels(info, [new], False, added.get(id, []), tags=tag or events)
                if not (tag or events):
                    labels[id] = with_labels(info, [new], replace, labels.get(id))
                if own := [changed(new, label=name) for name in (tag * row.label, row.tag) if name]:
                    tags[id] = with_labels(info, own, False, tags.get(id), tags=True)
            except InputError as error:
                cause = error.message.removeprefix(f"Line {row.line}: ")
                message = f"{row.file}, line {row.line}: {cause} No label was changed."
                raise InputError(message, error.hint) from None
        for id, own in added.items():
            writer.set_labels(id, labels.get(id, infos[id].labels))
            writer.set_labels(id, tags.get(id, infos[id].tags), tags=True)
            if events:
                writer.add_events(id, [Event(each.start_s, each.label) for each in own])
    if tasks := dict.fromkeys(label_name(row.tag) for row in rows if row.tag):
        notice(f"Kept as tags: {listing(tasks, 8)}.")
    found = [row for id, new_labels in added.items() for row in label_rows(infos[id], new_labels)]
    return [row | {"end_s": row["start_s"]} for row in found] if events else found


def _of_known_subjects(rows: list["LabelRow"], subjects: list[str], skip: bool) -> list["LabelRow"]:
    """The rows, with each subject spelt as in the project where only one fits."""
    known, unknown = [], []
    for row in rows:
        subject, slash, name = row.subject.partition("/")
        alike = [each for each in subjects if each.casefold() == subject.casefold()]
        if subject in alike or len(alike) == 1:
            known.append(
                changed(row, subject=(subject if subject in alike else alike[0]) + slash + name)
            )
        else:
            unknown.append(row)
    if unknown and not (skip and known):
        first = unknown[0]
        raise InputError(
            f"{first.file}, line {first.line}: There is no subject {first.subject!r}. No label was changed.",
            f"The project has: {listing(subjects)}."
            + (" Give --skip-unknown to pass over such rows." if known else ""),
        )
    if unknown:
        warn(
            f"Passed over, as not in the project: {listing(dict.fromkeys(row.subject for row in unknown))}."
        )
    return known


def label_from_events(
    recording: str,
    events: Mapping[str, str] | None = None,
    *,
    replace: bool = False,
    dry_run: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Let each event, such as a marker, start a label that lasts until the next one.

    `events` keeps only those named, and gives the label of each; "" just ends the one before.
    """
    from stresscli.editing.event_labels import marked_labels

    store = open_project(project)
    with store.read() as reader:
        info = reader.info(reader.resolve(recording))
        new = marked_labels(reader.events(info.id), info.duration_s, events or {})
    if not new:
        raise InputError(
            f"{info.id} has no events that start a label.", "Label it with --from and --to."
        )
    if not dry_run:
        with store.write() as writer:
            writer.set_labels(info.id, with_labels(writer.info(info.id), new, replace))
    return label_rows(info, new)


def list_labels(
    recording: str | None = None, *, tag: bool = False, project: PathLike | None = None
) -> LabelRows:
    with open_project(project).read() as reader:
        infos = [reader.info(reader.resolve(recording))] if recording else reader.infos()
    if not tag and (count := sum(len(info.tags) for info in infos)):
        notice(f"There are also tags ({count}), which --list --tag shows.")
    return [row for info in infos for row in label_rows(info, info.tags if tag else info.labels)]


def remove_labels(
    recording: str,
    label: str | None = None,
    *,
    start: Time | None = None,
    end: Time | None = None,
    tag: bool = False,
    project: PathLike | None = None,
) -> LabelRows:
    """Remove, whole, the labels or tags of that name that reach into the interval. Return them."""
    with open_project(project).write() as writer:
        info, start_s, end_s = recording_and_span(writer, recording, start, end)
        stored = info.tags if tag else info.labels
        gone = [
            old
            for old in stored
            if old.label == label_name(label or old.label) and old.overlaps(start_s, end_s)
        ]
        if not gone:
            what = "tag" if tag else "label"
            raise InputError(
                f"{info.id} has no such {what}; it has: {listing(map(label_in_words, stored))}.",
                "Name one of them, or change --from and --to.",
            )
        writer.set_labels(info.id, [old for old in stored if old not in gone], tags=tag)
    return label_rows(info, gone)
