"""The column of a table that holds time, and its unit."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from functools import partial

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats, Mask
from stresscli.errors import InputError, require_choice
from stresscli.formats import moments
from stresscli.formats.headings import column_index, known_unit
from stresscli.formats.tables.columns import Parser
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.layout import NUMBER, TEXT, TIME, Layout
from stresscli.formats.tables.numerals import number
from stresscli.times import DAY_S
from stresscli.timing.stamp_steps import mended, typical_step

_EPOCH = datetime(1970, 1, 1)
_DAY_NUMBER, _DAY_NUMBER_OF_1970 = "Excel's day number", 25_569
_HOUR_S = 3600


@dataclass(frozen=True)
class TimeColumn:
    index: int
    text: str
    unit: str | None
    is_written_out: bool  # dates or clock times, not numbers
    date_index: int | None = None  # the column with the day of each clock time
    zone: tzinfo | None = None  # by --timezone
    is_wall_clock: bool = False  # dated, with no offset, so that it leaps when the clocks change


def find_time_column(table: Table, layout: Layout, taken: set[int]) -> TimeColumn | None:
    """The one that `--time` names, else a device's counter before a written-out clock."""
    flag, unit = table.options.time, None
    if flag and flag.lower() == "none":
        return None
    if flag:
        wanted, _, stated = flag.partition("=")
        index = column_index(wanted, layout.headings, table.source.name)
        if stated:
            unit = known_unit(stated) or stated
            require_choice("time unit", unit, moments.SECONDS_PER)
        if index in taken or (stated and layout.contents[index] == TIME):
            what = "is also given to --channel" if index in taken else "holds clock times"
            raise InputError(
                f"--time {flag} cannot be used: that column of {table.source.name} {what}.",
                "Name another column." if index in taken else f"Give --time {wanted} alone.",
            )
    else:
        free = [i for i in range(len(layout.headings)) if i not in taken]
        numeric = [i for i in free if _holds_counted_time(layout, i)]
        stating = [i for i in numeric if layout.headings[i].unit]
        written = [i for i in free if layout.contents[i] == TIME]
        if not (candidates := stating + written + numeric):
            return None
        index = candidates[0]
    head = layout.headings[index]
    text = head.text or f"column {index + 1}"
    zone = moments.zone(table.options.timezone) if table.options.timezone else None
    column = TimeColumn(index, text, unit or head.unit, layout.contents[index] == TIME, zone=zone)
    if not column.unit and _holds_day_numbers(layout, index):
        feedback.notice(f"{table.source.name}: {text!r} is read as Excel's day numbers.")
        return replace(column, unit=_DAY_NUMBER, is_written_out=True, is_wall_clock=True)
    return _with_clock_of(column, _first_cell(layout, column))


def _with_clock_of(column: TimeColumn, first: str) -> TimeColumn:
    found = moments.moment(first)
    return replace(column, is_wall_clock=bool(found and not found.tzinfo))


def _holds_day_numbers(layout: Layout, index: int) -> bool:
    """They look like seconds since midnight, but as seconds their steps would be too short."""
    days = np.array([number(row.cell(index), layout.decimal) for row in layout.rows], float)
    days = np.unique(days[np.abs(days) < 1e12])
    if len(days) < 2 or not moments.from_epoch((days[0] - _DAY_NUMBER_OF_1970) * DAY_S):
        return False
    is_tracker = {head.kind for head in layout.headings} - {None, "other"} == {"steps"}
    return bool(np.median(np.diff(days)) * DAY_S < (1.1 * _HOUR_S if is_tracker else 4))


def _day_number_s(decimal: str, cell: str) -> float | None:
    days = number(cell, decimal) if cell else math.nan
    # A float holds such a number to about a microsecond.
    return None if days is None else round((days - _DAY_NUMBER_OF_1970) * DAY_S, 5)


def with_dates(layout: Layout, column: TimeColumn) -> TimeColumn:
    """Where whole days may pass between rows, a time of day needs the date beside it."""
    if moments.time_of_day(_first_cell(layout, column)):
        for index, cell in enumerate(layout.rows[0].cells):
            if moments.readings(f"{cell} 00:00"):
                return _with_clock_of(replace(column, date_index=index), f"{cell} 00:00")
    return column


def date_parser(first: str) -> Parser:
    orders = {} if first[:4].isdecimal() else moments.readings(f"{first} 00:00")
    return lambda cell: _written_seconds(orders, cell and f"{cell} 00:00")


def _holds_counted_time(layout: Layout, index: int) -> bool:
    head, content = layout.headings[index], layout.contents[index]
    return head.is_time and (content == NUMBER or (content == TEXT and head.unit is not None))


def written_time_parser(layout: Layout, column: TimeColumn, name: str) -> Parser:
    if column.unit == _DAY_NUMBER:
        return partial(_day_number_s, layout.decimal)
    first = _first_cell(layout, column)
    if (orders := moments.readings(first)) and not moments.moment(first):
        feedback.notice(
            f"{name}: {first!r} leaves the order of day and month open, so the recording has no "
            "start date. Its rate and length do not depend on it."
        )
    return partial(_written_seconds, orders if not first[:4].isdecimal() else {})


def timed_rows(times: Array, name: str) -> Mask | None:
    """The rows that have a time, if a few have none."""
    if times.dtype.kind != "f" or not (missing := np.isnan(times)).any():
        return None
    count, first = int(missing.sum()), missing.argmax() + 1
    if count > max(2, 0.05 * len(times)) or count == len(times):
        raise InputError(
            f"{name} has no time in {count} rows, first in data row {first}.",
            "Mend the rows, or add --time none and --rate HZ.",
        )
    rows = "1 row has" if count == 1 else f"{count} rows have"
    feedback.notice(f"{name}: {rows} no time, first data row {first}; passed over.")
    return ~missing


def _first_cell(layout: Layout, column: TimeColumn) -> str:
    return next(filter(None, (row.cell(column.index) for row in layout.rows)), "")


def _since_1970_s(found: datetime) -> float:
    return found.timestamp() if found.tzinfo else (found - _EPOCH).total_seconds()


def _written_seconds(first: dict[str, datetime], cell: str) -> float | None:
    """A date as seconds since 1970, or a clock time as seconds since midnight.

    Day and month are read in the order that puts the date nearest to the `first` row's.
    """
    if not cell:
        return math.nan
    if first and (own := moments.readings(cell)):
        since_s = [_since_1970_s(own[o]) - _since_1970_s(first[o]) for o in own if o in first]
        if since_s:
            return _since_1970_s(next(iter(first.values()))) + min(since_s, key=abs)
    if found := moments.moment(cell):
        return _since_1970_s(found)
    if (elapsed_s := moments.elapsed_s(cell)) is not None:
        return elapsed_s
    if (clock := moments.time_of_day(cell)) is None:
        return None
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def first_moment(layout: Layout, column: TimeColumn) -> datetime | None:
    """When the first row was written, if any column has a date."""
    row = next((row for row in layout.rows if row.cell(column.index)), layout.rows[0])
    if column.unit == _DAY_NUMBER:
        since_s = _day_number_s(layout.decimal, row.cell(column.index)) or math.nan
        return _EPOCH + timedelta(seconds=since_s) if moments.from_epoch(since_s) else None
    if column.date_index is not None:
        return moments.moment(f"{row.cell(column.date_index)} {row.cell(column.index)}")
    for cell in (row.cell(column.index), *row.cells):
        if found := moments.moment(cell):
            return found
    value = number(row.cell(column.index), layout.decimal) or 0
    unit = column.unit or moments.epoch_unit(value)
    return moments.from_epoch(value * moments.SECONDS_PER.get(unit or "", 0))


def in_seconds(
    values: Array,
    column: TimeColumn,
    rates_hz: tuple[float, float],
    name: str,
    may_leap: bool = False,
) -> tuple[Floats, float]:
    """The times since the first, and the first. A missing unit must fit `rates_hz` alone.

    `values` may be overwritten: a day of times is too large to copy. Where rows are left out
    by design, times `may_leap`, and none is mended as a stray.
    """
    times = values.astype(np.float64, copy=False)
    if column.is_written_out and times[0] < DAY_S:
        times = times + DAY_S * np.cumsum(np.diff(times, prepend=0) < -DAY_S / 2)
    if column.is_wall_clock:
        _undo_clock_changes(times, column.zone, name)
    first = float((times if may_leap else mended(times, name))[0])
    times -= first
    if column.is_written_out:
        return times, first
    unit = column.unit or _only_fitting_unit(times, first, column, rates_hz, name)
    if unit not in moments.SECONDS_PER:
        raise _unclear(column, f"is in the unknown unit {unit!r}", name)
    times *= moments.SECONDS_PER[unit]
    return times, first * moments.SECONDS_PER[unit]


def _undo_clock_changes(wall_s: Floats, zone: tzinfo | None, name: str) -> None:
    """Only where the times leap or pause, since many a logger's clock runs on unchanged."""
    steps_s, usual_s = np.diff(wall_s), typical_step(wall_s) if len(wall_s) > 1 else 0
    goes_back = steps_s < usual_s - 60
    leaps = np.flatnonzero(goes_back | (steps_s > _HOUR_S / 2))
    if zone is None:
        is_hour = np.abs(np.abs(steps_s[leaps] - usual_s) - _HOUR_S) < 5
        if usual_s < _HOUR_S and np.any(is_hour & (wall_s[leaps + 1] % _HOUR_S < 5)):
            feedback.warn(f"{name} leaps by an hour. If the clocks changed, add --timezone ZONE.")
        return

    def offset_s(row: int, fold: int) -> float:
        wall = (_EPOCH + timedelta(seconds=wall_s[row])).replace(fold=fold)
        return (zone.utcoffset(wall) or timedelta()).total_seconds()

    held_s, changes_s = offset_s(0, 0), {}
    for leap in leaps.tolist():
        offsets_s = offset_s(leap + 1, 0), offset_s(leap + 1, 1)
        change_s = offsets_s[bool(goes_back[leap])] - held_s
        is_due = goes_back[leap] or held_s not in offsets_s
        if change_s and is_due and not 0 < steps_s[leap] <= change_s:
            changes_s[leap + 1], held_s = change_s, held_s + change_s
    for row, change_s in changes_s.items():
        wall_s[row:] -= change_s


def _only_fitting_unit(
    times: Floats, first: float, column: TimeColumn, rates_hz: tuple[float, float], name: str
) -> str:
    step = typical_step(times)
    fitting = [
        unit
        for unit in ("s", "ms", "us", "ns")
        if step > 0 and rates_hz[0] <= 1 / (step * moments.SECONDS_PER[unit]) <= rates_hz[1]
    ]
    if (epoch_unit := moments.epoch_unit(first)) and (epoch_unit in fitting or not fitting):
        return epoch_unit
    counts_rows = step == 1 and rates_hz[1] > 2 * rates_hz[0]
    if len(fitting) != 1 or counts_rows:
        raise _unclear(column, f"steps by {step:g} and states no unit", name)
    feedback.notice(f"{name}: {column.text!r} is read as {fitting[0]}, the only unit that fits.")
    return fitting[0]


def _unclear(column: TimeColumn, reason: str, name: str) -> InputError:
    return InputError(
        f"In {name}, the time {column.text!r} {reason}.",
        f"Add --time {column.index + 1}=s (or ms, us, ns), or --time none and --rate HZ.",
    )
