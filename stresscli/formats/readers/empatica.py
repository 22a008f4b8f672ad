"""Empatica E4 exports: one CSV per sensor, headed by its own start and rate."""

from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import islice

import numpy as np

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.assembly import unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.interval_lists import interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.columns import read_columns
from stresscli.formats.tables.delimited import Row, Table
from stresscli.formats.tables.numerals import number
from stresscli.formats.units import delayed
from stresscli.recording import Event, Recording
from stresscli.signal import Signal

# File: kind, unit, scale and the name of each column.
_SENSORS = {
    "bvp.csv": ("ppg", "a.u.", 1.0, ("ppg",)),
    "eda.csv": ("eda", "uS", 1.0, ("eda",)),
    "temp.csv": ("temp", "degC", 1.0, ("temp",)),
    "acc.csv": ("acc", "g", 1 / 64, ("acc_x", "acc_y", "acc_z")),
}
_HEART_RATE = {"hr.csv": ("other", "bpm", 1.0, ("hr",))}
FILES = {*_SENSORS, *_HEART_RATE, "ibi.csv", "tags.csv", "info.txt"}
_HOTTEST_DEGC = 115
Timed = tuple[datetime, Signal]


def recognises(source: Source) -> bool:
    return _is_session(_files(source), alone=source.is_file)


def read(source: Source, options: ReadOptions) -> Recording:
    files = _files(source)
    tables = {key: Table(file, options, ",") for key, file in files.items() if file.size_bytes}
    return _recording(tables, source.name)


def _files(source: Source) -> dict[str, Source]:
    files = [source] if source.is_file else source.members.values()
    return {file.file_name.lower(): file for file in files}


def _is_session(files: dict[str, Source], alone: bool = False) -> bool:
    for key in files.keys() & {*_SENSORS, "ibi.csv"}:
        rows = _first_rows(Table(files[key], ReadOptions(), ","))
        if rows and _moment(rows[0].cells[0]) and not (alone and _has_time_column(rows)):
            return True
    return False


def _has_time_column(rows: list[Row]) -> bool:
    return len(rows) > 1 and _moment(rows[1].cells[0]) is not None


def _recording(tables: dict[str, Table], file: str) -> Recording:
    timed = _sensors(tables, _SENSORS)
    if not any(signal.kind == "ppg" for _, signal in timed):
        timed += _intervals(tables.get("ibi.csv")) + _sensors(tables, _HEART_RATE)
    if not timed:
        raise InputError(f"{file} is an E4 export without samples.", "Export it again.")
    started_at = min(start for start, _ in timed)
    signals = tuple(delayed(s, (start - started_at).total_seconds()) for start, s in timed)
    tags = tables.get("tags.csv")
    tagged = [_stated_moment(tags, row) for row in tags.rows()] if tags else []
    offsets_s = sorted((tag - started_at).total_seconds() for tag in tagged)
    return unnamed(
        "Empatica E4",
        signals,
        events=tuple(Event(time_s, "tag") for time_s in offsets_s),
        started_at=started_at,
    )


def _sensors(
    tables: dict[str, Table], sensors: Mapping[str, tuple[str, str, float, tuple[str, ...]]]
) -> list[Timed]:
    timed = []
    for key, (kind, unit, scale, names) in sensors.items():
        if (table := tables.get(key)) is None:
            continue
        if len(rows := _first_rows(table)) < 3:
            feedback.warn(f"{table.source.name} has no samples.")
            continue
        start, rate_hz = _stated_moment(table, rows[0]), number(rows[1].cells[0])
        if rate_hz is None or not 0 < rate_hz <= 1000:
            message = f"{rows[1].cells[0][:40]!r} is not an E4's rate."
            raise table.fault(rows[1].line, message, "Export the session again.")
        columns = read_columns(table, rows[2].line, range(len(names)), width=len(names))
        for name, samples in zip(names, columns, strict=True):
            signal = Signal(
                name=name, kind=kind, unit=unit, rate_hz=rate_hz, samples=samples, scale=scale
            )
            timed.append((start, _without_warm_up(signal)))
    return timed


def _without_warm_up(signal: Signal) -> Signal:
    """A first conductance of 0 would look like a response; the thermometer can start at 382."""
    if signal.kind == "eda":
        return signal.masked(signal.samples[:1] == 0, "warm-up")
    if signal.kind == "temp":
        return signal.masked(signal.samples > _HOTTEST_DEGC, "out of range")
    return signal


def _intervals(table: Table | None) -> list[Timed]:
    if table is None or len(rows := _first_rows(table)) < 2:
        return []
    times_s, intervals_s = read_columns(table, rows[1].line, (0, 1), width=2)
    signal = interval_signal("rr", intervals_s * 1000.0, times_s.astype(np.float64))
    return [(_stated_moment(table, rows[0]), signal)]


def _first_rows(table: Table) -> list[Row]:
    return list(islice(table.rows(), 3))


def _moment(cell: str) -> datetime | None:
    """E4 times are in UTC, as seconds since 1970 or as a date."""
    found = moments.from_epoch(number(cell) or 0) or moments.moment(cell)
    return found and found.replace(tzinfo=found.tzinfo or UTC)


def _stated_moment(table: Table, row: Row) -> datetime:
    if found := _moment(row.cells[0]):
        return found
    raise table.fault(row.line, f"{row.cells[0][:40]!r} is not a time.", "Export it again.")
