"""Tables of samples or beat intervals, with or without headings and a time column."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array
from stresscli.errors import InputError, listing
from stresscli.formats.assembly import unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, flagged, heading, numbered
from stresscli.formats.interval_lists import resembles_intervals
from stresscli.formats.moments import SECONDS_PER
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.columns import Parser, read_columns
from stresscli.formats.tables.delimited import Table, open_table
from stresscli.formats.tables.numerals import number
from stresscli.formats.tables.outline import EMPTY, NUMBER, TIME, Layout, find_layout
from stresscli.formats.tables.signals import Column, listed_beats, sampled
from stresscli.formats.tables.state_column import StateColumn, find_state_column
from stresscli.formats.tables.time_column import (
    TimeColumn,
    find_time_column,
    first_moment,
    written_seconds,
)
from stresscli.formats.text import is_text
from stresscli.formats.units import signal_names, with_conductance
from stresscli.recording import Recording

_COUNTERS = {"index", "sample", "samples", "n", "row", "unnamed 0"}


def recognises(source: Source) -> bool:
    return is_text(source)


def read(source: Source, options: ReadOptions) -> Recording:
    table = open_table(source, options)
    return recording_of(table, find_layout(table), "table")


def recording_of(table: Table, layout: Layout, source: str) -> Recording:
    """Read a table whose layout is known. A device's format first explains its own headings."""
    file = table.source.name
    layout = _with_bare_time(table, layout)
    chosen, units = flagged(layout.headings, table.options, file)
    clock = find_time_column(table, layout, set(chosen))
    states = find_state_column(layout, set(chosen))
    kinds = _kinds(table, layout, chosen, {each.index for each in (clock, states) if each})
    arrays, times, codes = _arrays(table, layout, list(kinds), clock, states)
    headings = [layout.headings[index] for index in kinds]
    columns = [
        Column(name, kind, units.get(index) or _stated_unit(layout.headings[index]), values)
        for (index, kind), name, values in zip(
            kinds.items(), signal_names(headings, list(kinds.values())), arrays, strict=True
        )
    ]
    columns = _filled(columns, file)
    started_at = first_moment(layout, clock) if clock else None
    if columns[0].kind == "rr" and all(column.kind == "rr" for column in columns):
        if not chosen and headings[0].kind is None:
            if not resembles_intervals(columns[0].values):
                raise _no_kind(table, layout)
            feedback.notice(f"{file} is read as a list of beat intervals.")
        signals, rows_s = listed_beats(columns, clock, times, file)
        if started_at:
            started_at -= timedelta(seconds=float(signals[0].values()[0]) / 1000)
        source = "interval list" if source == "table" else source
    else:
        signals, rows_s = sampled(table, layout, columns, clock, times)
    marks = states.marks(codes, rows_s, max(own.end_s for own in signals)) if states else []
    converted = with_conductance(signals, table.options.gsr_open)
    return unnamed(source, converted, marks, started_at=started_at)


def _stated_unit(head: Heading) -> str:
    """`ECG_Raw` may mean unfiltered, so its numbers decide whether they are counts."""
    return "" if head.text.lower().endswith("raw") else head.unit or ""


def _with_bare_time(table: Table, layout: Layout) -> Layout:
    """Kubios's two columns have no headings: beat times that rise by the intervals beside them."""
    rows = [[number(cell, layout.decimal) for cell in row.cells] for row in layout.rows]
    is_bare = [head.text for head in layout.headings] == ["", ""] and len(rows) > 2
    if not is_bare or table.options.channels or any(len(r) != 2 or None in r for r in rows):
        return layout
    times, intervals = np.array(rows, np.float64).T
    for unit in ("s", "ms"):
        steps_s = np.diff(times) * SECONDS_PER[unit]
        for factor in (1, 1e-3):
            errors_s = np.abs(steps_s - np.array([intervals[1:], intervals[:-1]]) * factor)
            if np.median(errors_s, axis=1).min() < 0.002 and 0.2 < np.median(steps_s) < 3:
                return replace(layout, headings=[heading(f"time [{unit}]"), heading("rr")])
    return layout


def _kinds(table: Table, layout: Layout, chosen: dict[int, str], taken: set[int]) -> dict[int, str]:
    """The kind of each column that becomes a signal."""
    kinds, left_out = {}, []
    for index, head in enumerate(layout.headings):
        is_counter = " ".join(head.words) in _COUNTERS or (
            index == 0 and not head.text and any(other.text for other in layout.headings)
        )
        if index in chosen:
            kinds[index] = chosen[index]
        elif index in taken or head.is_time or is_counter:
            continue
        elif head.kind not in {None, "other"} or layout.contents[index] == NUMBER:
            kinds[index] = head.kind if head.kind and head.kind not in chosen.values() else "other"
        elif head.stated_kind and layout.contents[index] == EMPTY:
            kinds[index] = "other"
        else:
            left_out.append(index)
    known = set(kinds.values()) - {"other"}
    if not known and not chosen:
        if len(layout.headings) > 1 or not kinds or table.options.rate_hz:
            raise _no_kind(table, layout)
        kinds, known = {0: "rr"}, {"rr"}
    if known == {"rr"}:
        left_out += [index for index, kind in kinds.items() if kind != "rr"]
        kinds = {index: kind for index, kind in kinds.items() if kind == "rr"}
    stated = {*chosen, *(index for index, head in enumerate(layout.headings) if head.stated_kind)}
    unknown = [index for index, kind in kinds.items() if kind == "other" and index not in stated]
    left_out = [i for i in left_out if i not in stated and layout.contents[i] != TIME]
    for indices, fate in ((unknown, "kept as kind other"), (left_out, "left out")):
        if indices:
            names = listing(repr(layout.headings[i].text or i + 1) for i in indices)
            feedback.notice(f"{table.source.name}: {names} {fate}; --channel gives a kind.")
    return kinds


def _arrays(
    table: Table,
    layout: Layout,
    wanted: list[int],
    clock: TimeColumn | None,
    states: StateColumn | None,
) -> tuple[list[Array], Array, Array]:
    """The wanted columns, the times and the states. The last two are empty if there are none."""
    parsers: dict[int, Parser] = {states.index: states.code} if states else {}
    if clock and clock.is_written_out:
        parsers[clock.index] = written_seconds
    indices = [*wanted, *(each.index for each in (clock, states) if each)]
    width, first_line = len(layout.headings), layout.rows[0].line
    arrays = read_columns(
        table, first_line, indices, width=width, decimal=layout.decimal, parsers=parsers
    )
    codes = arrays.pop() if states else np.empty(0)
    times = arrays.pop() if clock else np.empty(0)
    return arrays, times, codes


def _filled(columns: list[Column], file: str) -> list[Column]:
    empty = [column for column in columns if np.isnan(column.values).all()]
    message = f"{file} has no values for {listing(column.name for column in empty)}."
    if len(empty) == len(columns):
        raise InputError(message, "Check the export.")
    if empty:
        feedback.warn(message)
    return [column for column in columns if column not in empty]


def _no_kind(table: Table, layout: Layout) -> InputError:
    first = listing(repr(cell[:30]) for cell in layout.rows[0].cells)
    return InputError(
        f"{table.source.name} has no column of a known kind. It has: "
        f"{numbered(layout.headings)}, starting with {first}.",
        "Say what they hold, such as --channel ecg=1 --rate 250, or --channel rr=1 for beat "
        "intervals. If commas are decimal marks, add --decimal ,",
    )
