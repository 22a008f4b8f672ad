"""The times in a label file, and where they fall in a recording."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from stresscli.errors import InputError, UsageError
from stresscli.formats import moments
from stresscli.formats.tables.numerals import number
from stresscli.times import DAY_S, seconds

_EITHER_ORDER = re.compile(r"(\d\d?)([-/])(\d\d?)\2(\d{4}|(?<=/)\d\d)(?:,?\s+|T)(.+)")


@dataclass(frozen=True)
class OffsetOrClock:
    """A time such as `10:15:00`, with both of its readings."""

    text: str
    offset_s: float
    clock: time


@dataclass(frozen=True)
class DayOrMonthFirst:
    """A date such as `04/03/2026 10:00`, with both of its readings."""

    text: str
    readings: tuple[datetime, datetime]


_Dated = float | datetime | time | OffsetOrClock
LabelTime = _Dated | DayOrMonthFirst


def label_time(cell: str, unit: str | None, decimal: str) -> LabelTime:
    """Read a cell. A unit of time on its column makes it an offset, `clock` a time of day."""
    value = number(cell, decimal)
    if value is not None and math.isfinite(value):
        if epoch_unit := moments.epoch_unit(value) if unit is None else None:
            unit = epoch_unit
        if (unit := unit or "s") not in moments.SECONDS_PER:
            raise InputError(f"{cell!r} is in the unit {unit!r}.", "Add --time start=s, ms or min.")
        value *= moments.SECONDS_PER[unit]
        return moments.from_epoch(value) or value
    clock = moments.time_of_day(cell)
    with suppress(UsageError):
        if unit != "clock" and (":" in cell or cell[-1:].isalpha()):
            offset_s = seconds(cell.replace(decimal, "."))
            is_offset = clock is None or unit in moments.SECONDS_PER
            return offset_s if is_offset or clock is None else OffsetOrClock(cell, offset_s, clock)
    if found := clock or _date(cell):
        return found
    raise InputError(
        f"{cell[:60]!r} is not a time.",
        "Write it like 90, 1m30s, 01:30, 14:03:09 or 2024-02-01 14:03:09.",
    )


def _date(cell: str) -> datetime | DayOrMonthFirst | None:
    if not (match := _EITHER_ORDER.fullmatch(cell)):
        return moments.moment(cell)
    first, _, second, year, clock = match.groups()
    day_first, month_first = (
        moments.moment(f"{year.rjust(3, '0').rjust(4, '2')}/{month}/{day} {clock}")
        for day, month in ((first, second), (second, first))
    )
    if day_first and month_first and day_first != month_first:
        return DayOrMonthFirst(cell, (day_first, month_first))
    return day_first or month_first


def span_s(
    times: Sequence[LabelTime], started_at: datetime | None, duration_s: float, zone: tzinfo | None
) -> list[float]:
    """The times of one label in seconds of the recording, all read the same way."""
    if started_at and isinstance(started_at.tzinfo, ZoneInfo):
        zone = zone or started_at.tzinfo
    orders = [
        [t.readings[order] if isinstance(t, DayOrMonthFirst) else t for t in times]
        for order in (0, 1)
    ]
    unclear = next((t for t in times if isinstance(t, DayOrMonthFirst)), None)
    if unclear is None:
        return _span_s(orders[0], started_at, duration_s, zone)
    spans = [_span_s(own, started_at, duration_s, zone) for own in orders] if started_at else []
    # An end may overshoot a little; the wrong order is off by weeks.
    fitting = [s for s in spans if 0 <= s[0] < duration_s and 0 <= s[-1] < duration_s + DAY_S]
    if len(fitting) == 1:
        return fitting[0]
    days = " or ".join(f"{day.day} {day:%B %Y}" for day in unclear.readings)
    why = f"{'both lie' if fitting else 'neither lies'} in the recording, which began {started_at}"
    raise InputError(
        f"{unclear.text!r} could be several days, {days}, and "
        f"{why if started_at else 'the recording does not say when it began'}.",
        "Write it like 2026-03-04 10:00:00, or in seconds from the recording's start.",
    )


def _span_s(
    times: Sequence[_Dated], started_at: datetime | None, duration_s: float, zone: tzinfo | None
) -> list[float]:
    offsets = [t.offset_s if isinstance(t, OffsetOrClock) else t for t in times]
    unclear = [t for t in times if isinstance(t, OffsetOrClock)]
    as_offsets = [_offset_s(t, started_at, zone) for t in offsets]
    if not unclear or started_at is None or any(isinstance(t, float) for t in times):
        return as_offsets
    clocks = [t.clock if isinstance(t, OffsetOrClock) else t for t in times]
    # With no zone given, the recording's own shows well enough whether a clock time could be meant.
    rough = [_offset_s(t, started_at, zone or started_at.tzinfo) for t in clocks]
    offsets_fit = as_offsets[0] < duration_s and all(isinstance(t, float) for t in offsets)
    if offsets_fit and rough[0] >= duration_s:
        return as_offsets
    if offsets_fit:
        raise InputError(
            f"{unclear[0].text!r} could be a time of day or count from the recording's start.",
            "Add --time start=clock or --time start=s.",
        )
    return [_offset_s(t, started_at, zone) for t in clocks]


def _offset_s(
    stated: float | datetime | time, started_at: datetime | None, zone: tzinfo | None
) -> float:
    if isinstance(stated, int | float):
        return stated
    if started_at is None:
        raise InputError(
            f"{stated} is a clock time, and the recording does not say when it began.",
            "Give the label in seconds from the recording's start.",
        )
    if zone is None and (stated.tzinfo is None) != (started_at.tzinfo is None):
        raise InputError(
            f"of {stated} and the recording's start, {started_at}, only one has a time zone.",
            "Name the other's, such as --timezone Europe/Berlin or --timezone UTC.",
        )
    start = started_at.replace(tzinfo=started_at.tzinfo or zone)
    if isinstance(stated, time):
        day = start.astimezone(zone) if zone else start
        today = datetime.combine(day, stated, zone)
        stated = today if today >= day else today + timedelta(days=1)
    stated = stated.replace(tzinfo=stated.tzinfo or zone)
    # Subtracting within one zone would ignore a change to or from summer time.
    shift = (stated.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return (stated.replace(tzinfo=None) - start.replace(tzinfo=None) - shift).total_seconds()
