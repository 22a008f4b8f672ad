"""Writing a recording in a format that other tools read, or a model for another project."""

from collections.abc import Sequence
from dataclasses import replace as changed
from importlib import import_module
from pathlib import Path

import numpy as np

from stresscli.errors import InputError, UsageError, listing, require_choice
from stresscli.feedback import notice, warn
from stresscli.formats.interval_lists import interval_signal
from stresscli.formats.model_file import write_model
from stresscli.formats.writers.files import exporting_to
from stresscli.recording import Recording, RecordingInfo
from stresscli.signal import Signal
from stresscli.store.locating import PathLike, open_project, require_no_project
from stresscli.store.project import Project
from stresscli.store.selection import for_each_that_serves, named_recordings

# Name: its module in formats.writers, and the ending that implies it.
WRITERS = {
    "csv": ("csv_table", ".csv"),
    "edf": ("edf_plus", ".edf"),
    "bids": ("bids_physio", ".tsv.gz"),
    "kubios": ("kubios", ".txt"),
}


def export(
    recording: str | Sequence[str],
    path: PathLike,
    *,
    file_format: str | None = None,
    signals: tuple[str, ...] = (),
    replace: bool = False,
    project: PathLike | None = None,
) -> list[Path]:
    """Write a recording, or the `signals` of those names or kinds. Return the files written.

    A list of recordings or subjects, or of all if it is empty, goes into the folder `path`.
    """
    store, target = open_project(project), Path(path)
    require_no_project(target, [store.path])
    chosen = file_format or _implied_by(target)
    require_choice("format", chosen, WRITERS)
    if isinstance(recording, str):
        return _write(store, recording, target, chosen, signals, replace)
    if not file_format:
        raise UsageError("Several recordings go into a folder.", "Name one, and add --as FORMAT.")
    infos = named_recordings(store, recording, subjects=True)
    files = {info.id: f"{info.subject}_{info.name}{WRITERS[chosen][1]}" for info in infos}
    if len({name.casefold() for name in files.values()}) < len(files):
        raise InputError("Two recordings would get the same file name.", "Export them one by one.")
    target.mkdir(exist_ok=True)

    def write(info: RecordingInfo) -> list[Path]:
        place = target if chosen == "bids" else target / files[info.id]
        return _write(store, info.id, place, chosen, signals, replace)

    written = for_each_that_serves(infos, write, InputError)
    return list(dict.fromkeys(file for own in written for file in own))


def _write(
    store: Project,
    recording: str,
    target: Path,
    file_format: str,
    signals: tuple[str, ...],
    replace: bool,
) -> list[Path]:
    with store.read() as reader:
        info = reader.info(reader.resolve(recording))
        found = reader.recording(info.id)
    chosen = _chosen(found, signals)
    if file_format == "kubios":
        chosen = (_intervals(store, info, chosen),)
    elif info.corrections:
        notice(f"The samples are written uncorrected; see `stress correct {info.id} --list`.")
    writer = import_module(f"stresscli.formats.writers.{WRITERS[file_format][0]}")
    with exporting_to(target, replace) as files:
        writer.write(changed(found, signals=chosen), files)
    return list(files.drafts)


def _implied_by(path: Path) -> str:
    for name, (_, ending) in WRITERS.items():
        if path.name.lower().endswith(ending):
            return name
    endings = listing(ending for _, ending in WRITERS.values())
    raise UsageError(
        f"The name {path.name!r} implies no format.",
        f"End it in one of {endings}; or give --as with one of {listing(WRITERS)}.",
    )


def _chosen(recording: Recording, wanted: tuple[str, ...]) -> tuple[Signal, ...]:
    for name in wanted:
        if not any(name in {signal.name, signal.kind} for signal in recording.signals):
            names = listing(signal.name for signal in recording.signals)
            raise InputError(f"{recording.id} has no signal {name!r}.", f"It has: {names}.")
    return tuple(s for s in recording.signals if not wanted or {s.name, s.kind} & set(wanted))


def _intervals(project: Project, info: RecordingInfo, signals: tuple[Signal, ...]) -> Signal:
    """Every interval, stored or detected, with the corrections. Kubios judges them itself."""
    from stresscli.inspection.beat_list import beats_of, heart_signal

    id = info.id
    heart = heart_signal(id, signals, None)
    if heart.kind == "rr" and not any(each.concerns(heart.name) for each in info.corrections):
        return heart
    found = beats_of(project, info, heart.name)
    if not np.isfinite(found["rr_ms"]).any():
        raise InputError(f"No beats were found in {id}.", f"`stress info {id}` says why.")
    return interval_signal("rr", found["rr_ms"], found["time_s"])


def export_model(
    model: str, path: PathLike, *, replace: bool = False, project: PathLike | None = None
) -> list[Path]:
    """Write a model to a file that `import_files` adds to another project."""
    store = open_project(project)
    require_no_project(Path(path), [store.path])
    with store.read() as reader:
        bundle = reader.model(model)
    with exporting_to(Path(path), replace) as files, files.create() as file:
        write_model(file, model, bundle)
    subjects = listing(bundle.about["subjects"], 6)
    if any(own.get("holds_feature_rows") for own in bundle.about["learners"].values()):
        warn(f"{model} contains feature rows of {subjects}. Share it only as you would their data.")
    elif "places" in bundle.arrays:
        warn(f"{model} contains its person's feature rows. Share it only as you would their data.")
    notice(f"The file holds no recording. It names the subjects it learnt from: {subjects}.")
    return list(files.drafts)
