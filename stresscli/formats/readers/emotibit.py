"""EmotiBit recordings as its DataParser writes them: one CSV for each type tag."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from stresscli import feedback
from stresscli.errors import InputError, listing
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import heading
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers import plain_table
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.tables.layout import find_layout
from stresscli.formats.tables.numerals import number
from stresscli.formats.text import first_lines
from stresscli.formats.units import delayed
from stresscli.recording import Recording
from stresscli.signal import Signal

# Tag: the signal's name, and a heading that gives its kind and unit. Green has the best pulse.
_SENSORS = {
    "PG": ("ppg_green", "ppg"),
    "PI": ("ppg_infrared", "ppg"),
    "PR": ("ppg_red", "ppg"),
    "EA": ("eda", "eda [uS]"),
    "T1": ("temp", "temp [degC]"),
    "T0": ("temp_0", "temp [degC]"),
    "TH": ("thermopile", "temp [degC]"),
    "AX": ("acc_x", "acc [g]"),
    "AY": ("acc_y", "acc [g]"),
    "AZ": ("acc_z", "acc [g]"),
}
_NOTES, _CLOCK = "UN", "emotibittimestamp"
# The one heading of two letters is the tag.
_TAG = re.compile(r"(?<![\w%])[A-Z][A-Z\d%](?![\w%])")
_PACKET = re.compile(r"\d+,\d+,\d+,[A-Z][A-Z\d%],\d,\d+(,|$)")
_ENDING = r"(_([a-z][\w%]|timesyncs|timeSyncMap))?\.csv(\.gz)?"
_NOTE_TIME = re.compile(r"\d{4}-\d\d-\d\d_[\d-]+")


@dataclass(frozen=True)
class _Stream:
    """A signal, and its first moment on the device's clock and on the computer's."""

    signal: Signal
    device_s: float
    started_at: datetime | None


def recognises(source: Source) -> bool:
    return _tag(source) is not None or _is_raw(source)


def main_file(source: Source) -> Source | None:
    is_part = source.file_name.lower().endswith(("_timesyncs.csv", "_timesyncmap.csv"))
    try:
        files = _files(source) if is_part or recognises(source) else {}
    except InputError:  # reading it reports the damage
        return None
    return next((files[tag] for tag in _SENSORS if tag in files), None)


def identity(source: Source) -> tuple[str, None] | None:
    return (_session(source), None) if len(_files(source)) > 1 else None


def read(source: Source, options: ReadOptions) -> Recording:
    files = _files(source)
    if not files:
        raise InputError(
            f"{source.name} holds an EmotiBit's raw packets.",
            "Run the EmotiBit DataParser on it, and import the folder with the files it writes.",
        )
    if options.channels or options.units or options.time or options.rate_hz:
        return plain_table.read(_flagged_file(files, options, source.name), options)
    tags = [tag for tag in _SENSORS if tag in files and _has_rows(files[tag])]
    if not tags:
        raise InputError(
            f"{source.name} has no samples of an EmotiBit's sensors; it has: {listing(files)}.",
            "Put the files that end in _PG.csv, _EA.csv and so on beside it.",
        )
    if others := [tag for tag in files if tag not in {*tags, _NOTES}]:
        feedback.notice(f"{_session(source)}: EmotiBit's {listing(others)} left out.")
    streams = [_stream(files[tag], tag, options) for tag in tags]
    first = min(streams, key=lambda stream: stream.device_s)
    signals = [delayed(stream.signal, stream.device_s - first.device_s) for stream in streams]
    marks = _notes(files[_NOTES], first.device_s, options) if _NOTES in files else []
    return unnamed("EmotiBit", signals, marks, started_at=first.started_at)


def _tag(source: Source) -> str | None:
    for line in map(_key, first_lines(source)):
        if _CLOCK in line and "typetag" in line and (tag := _TAG.search(line.upper())):
            return tag[0]
    return None


def _key(text: str) -> str:
    return re.sub("[ _]", "", text.lower())


def _is_raw(source: Source) -> bool:
    return not _tag(source) and sum(bool(_PACKET.match(own)) for own in first_lines(source)) > 8


def _has_rows(file: Source) -> bool:
    return len(list(filter(str.strip, first_lines(file)))) > 2


def _session(source: Source) -> str:
    ending = r"\.csv(\.gz)?" if _is_raw(source) else _ENDING
    return re.sub(f"(?i){ending}$", "", source.file_name)


def _files(source: Source) -> dict[str, Source]:
    """The parsed files of the recording that `source` is a part of, by tag."""
    own = _tag(source)
    if own and not source.stem.upper().endswith(f"_{own}"):
        return {own: source}
    near = [*source.nearby(re.escape(_session(source)) + _ENDING), source]
    tagged = ((_tag(file), file) for file in near)
    return {tag: file for tag, file in tagged if tag and file.stem.upper().endswith(f"_{tag}")}


def _flagged_file(files: dict[str, Source], options: ReadOptions, name: str) -> Source:
    """Flags describe the columns of one table."""
    columns = {column for _, column in options.channels} | {column for column, _ in options.units}
    named = files.keys() & map(str.upper, columns) or files.keys()
    if len(named) > 1:
        raise InputError(
            f"{name} is one of several EmotiBit files, and the flags can describe only one.",
            "Drop the flags to read them all, or name one by its tag, such as --channel eda=EA.",
        )
    return files[next(iter(named))]


def _stream(file: Source, tag: str, options: ReadOptions) -> _Stream:
    name, meaning = _SENSORS[tag]
    table = open_table(file, options)
    layout = find_layout(table)
    keys = [_key(head.name) for head in layout.headings]
    if _CLOCK not in keys or tag.lower() not in keys:
        raise InputError(f"The headings of {file.name} do not fit its rows.", "Parse it again.")
    # The other columns count packets, and are passed over as a row's index is.
    meanings = {_CLOCK: "time [ms]", tag.lower(): meaning}
    headings = [heading(meanings.get(key, "index")) for key in keys]
    (signal,) = plain_table.recording_of(table, replace(layout, headings=headings), "").signals
    rows = (
        {key: _number(row.cell(i), layout.decimal) for i, key in enumerate(keys)}
        for row in layout.rows
        if math.isfinite(_number(row.cell(keys.index(_CLOCK)), layout.decimal))
    )
    device_s, started_at = _beginning(list(rows))
    return _Stream(replace(signal, name=name), device_s, started_at)


def _beginning(rows: list[dict[str, float]]) -> tuple[float, datetime | None]:
    first_s = rows[0][_CLOCK] / 1000
    for row in rows:
        if local := moments.from_epoch(row.get("localtimestamp", row.get("epochtimestamp", 0))):
            return first_s, local - timedelta(seconds=row[_CLOCK] / 1000 - first_s)
    return first_s, None


def _number(cell: str, decimal: str) -> float:
    return math.nan if (value := number(cell, decimal)) is None else value


def _notes(file: Source, zero_s: float, options: ReadOptions) -> list[Mark]:
    table = open_table(file, options)
    marks: list[Mark] = []
    keys: list[str] = []
    for row in table.rows():
        if _NOTES.lower() not in keys or _CLOCK not in keys:
            keys = [_key(cell) for cell in row.cells]
            continue
        time_ms = number(row.cell(keys.index(_CLOCK)), options.decimal or ".")
        if time_ms is None:
            raise table.fault(row.line, "the note has no time.", "Mend or remove the row.")
        # A note starts with the computer's time, and its own commas are not quoted.
        cells = row.cells[keys.index(_NOTES.lower()) :]
        if words := [cell for cell in cells if not _NOTE_TIME.fullmatch(cell)]:
            marks.append(Mark(time_ms / 1000 - zero_s, 0, ", ".join(words)))
    return marks
