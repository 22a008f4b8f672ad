"""Bringing recordings into a project."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from dataclasses import replace as changed
from pathlib import Path

from stresscli.errors import InputError, ProjectError, StressError, UsageError
from stresscli.feedback import notice, track
from stresscli.formats.options import NO_OPTIONS, ReadOptions
from stresscli.formats.reading import distinct_inputs, read_recordings
from stresscli.recording import Label, Recording
from stresscli.steps.advice import warn_of_low_rates
from stresscli.steps.inspecting import describe_recording
from stresscli.steps.labelling import with_labels
from stresscli.steps.projects import PathLike, open_project
from stresscli.store.project import Project


@dataclass
class Imported:
    """What was read, as `info` describes it plus a `status`; and each file that could not be."""

    recordings: list[dict[str, object]] = field(default_factory=list)
    failures: list[tuple[str, StressError]] = field(default_factory=list)


def import_files(
    paths: Sequence[PathLike],
    options: ReadOptions = NO_OPTIONS,
    *,
    label: str | None = None,
    replace: bool = False,
    dry_run: bool = False,
    project: PathLike | None = None,
) -> Imported:
    """Add the recordings in the files. A bad file does not stop the others."""
    store = None if dry_run else open_project(project, create=True)
    inputs = distinct_inputs(map(Path, paths))
    outcome = Imported()
    taken: dict[str, Path] = {}
    for path in track(inputs, "Importing", len(inputs)):
        try:
            for recording in _named(path, options):
                if taken.setdefault(recording.id, path) != path:
                    raise InputError(
                        f"{path.name} and {taken[recording.id].name} are both {recording.id}.",
                        "Import it by itself, with another --subject or --name.",
                    )
                warn_of_low_rates(recording.id, recording.signals)
                status = _add(store, recording, label, replace) if store else "not stored"
                outcome.recordings.append(describe_recording(recording) | {"status": status})
        except (ProjectError, UsageError):
            raise
        except StressError as error:
            outcome.failures.append((str(path), error))
    return outcome


def demo(*, people: int = 6, seed: int = 0, project: PathLike | None = None) -> Imported:
    """Add a small, labelled study of simulated people."""
    from stresscli.devices.study import simulated_study

    store = open_project(project, create=True)
    with store.read() as reader:
        real = [info.id for info in reader.infos() if not info.simulated]
    if real:
        raise InputError(
            f"{store.path} holds real recordings such as {real[0]}, which simulated ones would spoil.",
            "Give the demo a project of its own: `stress demo --project demo.h5`.",
        )
    outcome = Imported()
    for recording in track(simulated_study(people, seed), "Simulating", people):
        status = _add(store, recording, None, replace=True)
        outcome.recordings.append(describe_recording(recording) | {"status": status})
    notice("These people are simulated: scores on them are no evidence of accuracy.")
    notice("Next: `stress evaluate --loso`, then `stress train` and `stress predict sim01`.")
    return outcome


def _named(path: Path, options: ReadOptions) -> Iterator[Recording]:
    """With the subject given, the file's name is free to name the recording."""
    stem = path.resolve().name.partition(".")[0]
    if options.subject and not options.name and str(path) != "-" and stem != options.subject:
        options = changed(options, name=stem or None)
    return read_recordings(path, options)


def _add(store: Project, recording: Recording, label: str | None, replace: bool) -> str:
    whole: Iterable[Label] = [Label(label, 0, recording.duration_s)] if label else []
    with store.write() as writer:
        existed = recording.id in writer.recording_ids()
        is_new = writer.add_recording(recording, replace=replace)
        if label:
            writer.set_labels(recording.id, with_labels(writer.info(recording.id), whole, replace))
    return "unchanged" if not is_new else "replaced" if existed else "added"
