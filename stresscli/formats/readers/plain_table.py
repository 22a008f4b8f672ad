"""Tables of samples or beat intervals, with or without headings and a time column."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Mask, compact
from stresscli.errors import InputError, listing
from stresscli.formats.assembly import unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, flagged, heading, numbered
from stresscli.formats.interval_lists import resembles_intervals
from stresscli.formats.moments import SECONDS_PER
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.step_counts import CUMULATIVE
from stresscli.formats.tables.beat_rows import only_rises
from stresscli.formats.tables.columns import Parser, read_columns
from stresscli.formats.tables.delimited import Table, open_table
from stresscli.formats.tables.layout import EMPTY, NUMBER, TIME, Layout, find_layout
from stresscli.formats.tables.marker_column import MarkerColumn, find_marker_columns
from stresscli.formats.tables.numerals import number, number_in
from stresscli.formats.tables.packed_column import is_missing
from stresscli.formats.tables.packets import ListColumn, across_columns, hides_packets, one_to_a_row
from stresscli.formats.tables.row_types import by_type, find_row_types
from stresscli.formats.tables.signals import Column, listed_beats, sampled
from stresscli.formats.tables.state_column import StateColumn, find_state_column
from stresscli.formats.tables.time_column import (
    TimeColumn,
    date_parser,
    find_time_column,
    first_moment,
    timed_rows,
    with_dates,
    written_time_parser,
)
from stresscli.formats.text import is_text
from stresscli.formats.units import (
    resistance_unit,
    signal_names,
    with_conductance,
    without_sentinels,
)
from stresscli.recording import Recording
from stresscli.signal import Signal

_FASTEST_SUMMARY_HZ, _LONGEST_PACKET_S = 2.0, 5.0
_COUNTERS = {"index", "sample", "samples", "n", "row", "unnamed 0"}
# Columns in which a sensor disowns an interval, and the value that does so.
_QUALITY_FLAGS = {
    "blocker": 1,
    "blocker bit": 1,
    "contact": 0,
    "skin contact": 0,
    "skin contact status": 0,
}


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
    _require_one_series(layout, chosen, file)
    clock = find_time_column(table, layout, set(chosen))
    states = find_state_column(layout, set(chosen))
    taken = {each.index for each in (clock, states) if each}
    if clock and {"steps", "rr"} & {*chosen.values(), *(head.kind for head in layout.headings)}:
        clock = with_dates(layout, clock)
        taken |= {clock.date_index} if clock.date_index is not None else set()
    types, typed = find_row_types(layout, chosen, taken) or (None, 0)
    markers = [] if types else find_marker_columns(layout, {*taken, *chosen})
    taken |= {marker.index for marker in markers}
    kinds = (
        {typed: chosen.get(typed, "other")}
        if types
        else _kinds(table, layout, chosen, taken, bool(clock))
    )
    if unread := [layout.headings[i].text or str(i + 1) for i in units if i not in kinds]:
        raise InputError(
            f"--unit cannot be used: {listing(unread)} of {file} is not read as a signal.",
            "Give it a kind with --channel, or give a time's unit with --time COLUMN=UNIT.",
        )
    flags = _quality_flags(layout) if "rr" in kinds.values() else {}
    waves = [] if types else [index for index, kind in kinds.items() if kind not in {"rr", "steps"}]
    marking = [each for each in (states, *markers) if each]
    coded = [each for each in (types, *marking) if each]
    arrays = _arrays(table, layout, [*kinds, *flags], waves, clock, coded)
    plain = kinds.keys() - layout.lists.keys() - layout.cell_units.keys()
    if clock and (hidden := [i for i in plain if kinds[i] == "rr" and hides_packets(arrays[i])]):
        layout = replace(layout, lists=layout.lists | {i: ListColumn() for i in hidden})
        arrays = _arrays(table, layout, [*kinds, *flags], waves, clock, coded)
    started_at = first_moment(layout, clock) if clock else None
    clock = _with_counted_samples(table, layout, clock, arrays)
    kinds, arrays, clock = _unpacked(table, layout, kinds, arrays, clock)
    headings = [layout.headings[index] for index in kinds]
    names = signal_names(headings, list(kinds.values()))
    rejected = _rejected_rows(flags, arrays, file)
    columns = []
    for (index, kind), name, head in zip(kinds.items(), names, headings, strict=True):
        if kind in {"eda", "temp"}:
            arrays[index] = without_sentinels(arrays[index], f"In {file}, {head.text or name!r}")
        unit = units.get(index) or _stated_unit(head, kind, arrays[index], file)
        columns.append(Column(name, kind, unit, arrays[index], index in chosen, rejected))
    times, *codes = (arrays[each.index] if each else np.empty(0) for each in (clock, *marking))
    if types:
        what = f"In {file}, the column {layout.headings[types.index].text or types.index + 1!r}"
        columns = by_type(columns[0], types, arrays[types.index], what)
        if len(columns) > 1 and not clock:
            raise InputError(
                f"{what} mixes signals that have no times.", "Pick one with --channel."
            )
        rows = np.any([np.isfinite(column.values) for column in columns], axis=0)
        columns = [column.in_rows(rows) for column in columns]
        times, *codes = (own[rows] if len(own) else own for own in (times, *codes))
    del arrays
    columns = _non_empty(columns, file)
    if all(column.kind == "rr" for column in columns):
        if not chosen and not types and headings[0].kind is None:
            if not (resembles_intervals(columns[0].values) or only_rises(columns[0].values)):
                raise _no_kind(table, layout)
            feedback.notice(f"{file} is read as a list of beat intervals.")
        signals, rows_s = listed_beats(table, columns, clock, times)
        if started_at:
            started_at -= timedelta(seconds=float(signals[0].samples[0]) / 1000)
        source = "interval list" if source == "table" else source
    else:
        signals, rows_s = sampled(table, layout, columns, clock, times)
        signals = [_unless_summary(*pair, file) for pair in zip(signals, columns, strict=True)]
    end_s = max(own.end_s for own in signals)
    marks = [
        mark
        for each, own in zip(marking, codes, strict=True)
        for mark in each.marks(own, rows_s, end_s)
    ]
    converted = with_conductance(signals, table.options.gsr_open)
    return unnamed(source, converted, marks, started_at=started_at or layout.preamble.started_at)


def _require_one_series(layout: Layout, chosen: dict[int, str], file: str) -> None:
    """Columns of intervals under 1, 2, 3 may be segments or people, and nothing says which."""
    first, *below = layout.rows
    is_numbered = first.cells == [str(n + 1) for n in range(max(len(first.cells), 2))]
    if is_numbered and "rr" in chosen.values() and below and below[0].cell(0) not in {"1", "2"}:
        raise InputError(
            f"{file} numbers its columns 1 to {len(first.cells)}, as if each were a segment.",
            "Put the segments below each other in one column, without their numbers. To read one "
            "column alone, give it the heading rr.",
        )


def _with_counted_samples(
    table: Table, layout: Layout, clock: TimeColumn | None, arrays: dict[int, Array]
) -> TimeColumn | None:
    """Beside a rate, a time without a unit that steps by one counts samples."""
    rate_hz = table.options.rate_hz or layout.preamble.rate_hz
    if not (clock and rate_hz) or clock.unit or clock.is_written_out:
        return clock
    if arrays[clock.index][0] > 1 or set(np.diff(arrays[clock.index][:100]).tolist()) != {1}:
        return clock
    arrays[clock.index] = arrays[clock.index] / rate_hz
    return replace(clock, unit="s")


def _unpacked(
    table: Table,
    layout: Layout,
    kinds: dict[int, str],
    arrays: dict[int, Array],
    clock: TimeColumn | None,
) -> tuple[dict[int, str], dict[int, Array], TimeColumn | None]:
    """With a row for each value of a packet. The rows of a packet share its time."""
    file, rate_hz = table.source.name, table.options.rate_hz
    packets = {i: layout.lists[i].packets(arrays[i]) for i in kinds if i in layout.lists}
    beats = [i for i, kind in kinds.items() if kind == "rr" and i not in packets]
    beats.sort(key=lambda i: layout.headings[i].words)
    dropped = []
    if joined := across_columns([layout.headings[i] for i in beats], [arrays[i] for i in beats]):
        packets[beats[0]], dropped = joined, beats[1:]
        names = listing(repr(layout.headings[i].text) for i in beats)
        feedback.notice(f"{file}: {names} are read as successive intervals of one heart.")
    if not packets:
        return kinds, arrays, clock
    lead = min(packets, key=lambda i: (kinds[i] == "other", kinds[i] == "rr"))
    counts = packets[lead][1]
    if kinds[lead] != "rr" or not clock:
        # Only columns that keep step with the packets can share their rows.
        packets = {i: own for i, own in packets.items() if np.array_equal(own[1], counts)}
        if others := [i for i in kinds if i not in {*packets, *dropped}]:
            names = listing(repr(layout.headings[i].text or i + 1) for i in others)
            feedback.notice(f"{file}: {names} left out, for another number of values in a row.")
            dropped += others
    if clock and clock.is_written_out and rate_hz and kinds[lead] != "rr":
        lengths_s = counts[:-1] / rate_hz
        is_apart = np.abs(np.diff(arrays[clock.index]) - lengths_s) > _LONGEST_PACKET_S
        if (is_apart & (lengths_s > _LONGEST_PACKET_S)).any():
            raise InputError(
                f"Each of the {len(counts)} rows of {file} is a recording of its own.",
                "Save each row in a file of its own, below the headings.",
            )
    shared = arrays.keys() - kinds.keys()
    kinds = {i: kind for i, kind in kinds.items() if i not in dropped}
    spread = one_to_a_row({i: arrays[i] for i in {*kinds, *shared}}, packets, shared)
    return kinds, {i: compact(own) for i, own in spread.items()}, clock if len(counts) > 1 else None


def _unless_summary(signal: Signal, column: Column, file: str) -> Signal:
    """`ECGAmplitude` once a second tells of a wave, and is none."""
    is_named_wave = signal.kind in {"ecg", "ppg"} and len(heading(signal.name).words) > 1
    if not is_named_wave or column.is_chosen or signal.rate > _FASTEST_SUMMARY_HZ:
        return signal
    feedback.notice(f"{file}: {signal.name!r} is too slow for a wave, and is kept as kind other.")
    return replace(signal, kind="other")


def _stated_unit(head: Heading, kind: str, values: Array, file: str) -> str:
    """`ECG_Raw` may mean unfiltered, so its numbers decide whether they are counts."""
    if head.text.lower().endswith("raw") and head.unit == "counts":
        return ""
    if kind == "steps" and CUMULATIVE in head.words:
        return CUMULATIVE
    is_resistance = kind == "eda" and {"resistance", "res", "impedance"}.intersection(head.words)
    if is_resistance and not head.unit and not np.isnan(values).all():
        return resistance_unit(values, f"In {file}, {head.text!r}")
    return head.unit or ""


def _quality_flags(layout: Layout) -> dict[int, int]:
    phrases = (" ".join(head.words) for head in layout.headings)
    return {
        index: _QUALITY_FLAGS[phrase]
        for index, phrase in enumerate(phrases)
        if phrase in _QUALITY_FLAGS and layout.contents[index] == NUMBER
    }


def _rejected_rows(flags: dict[int, int], arrays: dict[int, Array], file: str) -> Mask | None:
    """A sensor that never reports contact cannot measure it."""
    marks = [arrays[i] == bad for i, bad in flags.items() if bad or arrays[i].any()]
    if not np.any(marks):
        return None
    rejected = np.asarray(np.any(marks, axis=0))
    feedback.notice(f"{file}: the sensor marks {rejected.sum()} intervals as unreliable; not used.")
    return rejected


def _with_bare_time(table: Table, layout: Layout) -> Layout:
    """Kubios's two columns have no headings: beat times that rise by the intervals beside them."""
    if [head.text for head in layout.headings] != ["", ""] or table.options.channels:
        return layout
    cells = [[number(row.cell(i), layout.decimal) for i in (0, 1)] for row in layout.rows]
    pairs = np.array(cells, np.float64)
    times, intervals = pairs[np.isfinite(pairs).all(axis=1)].T
    if len(times) < 3:
        return layout
    for unit in ("s", "ms"):
        steps_s = np.diff(times) * SECONDS_PER[unit]
        for factor in (1, 1e-3):
            errors_s = np.abs(steps_s - np.array([intervals[1:], intervals[:-1]]) * factor)
            if np.median(errors_s, axis=1).min() < 0.002 and 0.2 < np.median(steps_s) < 3:
                return replace(layout, headings=[heading(f"time [{unit}]"), heading("rr")])
    return layout


def _kinds(
    table: Table, layout: Layout, chosen: dict[int, str], taken: set[int], is_timed: bool
) -> dict[int, str]:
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
        if (
            len(layout.headings) > 1
            or not kinds
            or table.options.rate_hz
            or layout.preamble.rate_hz
        ):
            raise _no_kind(table, layout)
        kinds, known = {0: "rr"}, {"rr"}
    stated = {*chosen, *(index for index, head in enumerate(layout.headings) if head.stated_kind)}
    if known and known <= {"rr", "steps"}:
        # Such rows need not be evenly spaced, so the other columns are no sampled signals.
        listed = {"rr"} if "rr" in known and not is_timed else known
        kept = stated if "steps" in listed else chosen
        left_out += [index for index, kind in kinds.items() if kind not in listed]
        kinds = {index: kind for index, kind in kinds.items() if kind in listed or index in kept}
    unknown = [index for index, kind in kinds.items() if kind == "other" and index not in stated]
    left_out = [
        i
        for i in left_out
        if i not in {*stated, *_quality_flags(layout)} and layout.contents[i] != TIME
    ]
    for indices, fate in ((unknown, "kept as kind other"), (left_out, "left out")):
        if indices:
            names = listing(repr(layout.headings[i].text or i + 1) for i in indices)
            feedback.notice(f"{table.source.name}: {names} {fate}; --channel gives a kind.")
    return kinds


def _arrays(
    table: Table,
    layout: Layout,
    wanted: list[int],
    waves: list[int],
    clock: TimeColumn | None,
    coded: list[StateColumn],
) -> dict[int, Array]:
    """The wanted columns, the times and the coded words, by place, in the rows that have a time."""
    parsers: dict[int, Parser] = {i: own.code for i, own in layout.lists.items() if i in wanted}
    wanted = [*wanted, *(each.index for each in coded)]
    for each in coded:
        if not (isinstance(each, MarkerColumn) and each.is_numeric):
            parsers[each.index] = each.code
    date_index = clock.date_index if clock else None
    if date_index is not None:
        parsers[date_index] = date_parser(layout.rows[0].cell(date_index))
    indices = list(dict.fromkeys([*wanted, *parsers, *([clock.index] if clock else [])]))
    for index in layout.cell_units.keys() & indices - parsers.keys():
        parsers[index] = partial(number_in, layout.cell_units[index], layout.decimal)
    if clock and clock.is_written_out:
        parsers[clock.index] = written_time_parser(layout, clock, table.source.name)
    arrays = read_columns(
        table,
        layout.rows[0].line if clock else layout.first_line,
        indices,
        width=len(layout.headings),
        decimal=layout.decimal,
        parsers=parsers,
        rows_keep_time=clock is None,
        packable=waves,
    )
    by_index = dict(zip(indices, arrays, strict=True))
    if clock and date_index is not None:
        by_index[clock.index] = np.add(by_index[clock.index], by_index[date_index], dtype=float)
    if clock and (rows := timed_rows(by_index[clock.index], table.source.name)) is not None:
        return {index: values[rows] for index, values in by_index.items()}
    return by_index


def _non_empty(columns: list[Column], file: str) -> list[Column]:
    empty = [column for column in columns if is_missing(column.values).all()]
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
