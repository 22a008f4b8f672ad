"""From the columns of a table, and its times if it has any, to signals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats, Ints, Mask, compact
from stresscli.errors import InputError
from stresscli.formats.assembly import on_grid
from stresscli.formats.headings import known_unit, numbered
from stresscli.formats.interval_lists import (
    BELIEVABLE_MS,
    beat_times,
    in_ms,
    interval_signal,
    with_rejected,
    without_ticks,
)
from stresscli.formats.step_counts import TRACKER_HZ, step_counts
from stresscli.formats.tables import beat_rows
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.layout import Layout
from stresscli.formats.tables.packed_column import is_missing
from stresscli.formats.tables.time_column import TimeColumn, in_seconds
from stresscli.formats.units import delayed, normalised
from stresscli.signal import Signal
from stresscli.times import DAY_S
from stresscli.timing import stamps

# The rates at which each sort of table is believable. They settle a time column's unit.
_WAVEFORM_HZ, _SLOW_HZ, _BEAT_HZ = (15.0, 10_000.0), (0.5, 2100.0), (0.2, 5.0)
# Gives the time on the recording's clock of rows of the table.
RowTimes = Callable[[Ints], Floats]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: str
    unit: str
    values: Array
    is_chosen: bool = False  # by --channel
    rejected: Mask | None = None  # the rows that the sensor marks as unreliable

    def in_rows(self, rows: Array) -> "Column":
        rejected = None if self.rejected is None else self.rejected[rows]
        return replace(self, values=compact(self.values[rows]), rejected=rejected)


def listed_beats(
    table: Table, columns: list[Column], clock: TimeColumn | None, times: Array
) -> tuple[list[Signal], RowTimes]:
    """A table of nothing but beats."""
    found = [_intervals(table, column, clock, times) for column in columns]
    first, rows = found[0]
    beats_s = np.append(0, np.asarray(first.times_s))
    return [signal for signal, _ in found], lambda own: beats_s[np.searchsorted(rows, own)]


def sampled(
    table: Table, layout: Layout, columns: list[Column], clock: TimeColumn | None, times: Array
) -> tuple[list[Signal], RowTimes]:
    """A table with one moment in each row."""
    file, given_hz, stated_hz = table.source.name, table.options.rate_hz, layout.preamble.rate_hz
    rate_hz = given_hz or stated_hz
    has_pulse = any(column.kind in {"ecg", "ppg"} for column in columns)
    if clock is not None:
        is_fast = has_pulse or any(column.kind == "emg" for column in columns)
        rates_hz = (rate_hz * 0.8, rate_hz * 1.25) if rate_hz else None
        is_tracker = {column.kind for column in columns} - {"other"} == {"steps"}
        usual_hz = _WAVEFORM_HZ if is_fast else TRACKER_HZ if is_tracker else _SLOW_HZ
        times_s, _ = in_seconds(times, clock, rates_hz or usual_hz, file, may_leap=is_tracker)
        grid = cache(lambda: _grid(times_s, given_hz, file))
        rows_s: RowTimes = times_s.__getitem__
    elif rate_hz:
        grid, rows_s = cache(lambda: stamps.even(rate_hz)), lambda rows: rows / rate_hz
    else:
        raise InputError(
            f"{file} has no rate and no time column. It has: {numbered(layout.headings)}.",
            "Add --rate HZ, or --time COLUMN=UNIT.",
        )
    signals = []
    for column in columns:
        if column.kind == "rr":
            own = _beats_among_samples(column, rows_s, has_pulse, file)
        elif column.kind == "steps":
            own = _steps(column, rows_s, column.is_chosen or len(columns) == 1, file)
        else:
            own = _on_own_rows(column, times_s, file) if clock else None
        signals.append(own or _signal(column, grid()))
    used_hz = max(signal.rate_hz or 0 for signal in signals)
    if stated_hz and used_hz and abs(used_hz / stated_hz - 1) > 0.02:
        by = "--rate" if given_hz else "its times"
        feedback.warn(f"{file} states {stated_hz:g} Hz, but is read at {used_hz:g} Hz, by {by}.")
    return signals, rows_s


def _intervals(
    table: Table, column: Column, clock: TimeColumn | None, times: Array
) -> tuple[Signal, Ints]:
    """The intervals, and the row of each."""
    file, rate_hz = table.source.name, table.options.rate_hz
    what = f"In {file}, {column.name!r}"
    if beat_rows.only_rises(column.values):
        return _between_beats(column, rate_hz, what)
    intervals_ms = _in_ms(column, file)
    rows = np.flatnonzero(intervals_ms > 0)
    is_sampled = beat_rows.is_repeated(intervals_ms[rows]) or 2 * len(rows) < len(intervals_ms)
    if rate_hz and (clock or not is_sampled):
        raise InputError(
            f"--rate cannot be used: {file} lists beat intervals, which have no rate.",
            "Drop it, or say what the column is with --channel KIND=COLUMN.",
        )
    if rate_hz:
        return _timestamped_intervals(column, intervals_ms, rows, rows / rate_hz, what)
    if clock:
        # The recording starts at its first row, even if that has no beat.
        times_s, first_s = in_seconds(times[np.union1d(0, rows)], clock, _BEAT_HZ, file)
        times_s = times_s[-len(rows) :]
        if clock.is_written_out or not 0 <= first_s < DAY_S:
            first_s = intervals_ms[rows[0]] / 1000
        return _timestamped_intervals(column, intervals_ms, rows, times_s + first_s, what)
    if beat_rows.is_repeated(intervals_ms[rows]):
        raise InputError(
            f"{what} repeats nearly every interval, so its rows are not beats.",
            "Add --rate HZ with the rows in a second, or --time COLUMN, or keep one row a beat.",
        )
    if len(rows) > 10 and abs(intervals_ms[rows[-1]] / intervals_ms[rows[:-1]].sum() - 1) < 1e-3:
        feedback.notice(f"{what} ends with its total, which is left out.")
        intervals_ms, rows = intervals_ms[: rows[-1]], rows[:-1]
    return _with_rejections(interval_signal(column.name, intervals_ms), column, rows), rows


def _between_beats(column: Column, rate_hz: float | None, what: str) -> tuple[Signal, Ints]:
    times_s = beat_rows.beats_s(column.values, _unit(column), rate_hz, what)
    intervals_ms = np.round(np.diff(times_s) * 1000, 3)
    intervals_ms[intervals_ms > 2 * BELIEVABLE_MS[1]] = np.nan
    times_s -= 0 if 0 <= times_s[0] < DAY_S else times_s[0]
    rows = np.flatnonzero(np.isfinite(column.values))[1:][intervals_ms > 0]
    return interval_signal(column.name, intervals_ms, times_s[1:]), rows


def _timestamped_intervals(
    column: Column, intervals_ms: Floats, rows: Ints, stamps_s: Floats, what: str
) -> tuple[Signal, Ints]:
    fits = ~beat_rows.are_fillers(intervals_ms[rows], stamps_s)
    rows, stamps_s = rows[fits], stamps_s[fits]
    kept, stamps_s = beat_rows.one_for_each_beat(intervals_ms[rows], stamps_s, what)
    rows = rows[kept]
    intervals_ms = without_ticks(intervals_ms[rows], stamps_s, what)
    signal = interval_signal(column.name, intervals_ms, beat_times(intervals_ms, stamps_s))
    return _with_rejections(signal, column, rows), rows


def _with_rejections(signal: Signal, column: Column, rows: Ints) -> Signal:
    if column.rejected is None:
        return signal
    return with_rejected(signal, column.rejected[rows], "marked unreliable")


def _beats_among_samples(
    column: Column, rows_s: RowTimes, has_pulse: bool, file: str
) -> Signal | None:
    """None if the column lists no beats, or only repeats what a waveform beside it shows better."""
    what = f"In {file}, {column.name!r}"
    try:
        intervals_ms = _in_ms(column, file)
        rows = np.flatnonzero(intervals_ms > 0)
        if column.is_chosen or not has_pulse or 2 * len(rows) < len(intervals_ms):
            return _timestamped_intervals(column, intervals_ms, rows, rows_s(rows), what)[0]
    except InputError:
        if column.is_chosen:
            raise
    feedback.notice(f"{what} is no list of beats, and is kept as kind other.")
    return None


def _steps(column: Column, rows_s: RowTimes, is_needed: bool, file: str) -> Signal | None:
    """None if the column counts no steps, and the table can do without."""
    rows, what = np.flatnonzero(~is_missing(column.values)), f"In {file}, {column.name!r}"
    try:
        return step_counts(column.name, column.unit, column.values[rows], rows_s(rows), what)
    except InputError as error:
        if is_needed:
            raise
        feedback.warn(f"{error.message} It is kept as kind other.")
    return None


def _unit(column: Column) -> str | None:
    return known_unit(column.unit) or column.unit or None


def _in_ms(column: Column, file: str) -> Floats:
    values = column.values.astype(np.float64)
    above, below = values[values > 0], -values[values < 0]
    # Zephyr turns the sign with each new beat.
    if 0 < len(above) < 2 * len(below) and 0.8 < np.median(below) / np.median(above) < 1.25:
        values = np.abs(values)
    # Between beats, some loggers write 0.
    values[values <= 0] = np.nan
    return in_ms(values, _unit(column), f"In {file}, {column.name!r}")


def _grid(times_s: Floats, given_hz: float | None, file: str) -> stamps.Grid:
    grid = stamps.fitted(times_s, file)
    if given_hz and (abs(grid.rate_hz / given_hz - 1) > 0.02 or grid.uneven_times_s is not None):
        raise InputError(
            f"The times in {file} average {grid.rate_hz:g} Hz, not an even {given_hz:g} Hz.",
            "Drop --rate to trust the times, or add --time none to trust the rate.",
        )
    return replace(grid, rate_hz=given_hz or grid.rate_hz)


def _on_own_rows(column: Column, times_s: Floats, file: str) -> Signal | None:
    """A column that leaves some rows to the other columns has a rate of its own."""
    if column.values.dtype.kind != "f" or not (missing := is_missing(column.values)).any():
        return None
    if len(rows := np.flatnonzero(~missing)) < 3:
        return None
    skips, steps_s = np.diff(rows), np.diff(times_s[rows])
    step_s, is_sparse = np.median(steps_s), np.median(skips) >= 2
    # Empty cells that take no time are other signals' rows, not lost samples.
    is_interleaved = (skips > 1).any() and np.median(steps_s[skips > 1]) < 1.2 * step_s
    if not (is_sparse or is_interleaved):
        return None
    own = column.in_rows(rows)
    if column.kind == "other" and np.quantile(np.abs(steps_s - step_s), 0.8) > 0.1 * step_s:
        return None  # codes of events
    start_s = float(times_s[rows[0]])
    return delayed(_signal(own, stamps.fitted(times_s[rows] - start_s, file)), start_s)


def _signal(column: Column, grid: stamps.Grid) -> Signal:
    kind = "other" if column.kind in {"rr", "steps"} else column.kind
    signal = replace(on_grid(column.values, grid, column.unit), name=column.name, kind=kind)
    return normalised(signal if kind == "other" else signal.masked(is_missing(signal.samples)))
