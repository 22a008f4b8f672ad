"""Tables of labelled intervals."""

import csv
import io
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any

from stresscli import feedback, limits
from stresscli.errors import InputError, StressError, listing, require_choice
from stresscli.formats import moments
from stresscli.formats.file_source import Source, open_source
from stresscli.formats.headings import Heading, column_index, heading, known_unit
from stresscli.formats.label_times import LabelTime, label_time, span_s
from stresscli.formats.read_options import NO_OPTIONS, ReadOptions
from stresscli.formats.tables.delimited import Row, Table, open_table
from stresscli.formats.tables.numerals import decimal_mark
from stresscli.names import checked_name, label_name

# The headings of each role, without spaces or unit. Where a file has several, the first wins.
_HEADINGS = {
    "subject": ("subject", "subjectid", "participant", "participantid", "person"),
    "recording": ("recording",),
    "label": ("label", "state", "condition", "trialtype", "class"),
    "start": ("start", "starttime", "onset", "begin", "from"),
    "end": ("end", "endtime", "stop", "stoptime", "to"),
    "duration": ("duration",),
    "tag": ("tag", "task", "taskname", "phase", "activity"),
}
_OF_EVENTS = {
    "label": ("event", "marker", "name", *_HEADINGS["label"]),
    "start": ("time", *_HEADINGS["start"]),
}
Headings = dict[str, tuple[str, ...]]
_TOTALS = {"total", "totals", "grand total", "sum", "mean", "average"}
_COLUMNS_HINT = "A label file has the columns subject,label,start_s,end_s."


@dataclass(frozen=True)
class LabelRow:
    """One row of a label file. With `end_is_duration`, `end` counts from `start`."""

    line: int
    subject: str
    recording: str | None
    label: str
    start: LabelTime
    end: LabelTime
    end_is_duration: bool = False
    zone: tzinfo | None = None
    file: str = ""
    tag: str = ""

    def seconds(
        self, started_at: datetime | None, duration_s: float = math.inf
    ) -> tuple[float, float]:
        """Start and end in seconds of a recording.

        `10:15:00` may be an offset or a time of day; `duration_s` tells which of them fits.
        """
        try:
            times = (self.start,) if self.end_is_duration else (self.start, self.end)
            start_s, *rest = span_s(times, started_at, duration_s, self.zone)
            end_s = start_s + self.end if isinstance(self.end, float) and not rest else rest[0]
            if not 0 <= start_s < end_s:
                raise InputError(
                    f"the label {self.label!r} runs from {start_s:g} s to {end_s:g} s.",
                    "Make it start with the recording or later, and end after it starts.",
                )
        except InputError as error:
            raise InputError(f"Line {self.line}: {error.message}", error.hint) from None
        return start_s, end_s


def headings_for(tag_column: str | None, events: bool) -> Headings:
    """A table of `events` has moments, and no ends."""
    if events:
        return {role: _HEADINGS[role] for role in ("subject", "recording")} | _OF_EVENTS
    return _HEADINGS | ({"tag": ("".join(heading(tag_column).words),)} if tag_column else {})


def read_label_file(
    path: Path, options: ReadOptions = NO_OPTIONS, names: Headings = _HEADINGS
) -> list[LabelRow]:
    """Every row of a label file, or an error that names the first bad one."""
    with open_source(path) as source:
        return [
            row for table in _tables(source, options, names) for row in _label_rows(table, names)
        ]


def read_label_table(table: Any, options: ReadOptions, names: Headings) -> list[LabelRow]:
    """The same of a DataFrame or a list of dicts, whose headings count as line 1."""
    text = io.StringIO()
    if hasattr(table, "to_csv"):
        table.to_csv(text, index=any(table.index.names))
    elif isinstance(table, list | tuple) and table and all(isinstance(r, dict) for r in table):
        writer = csv.DictWriter(text, list({key: None for row in table for key in row}))
        writer.writeheader()
        writer.writerows(table)
    else:
        raise InputError(f"{table!r:.60} holds no labels.", "Give a path, DataFrame or dicts.")
    source = Source("The table", opener=lambda: io.BytesIO(text.getvalue().encode()))
    return list(
        _label_rows(open_table(source, replace(options, encoding="utf-8", decimal=".")), names)
    )


def _tables(source: Source, options: ReadOptions, names: Headings) -> list[Table]:
    """The file, or the sheets of a workbook that have a label and a start."""
    sheets = [member for member in source.members.values() if member.is_sheet]
    if not sheets:
        return [open_table(source, options)]
    tables = [open_table(sheet, replace(options, encoding="utf-8")) for sheet in sheets]
    labelled = [
        own
        for own in tables
        if {"label", "start"} <= _roles(_header(own.head(), names), names).keys()
    ]
    if labelled and (others := [own.source.file_name for own in tables if own not in labelled]):
        feedback.notice(f"{source.name}: no labels in the sheets {listing(others)}.")
    return labelled or tables[:1]


def _header(rows: list[Row], names: Headings) -> Row:
    return max(rows[:50], key=lambda row: len(_roles(row, names)), default=Row(1, []))


def _label_rows(table: Table, names: Headings) -> Iterator[LabelRow]:
    options, rows = table.options, []
    for row in table.rows():
        rows.append(row)
        limits.LABEL_ROWS.check(len(rows), table.source.name)
    header = _header(rows, names)
    columns = _checked_columns(table, header, names)
    body = [
        row
        for row in rows
        if row.line > header.line and row.cells != header.cells and not _is_comment(row)
    ]
    if len(body) > 1 and _is_total(body[-1], columns):
        feedback.notice(f"{table.source.name}: line {body.pop().line} holds totals, and no label.")
    if not body:
        raise table.fault(header.line, "no labels follow the headings.", "Add a row per label.")
    headings = [heading(cell) for cell in header.cells]
    timed = (columns["start"], columns.get("end", columns.get("duration", columns["start"])))
    units = [headings[index].unit for index in timed]
    if all(known_unit(body[0].cell(index)) for index in timed):
        unit_row = body.pop(0)
        units = [known_unit(unit_row.cell(index)) for index in timed]
    units = _flagged_units(units, headings, table)
    if "duration" in columns and "end" not in columns:
        units[1] = units[1] or "s"
    decimal = options.decimal or decimal_mark(
        (row.cell(index) for row in body for index in timed), table.separator, table.source.name
    )
    zone = moments.zone(options.timezone) if options.timezone else None
    for row in body:
        named = {role: row.cell(index) for role, index in columns.items()}
        try:
            if len(row.cells) > len(header.cells):
                raise InputError(
                    f"{len(row.cells)} cells stand under {len(header.cells)} headings.",
                    "Put quotes around a cell that holds the separator.",
                )
            if empty := [
                role
                for role, cell in named.items()
                if not cell and role not in {"recording", "tag"}
            ]:
                raise InputError(f"there is no {listing(empty)}.", "Fill the row in, or remove it.")
            recording = named.get("recording") or options.name
            start, end = (
                label_time(row.cell(index), unit, decimal)
                for index, unit in zip(timed, units, strict=True)
            )
            if "end" not in names:
                end = 1e-3  # An event lasts no time.
            if "end" not in columns and not isinstance(end, float):
                raise InputError(f"{named['duration']!r} is no duration.", "Give it in seconds.")
            yield LabelRow(
                row.line,
                _subject(named.get("subject") or options.subject or ""),
                checked_name("recording name", recording) if recording else None,
                label_name(named["label"]),
                start,
                end,
                "end" not in columns,
                zone,
                table.source.name,
                named.get("tag", ""),
            )
        except StressError as error:
            raise table.fault(row.line, error.message, error.hint) from None


def _subject(cell: str) -> str:
    """A subject, or a whole `SUBJECT/NAME`."""
    return "/".join(checked_name("subject", part) for part in cell.split("/", 1))


def _is_total(row: Row, columns: dict[str, int]) -> bool:
    """A spreadsheet's last line names nobody and nothing, or only says what it sums."""
    names = [
        row.cell(columns[role]).lower().rstrip(":")
        for role in ("subject", "label")
        if role in columns
    ]
    is_bare = not any(names) and not row.cell(columns["start"])
    return is_bare or (next(filter(None, names), "") in _TOTALS)


def _is_comment(row: Row) -> bool:
    """A subject may be called `#1`."""
    return row.is_comment and (len(row.cells) == 1 or row.cells[0].startswith("# "))


def _roles(row: Row, names: Headings) -> dict[str, list[int]]:
    """For each role that the row names, the columns that bear its best heading."""
    keys = ["".join(heading(cell).words) for cell in row.cells]
    best = {role: next((n for n in own if n in keys), None) for role, own in names.items()}
    return {
        role: [index for index, key in enumerate(keys) if key == name]
        for role, name in best.items()
        if name
    }


def _checked_columns(table: Table, header: Row, names: Headings) -> dict[str, int]:
    roles = _roles(header, names)
    known = {*roles, "end" if "duration" in roles else "", table.options.subject and "subject"}
    found = listing(repr(cell[:40]) for cell in header.cells)
    if lacking := [
        role for role in ("subject", "label", "start", "end") if role in names.keys() - known
    ]:
        message = f"no column for {listing(lacking)} among {found}."
        hint = _COLUMNS_HINT if "end" in names else "A file of events has subject,event,time_s."
        raise table.fault(header.line, message, hint)
    if "tag" in names and names["tag"] != _HEADINGS["tag"] and "tag" not in roles:
        raise table.fault(header.line, f"--tag-column is not among {found}.", "Name one of them.")
    used = {index for indices in roles.values() for index in indices}
    unused = [cell for index, cell in enumerate(header.cells) if cell and index not in used]
    if "tag" in names and (unused := [cell for cell in unused if cell != "automatic"]):
        feedback.notice(
            f"{table.source.name}: {listing(unused)} not used; --tag-column keeps one as tags."
        )
    if repeated := [role for role, indices in roles.items() if len(indices) > 1]:
        message = f"several columns for {listing(repeated)} among {found}."
        raise table.fault(header.line, message, "Keep one of each.")
    return {role: indices[0] for role, indices in roles.items()}


def _flagged_units(
    units: list[str | None], headings: list[Heading], table: Table
) -> list[str | None]:
    """`--time start=UNIT` speaks for both time columns."""
    if not table.options.time:
        return units
    column, _, unit = table.options.time.rpartition("=")
    if column and column.lower() != "start":
        column_index(column, headings, table.source.name)
    require_choice("time unit", unit, [*moments.SECONDS_PER, "clock"])
    return [unit, unit]
