"""From the columns of a table, and its times if it has any, to signals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stresscli.arrays import Array, Floats, Ints, compact
from stresscli.errors import InputError
from stresscli.formats.headings import known_unit, numbered
from stresscli.formats.interval_lists import beat_times, in_ms, interval_signal
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.outline import Layout
from stresscli.formats.tables.time_column import TimeColumn, in_seconds
from stresscli.formats.units import delayed, normalised
from stresscli.signal import Signal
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


def listed_beats(
    columns: list[Column], clock: TimeColumn | None, times: Array, file: str
) -> tuple[list[Signal], RowTimes]:
    """A table with one beat in each row."""
    signals = [_intervals(column, clock, times, file) for column in columns]
    beats_s = np.append(0, np.asarray(signals[0].times_s))
    beats_before = np.cumsum(np.append(0, columns[0].values > 0))
    return signals, lambda rows: beats_s[beats_before[rows]]


def sampled(
    table: Table, layout: Layout, columns: list[Column], clock: TimeColumn | None, times: Array
) -> tuple[list[Signal], RowTimes]:
    """A table with one moment in each row."""
    file, given_hz = table.source.name, table.options.rate_hz
    if clock is None:
        if given_hz is None:
            raise InputError(
                f"{file} has no rate and no time column. It has: {numbered(layout.headings)}.",
                "Add --rate HZ, or --time COLUMN=UNIT.",
            )
        signals = [_signal(column, stamps.even(given_hz)) for column in columns]
        return signals, lambda rows: rows / given_hz
    is_fast = any(column.kind in {"ecg", "ppg", "emg"} for column in columns)
    rates_hz = (given_hz * 0.8, given_hz * 1.25) if given_hz else None
    times_s, _ = in_seconds(times, clock, rates_hz or (_WAVEFORM_HZ if is_fast else _SLOW_HZ), file)
    grid = cache(lambda: _grid(times_s, given_hz, file))
    signals = [_on_own_rows(column, times_s, file) or _signal(column, grid()) for column in columns]
    return signals, lambda rows: times_s[rows]


def _intervals(column: Column, clock: TimeColumn | None, times: Array, file: str) -> Signal:
    intervals_ms = _in_ms(column, file)
    if clock is None:
        return interval_signal(column.name, intervals_ms)
    known = intervals_ms > 0
    intervals_ms = intervals_ms[known]
    times_s, first_s = in_seconds(times[known], clock, _BEAT_HZ, file)
    if clock.is_written_out or not 0 <= first_s < 86_400:
        first_s = intervals_ms[0] / 1000
    return interval_signal(column.name, intervals_ms, beat_times(intervals_ms, times_s + first_s))


def _in_ms(column: Column, file: str) -> Floats:
    unit = known_unit(column.unit) or column.unit or None
    return in_ms(column.values, unit, f"In {file}, {column.name!r}")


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
    if column.values.dtype.kind != "f" or not (missing := np.isnan(column.values)).any():
        return None
    if len(rows := np.flatnonzero(~missing)) < 3:
        return None
    skips, steps_s = np.diff(rows), np.diff(times_s[rows])
    step_s, is_sparse = np.median(steps_s), np.median(skips) >= 2
    # Empty cells that take no time are other signals' rows, not lost samples.
    is_interleaved = (skips > 1).any() and np.median(steps_s[skips > 1]) < 1.2 * step_s
    if not (is_sparse or is_interleaved):
        return None
    own = replace(column, values=compact(column.values[rows]))
    if column.kind == "rr":
        intervals_ms = _in_ms(own, file)
        return interval_signal(own.name, intervals_ms, beat_times(intervals_ms, times_s[rows]))
    if column.kind == "other" and np.quantile(np.abs(steps_s - step_s), 0.8) > 0.1 * step_s:
        return None  # codes of events
    start_s = float(times_s[rows[0]])
    return delayed(_signal(own, stamps.fitted(times_s[rows] - start_s, file)), start_s)


def _signal(column: Column, grid: stamps.Grid) -> Signal:
    samples = grid.placed(column.values)
    # A column of intervals that is filled in every row repeats its value and lists no beats.
    kind = "other" if column.kind == "rr" else column.kind
    signal = Signal(
        name=column.name,
        kind=kind,
        unit=column.unit,
        rate_hz=grid.rate_hz,
        samples=samples,
        gaps=grid.gaps,
    )
    return normalised(signal if kind == "other" else signal.masked(np.isnan(samples)))
