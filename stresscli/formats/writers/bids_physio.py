"""BIDS physio: a table and a sidecar for each rate, and the labels and events beside them."""

import gzip
import json
import re
from pathlib import Path
from typing import Any

from stresscli.errors import UsageError
from stresscli.formats.headings import heading
from stresscli.formats.readers.bids import MEASURES
from stresscli.formats.writers.cells import ROWS_AT_ONCE, cells_of, evenly_sampled, lines, title_of
from stresscli.formats.writers.files import Files
from stresscli.names import guarded
from stresscli.recording import Recording
from stresscli.signal import Signal

ENDING = ".tsv.gz"
_RECOMMENDED = {"ecg": "cardiac", "ppg": "cardiac", "resp": "respiratory"}


def write(recording: Recording, files: Files) -> None:
    """The path is a table's, or the folder of a data set."""
    groups: dict[tuple[float, float, int], list[Signal]] = {}
    for signal in evenly_sampled(recording, "BIDS physio"):
        groups.setdefault((signal.rate, signal.start_s, len(signal.samples)), []).append(signal)
    path = (
        files.path if files.path.name.lower().endswith(ENDING) else _in_data_set(recording, files)
    )
    stem = path.name[: -len(ENDING)]
    base = re.sub(r"(_recording-[^_]+)?(_physio)?$", "", stem, count=1)
    for count, signals in enumerate(groups.values(), 1):
        own = stem if count == 1 else f"{base}_recording-{count}{signals[0].kind}_physio"
        _write_table(signals, files, path.with_name(own + ENDING))
        _write_json(_sidecar(signals), files, path.with_name(f"{own}.json"))
    if recording.labels or recording.events:
        with files.create(path.with_name(f"{base}_events.tsv")) as file:
            file.write(lines(list(zip(*_events(recording), strict=True)), "\t"))


def _in_data_set(recording: Recording, files: Files) -> Path:
    subject = re.sub(r"^sub-|[^A-Za-z0-9]", "", recording.subject)
    task = re.sub(r"^task-|[^A-Za-z0-9]", "", recording.name)
    if not (subject and task) or files.path.is_file():
        raise UsageError(
            f"{recording.id} cannot go into a BIDS folder {files.path}.",
            "Name a file, such as sub-01_task-rest_physio.tsv.gz.",
        )
    folder = files.path / f"sub-{subject}" / "beh"
    folder.mkdir(parents=True, exist_ok=True)
    if not (description := files.path / "dataset_description.json").exists():
        _write_json(
            {"Name": files.path.resolve().name, "BIDSVersion": "1.10.0"}, files, description
        )
    return folder / f"sub-{subject}_task-{task}_physio{ENDING}"


def _write_table(signals: list[Signal], files: Files, path: Path) -> None:
    values = [signal.values() for signal in signals]
    with files.create(path) as file, gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
        for first in range(0, len(values[0]), ROWS_AT_ONCE):
            block = [cells_of(own[first : first + ROWS_AT_ONCE], "n/a") for own in values]
            packed.write(lines(block, "\t"))


def _sidecar(signals: list[Signal]) -> dict[str, Any]:
    columns: dict[str, dict[str, str]] = {}
    for signal in signals:
        name = _RECOMMENDED.get(signal.name, "") if signal.name == signal.kind else ""
        if not name or name in columns:
            is_plain = signal.kind in {*MEASURES, "other", heading(f"{signal.name} [?]").kind}
            name = signal.name if is_plain else title_of(signal)
        columns[name] = {"Units": signal.unit}
        if measure := (MEASURES | {"other": "Other"}).get(signal.kind):
            columns[name]["MeasureType"] = measure
    about = {"SamplingFrequency": signals[0].rate, "StartTime": signals[0].start_s}
    return columns | about | {"Columns": list(columns)}


def _events(recording: Recording) -> list[list[str]]:
    rows = [(own.start_s, own.end_s - own.start_s, own.label, None) for own in recording.labels]
    events = [(own.time_s, 0.0, own.name, own.value) for own in recording.events]
    return [["onset", "duration", "trial_type", "value"]] + [
        [
            f"{onset_s:.6f}",
            f"{lasts_s:.6f}",
            _text(name),
            "n/a" if value is None else f"{value:.10g}",
        ]
        for onset_s, lasts_s, name, value in sorted([*rows, *events], key=lambda row: row[0])
    ]


def _text(name: str) -> str:
    name = guarded(" ".join(name.split()))
    return '"' + name.replace('"', '""') + '"' if '"' in name else name


def _write_json(content: dict[str, Any], files: Files, path: Path) -> None:
    with files.create(path) as file:
        file.write(json.dumps(content, indent=2).encode() + b"\n")
