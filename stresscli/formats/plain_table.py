"""Tables of samples or beat intervals, with or without headings and a time column."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats
from stresscli.errors import InputError, listing
from stresscli.formats import timeline
from stresscli.formats.columns import compact, read_columns
from stresscli.formats.headings import flagged, known_unit, numbered
from stresscli.formats.intervals import beat_times, in_ms, interval_signal, resembles_intervals
from stresscli.formats.layout import NUMBER, Layout, find_layout
from stresscli.formats.options import ReadOptions
from stresscli.formats.source import Source
from stresscli.formats.table import Table, open_table
from stresscli.formats.text import is_text
from stresscli.formats.time_column import (
    TimeColumn,
    find_time_column,
    first_moment,
    in_seconds,
    written_seconds,
)
from stresscli.formats.units import delayed, gaps_where, normalised, signal_names
from stresscli.recording import Recording
from stresscli.signal import Signal, merged_gaps

# The rates at which each sort of table is believable. They settle a time column's unit.
_WAVEFORM_HZ, _SLOW_HZ, _BEAT_HZ = (15.0, 10_000.0), (0.5, 2100.0), (0.2, 5.0)
_COUNTERS = {"index", "sample", "samples", "n", "row", "unnamed 0"}


@dataclass(frozen=True, eq=False)
class _Column:
    name: str
    kind: str
    unit: str
    values: Array


def recognises(source: Source) -> bool:
    return is_text(source)


def read(source: Source, options: ReadOptions) -> Iterator[Recording]:
    table = open_table(source, options)
    layout = find_layout(table)
    chosen, units = flagged(layout.headings, options, source.name)
    clock = find_time_column(table, layout, set(chosen))
    kinds = _kinds(table, layout, chosen, clock)
    *arrays, times = _arrays(table, layout, list(kinds), clock)
    headings = [layout.headings[index] for index in kinds]
    columns = [
        _Column(name, kind, units.get(index) or layout.headings[index].unit or "", values)
        for (index, kind), name, values in zip(
            kinds.items(), signal_names(headings, list(kinds.values())), arrays, strict=True
        )
    ]
    columns = _filled(columns, source.name)
    started_at = first_moment(layout, clock) if clock else None
    is_list = columns[0].kind == "rr"
    if is_list:
        is_bare = not chosen and headings[0].kind is None
        if is_bare and not resembles_intervals(columns[0].values):
            raise _no_kind(table, layout)
        if is_bare:
            feedback.notice(f"{source.name} is read as a list of beat intervals.")
        signals = [_intervals(column, clock, times, source.name) for column in columns]
        if started_at:
            started_at -= timedelta(seconds=float(signals[0].values()[0]) / 1000)
    else:
        signals = _sampled(table, layout, columns, clock, times)
    yield Recording(
        subject=options.subject or source.stem,
        name=options.name or "main",
        signals=tuple(signals),
        started_at=started_at,
        source="interval list" if is_list else "table",
    )


def _kinds(
    table: Table, layout: Layout, chosen: dict[int, str], clock: TimeColumn | None
) -> dict[int, str]:
    """The kind of each column that becomes a signal."""
    kinds, left_out = {}, []
    for index, head in enumerate(layout.headings):
        is_counter = " ".join(head.words) in _COUNTERS or (
            index == 0 and not head.text and any(other.text for other in layout.headings)
        )
        if index in chosen:
            kinds[index] = chosen[index]
        elif (clock and index == clock.index) or head.is_time or is_counter:
            continue
        elif head.kind or layout.contents[index] == NUMBER:
            kinds[index] = head.kind if head.kind and head.kind not in chosen.values() else "other"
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
    else:
        # Beside sampled signals, a column of intervals repeats its value and lists no beats.
        kinds = {index: "other" if kind == "rr" else kind for index, kind in kinds.items()}
    unknown = [index for index, kind in kinds.items() if kind == "other" and index not in chosen]
    for indices, fate in ((unknown, "kept as kind other"), (left_out, "left out")):
        if indices:
            names = listing(repr(layout.headings[i].text or i + 1) for i in indices)
            feedback.notice(f"{table.source.name}: {names} {fate}; --channel gives a kind.")
    return kinds


def _arrays(
    table: Table, layout: Layout, wanted: list[int], clock: TimeColumn | None
) -> list[Array]:
    """The wanted columns and then the time, which is empty if there is none."""
    arrays = read_columns(
        table,
        layout.rows[0].line,
        [*wanted, clock.index] if clock else wanted,
        width=len(layout.headings),
        decimal=layout.decimal,
        parsers={clock.index: written_seconds} if clock and clock.is_written_out else None,
    )
    return arrays if clock else [*arrays, np.empty(0)]


def _filled(columns: list[_Column], file: str) -> list[_Column]:
    empty = [column for column in columns if np.isnan(column.values).all()]
    message = f"{file} has no values for {listing(column.name for column in empty)}."
    if len(empty) == len(columns):
        raise InputError(message, "Check the export.")
    if empty:
        feedback.warn(message)
    return [column for column in columns if column not in empty]


def _intervals(column: _Column, clock: TimeColumn | None, times: Array, file: str) -> Signal:
    unit = known_unit(column.unit) or column.unit or None
    intervals_ms = in_ms(column.values, unit, f"In {file}, {column.name!r}")
    if clock is None:
        return interval_signal(column.name, intervals_ms)
    known = intervals_ms > 0
    intervals_ms = intervals_ms[known]
    times_s, first_s = in_seconds(times[known], clock, _BEAT_HZ, file)
    if clock.is_written_out or not 0 <= first_s < 86_400:
        first_s = intervals_ms[0] / 1000
    return interval_signal(column.name, intervals_ms, beat_times(intervals_ms, times_s + first_s))


def _sampled(
    table: Table, layout: Layout, columns: list[_Column], clock: TimeColumn | None, times: Array
) -> list[Signal]:
    name, given_hz = table.source.name, table.options.rate_hz
    if clock is None:
        if given_hz is None:
            raise InputError(
                f"{name} has no rate and no time column. It has: {numbered(layout.headings)}.",
                "Add --rate HZ, or --time COLUMN=UNIT.",
            )
        return [_signal(column, timeline.even(given_hz)) for column in columns]
    is_fast = any(column.kind in {"ecg", "ppg", "emg"} for column in columns)
    rates_hz = (given_hz * 0.8, given_hz * 1.25) if given_hz else None
    times_s, _ = in_seconds(times, clock, rates_hz or (_WAVEFORM_HZ if is_fast else _SLOW_HZ), name)
    grid = timeline.fitted(times_s, name)
    if given_hz:
        if abs(grid.rate_hz / given_hz - 1) > 0.02 or grid.uneven_times_s is not None:
            raise InputError(
                f"The times in {name} average {grid.rate_hz:g} Hz, not an even {given_hz:g} Hz.",
                "Drop --rate to trust the times, or add --time none to trust the rate.",
            )
        grid = replace(grid, rate_hz=given_hz)
    return [_slower_signal(column, times_s, name) or _signal(column, grid) for column in columns]


def _slower_signal(column: _Column, times_s: Floats, file: str) -> Signal | None:
    """A column that is filled only every few rows has a rate of its own."""
    if column.values.dtype.kind != "f" or column.kind == "other":
        return None
    missing = np.isnan(column.values)
    if not missing.any() or len(rows := np.flatnonzero(~missing)) < 3:
        return None
    if np.median(np.diff(rows)) < 2:
        return None
    start_s = float(times_s[rows[0]])
    grid = timeline.fitted(times_s[rows] - start_s, file)
    return delayed(_signal(replace(column, values=compact(column.values[rows])), grid), start_s)


def _signal(column: _Column, grid: timeline.Timeline) -> Signal:
    samples = grid.placed(column.values)
    holes = gaps_where(np.isnan(samples), grid.rate_hz) if column.kind != "other" else ()
    return normalised(
        Signal(
            name=column.name,
            kind=column.kind,
            unit=column.unit,
            rate_hz=grid.rate_hz,
            samples=samples,
            gaps=merged_gaps(grid.gaps + holes),
        )
    )


def _no_kind(table: Table, layout: Layout) -> InputError:
    first = listing(repr(cell[:30]) for cell in layout.rows[0].cells)
    return InputError(
        f"{table.source.name} has no column of a known kind. It has: "
        f"{numbered(layout.headings)}, starting with {first}.",
        "Say what they hold, such as --channel ecg=1 --rate 250, or --channel rr=1 for beat "
        "intervals. If commas are decimal marks, add --decimal ,",
    )
