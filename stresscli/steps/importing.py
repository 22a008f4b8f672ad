"""Bringing recordings into a project."""

import dataclasses
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from stresscli.editing.labels import carried_labels, with_labels
from stresscli.errors import InputError, ProjectError, StressError, UsageError, listing
from stresscli.feedback import notice, track, warn
from stresscli.formats.contents import distinct_inputs
from stresscli.formats.joining import joined_recordings, with_namesakes_as_subjects
from stresscli.formats.model_file import is_model_file
from stresscli.formats.read_options import NO_OPTIONS, ReadOptions
from stresscli.formats.reading import MAIN, Batch, read_recordings
from stresscli.inspection.descriptions import describe_recording
from stresscli.inspection.plausibility import check_plausible
from stresscli.recording import Label, Recording
from stresscli.store.locating import PathLike, open_project
from stresscli.store.writer import Writer


@dataclass
class Imported:
    """What was read, as `info` describes it plus a `status`; and each file that could not be."""

    recordings: list[dict[str, object]] = field(default_factory=list)
    models: list[dict[str, object]] = field(default_factory=list)
    failures: list[tuple[str, StressError]] = field(default_factory=list)


def import_files(
    paths: Sequence[PathLike],
    options: ReadOptions = NO_OPTIONS,
    *,
    label: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    join: bool = False,
    project: PathLike | None = None,
) -> Imported:
    """Add the recordings, or exported models, in the files. A bad file does not stop the others.

    With `join`, a subject's files that overlap in time become one recording.
    """
    inputs = distinct_inputs(map(Path, paths))
    outcome, batch = Imported(), Batch(inputs)
    origins: dict[str, Path | None] = {}
    parts: list[Recording] = []
    # How many recordings share --name is known only once they are joined.
    reading = dataclasses.replace(options, name=None) if join else options
    # Opened on first use, so that a failed import leaves no empty project behind.
    store = cache(lambda: open_project(project, create=True))

    def fail(name: str, error: StressError) -> None:
        outcome.failures.append((name, error))

    def take(recording: Recording, folder: Path | None = None) -> None:
        if folder and origins.get(recording.id, folder) != folder and not options.name:
            recording = _named_after(folder, recording)
        if recording.id in origins:
            raise InputError(
                f"Two of the files are both {recording.id}; the first is kept.",
                "Import the second by itself, with another --subject or --name.",
            )
        status = "not stored"
        if not dry_run:
            with store().write() as writer:
                status = _add(writer, recording, label, replace)
        origins[recording.id] = folder
        outcome.recordings.append(describe_recording(recording) | {"status": status})

    for path in track(inputs, "Importing", len(inputs)):
        with _reported(str(path), fail):
            if is_model_file(path):
                from stresscli.studies.stored_models import import_model

                found = import_model(path, options.name, replace, None if dry_run else store)
                outcome.models.append(found)
                continue
            for recording in read_recordings(path, reading, fail, batch):
                with _reported(recording.id, fail):
                    check_plausible(recording)
                    if join:
                        parts.append(recording)
                    else:
                        take(recording, path.resolve() if path.is_dir() else path.resolve().parent)
                del recording  # or it would stay in memory while the next is read
    for subject, own in _by_subject(parts, options).items():
        with _reported(subject, fail):
            for recording in joined_recordings(own, options.name):
                with _reported(recording.id, fail):
                    take(recording)
    if any(each["source"] == "UBFC-Phys" for each in outcome.recordings):
        notice(
            "The rest in UBFC-Phys lasts 3 minutes: add --calibration 1m to leave some to score."
        )
    return outcome


def demo(*, people: int = 6, seed: int = 0, project: PathLike | None = None) -> Imported:
    """Add a small, labelled study of simulated people."""
    from stresscli.devices.simulated.cohort import simulated_study

    store = open_project(project, create=True)
    with store.read() as reader:
        real = [info.id for info in reader.infos() if not info.simulated]
    if real:
        raise InputError(
            f"{store.path} holds real recordings such as {real[0]}, which simulated ones would spoil.",
            "Give the demo a project of its own: `stress demo --project demo.h5`.",
        )
    outcome = Imported()
    study = simulated_study(people, seed)
    with store.write() as writer:
        for recording in track(study, "Simulating", people):
            status = _add(writer, recording, None, replace=True)
            outcome.recordings.append(describe_recording(recording) | {"status": status})
    notice("These people are simulated: scores on them are no evidence of accuracy.")
    notice("Next: `stress evaluate --loso`, then `stress train` and `stress predict sim01`.")
    return outcome


def _by_subject(parts: list[Recording], options: ReadOptions) -> dict[str, list[Recording]]:
    found: dict[str, list[Recording]] = {}
    for part in parts if options.subject else with_namesakes_as_subjects(parts):
        found.setdefault(part.subject, []).append(part)
    if len(found) == len(parts) > 1:
        warn(
            f"Nothing is joined, because each file is another subject's: {listing(found, 4)}. "
            "If they are one person's, add --subject NAME."
        )
    return found


def _named_after(folder: Path, recording: Recording) -> Recording:
    name = folder.name if recording.name == MAIN else f"{folder.name}-{recording.name}"
    renamed = dataclasses.replace(recording, name=name)
    notice(f"Another folder gave {recording.id}, so this is {renamed.id}, of the same person.")
    return renamed


@contextmanager
def _reported(name: str, fail: Callable[[str, StressError], None]) -> Iterator[None]:
    try:
        yield
    except (ProjectError, UsageError):
        raise
    except StressError as error:
        fail(name, error.with_traceback(None))


def _add(writer: Writer, recording: Recording, label: str | None, replace: bool) -> str:
    existed = recording.subject in writer.subjects() and recording.id in writer.recordings_of(
        recording.subject
    )
    old = writer.info(recording.id) if existed else None
    is_new = writer.add_recording(recording, replace=replace)
    if old and is_new:
        new = writer.info(recording.id)
        for tags in (False, True):
            writer.set_labels(new.id, carried_labels(old, new, tags=tags), tags=tags)
    if label:
        whole = Label(label, 0, recording.duration_s)
        writer.set_labels(recording.id, with_labels(writer.info(recording.id), [whole], replace))
    return "unchanged" if not is_new else "replaced" if existed else "added"
