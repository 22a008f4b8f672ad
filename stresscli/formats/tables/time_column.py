"""The column of a table that holds time, and its unit."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array, Floats
from stresscli.errors import InputError, require_choice
from stresscli.formats import moments
from stresscli.formats.headings import column_index, known_unit
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.numerals import number
from stresscli.formats.tables.outline import NUMBER, TEXT, TIME, Layout
from stresscli.timing.pacing import mended, typical_step

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class TimeColumn:
    index: int
    text: str
    unit: str | None
    is_written_out: bool  # dates or clock times, not numbers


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
    return TimeColumn(index, text, unit or head.unit, layout.contents[index] == TIME)


def _holds_counted_time(layout: Layout, index: int) -> bool:
    head, content = layout.headings[index], layout.contents[index]
    return head.is_time and (content == NUMBER or (content == TEXT and head.unit is not None))


def written_seconds(cell: str) -> float | None:
    """A date as seconds since 1970, or a clock time as seconds since midnight."""
    if not cell:
        return math.nan
    if found := moments.moment(cell):
        return found.timestamp() if found.tzinfo else (found - _EPOCH).total_seconds()
    if (elapsed_s := moments.elapsed_s(cell)) is not None:
        return elapsed_s
    if (clock := moments.time_of_day(cell)) is None:
        return None
    return clock.hour * 3600 + clock.minute * 60 + clock.second + clock.microsecond / 1e6


def first_moment(layout: Layout, column: TimeColumn) -> datetime | None:
    """When the first row was written, if any column has a date."""
    row = layout.rows[0]
    for cell in (row.cell(column.index), *row.cells):
        if found := moments.moment(cell):
            return found
    value = number(row.cell(column.index), layout.decimal) or 0
    unit = column.unit or moments.epoch_unit(value)
    return moments.from_epoch(value * moments.SECONDS_PER.get(unit or "", 0))


def in_seconds(
    values: Array, column: TimeColumn, rates_hz: tuple[float, float], name: str
) -> tuple[Floats, float]:
    """The times since the first, and the first. A missing unit must fit `rates_hz` alone.

    `values` may be overwritten: a day of times is too large to copy.
    """
    times = values.astype(np.float64, copy=False)
    if np.isnan(times).any():
        raise InputError(
            f"{name} has no time in data row {np.isnan(times).argmax() + 1}.",
            "Mend the row, or add --time none and --rate HZ.",
        )
    if column.is_written_out and times[0] < moments.DAY_S:
        times = times + moments.DAY_S * np.cumsum(np.diff(times, prepend=0) < -moments.DAY_S / 2)
    first = float(mended(times, name)[0])
    times -= first
    if column.is_written_out:
        return times, first
    unit = column.unit or _only_fitting_unit(times, first, column, rates_hz, name)
    if unit not in moments.SECONDS_PER:
        raise _unclear(column, f"is in the unknown unit {unit!r}", name)
    times *= moments.SECONDS_PER[unit]
    return times, first * moments.SECONDS_PER[unit]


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
