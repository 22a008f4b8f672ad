"""What `--from` and `--to` mean in one recording: offsets, times before its end, and clock times."""

import math
import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from stresscli.errors import InputError, UsageError
from stresscli.feedback import warn
from stresscli.times import Time, moment_at, seconds

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


def is_dated(when: Time | None) -> bool:
    return isinstance(when, str) and bool(_DATE.match(when.strip()))


def span_s(
    start: Time | None, end: Time | None, started_at: datetime | None, duration_s: float
) -> tuple[float, float]:
    """In seconds of the recording, and not cut to it. With no `end` that is infinite.

    A date as the end means the end of that day. A time of day as the end is the next after the start.
    """
    from_s = 0.0 if start is None else _offset_s(start, started_at, duration_s, 0.0, False)
    to_s = math.inf if end is None else _offset_s(end, started_at, duration_s, from_s, True)
    return from_s, to_s


def is_offset(when: Time | None) -> bool:
    """Whether it counts from the recording's start, so that lying outside it is a mistake."""
    return not (is_dated(when) or str(when).strip().startswith(("@", "-")))


def _offset_s(
    when: Time, started_at: datetime | None, duration_s: float, after_s: float, is_end: bool
) -> float:
    text = str(when).strip()
    if text.startswith("-"):
        return duration_s - seconds(text[1:])
    if is_offset(when):
        offset_s = seconds(when)
        times_s = _times_of_day_s(text, started_at, duration_s) if started_at else []
        if any(0 <= each <= duration_s for each in times_s):
            warn(
                f"{text} is read as {offset_s:g} s after the start. For the time of day, write @{text}."
            )
        return offset_s
    if started_at is None:
        raise InputError(
            f"{text} is a clock time, and the recording does not know when it began.",
            "Give an offset from its start, such as 90 or 1m30s.",
        )
    if is_dated(when):
        return _seconds_until(_moment(text, is_end), started_at)
    if not (times_s := _times_of_day_s(text[1:], started_at, duration_s)):
        raise UsageError(f"{text!r} is not a time of day.", "Write it like @14:30 or @14:30:05.")
    if is_end and after_s:
        return min((each for each in times_s if each > after_s), default=times_s[-1])
    inside_s = [each for each in times_s if 0 <= each <= duration_s]
    if len(inside_s) > 1:
        first = moment_at(started_at, inside_s[0])
        warn(f"{text} comes more than once, and the first is taken: {first:%Y-%m-%dT%H:%M}.")
    return min(times_s, key=lambda each: max(-each, each - duration_s, 0))


def _times_of_day_s(text: str, started_at: datetime, duration_s: float) -> list[float]:
    """On each day of the recording and beside it; none if the text is no time of day."""
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return []
    hours, minutes, rest = (int(part or 0) for part in match.groups())
    first = datetime.combine(started_at.date(), time()) + timedelta(0, rest, 0, 0, minutes, hours)
    days = range(-1, (moment_at(started_at, duration_s).date() - started_at.date()).days + 2)
    return [_seconds_until(first + timedelta(days=day), started_at) for day in days]


def _moment(text: str, is_end: bool) -> datetime:
    with suppress(ValueError, OverflowError):
        if _DATE.fullmatch(text):
            return datetime.combine(date.fromisoformat(text) + timedelta(days=is_end), time())
        return datetime.fromisoformat(text)
    raise UsageError(f"{text!r} is not a date.", "Write it like 2026-12-24 or 2026-12-24T14:30.")


def _seconds_until(moment: datetime, started_at: datetime) -> float:
    """A moment without a zone is in the recording's own."""
    if started_at.tzinfo is None:
        return (moment.replace(tzinfo=None) - started_at).total_seconds()
    return (
        moment.replace(tzinfo=moment.tzinfo or started_at.tzinfo).timestamp()
        - started_at.timestamp()
    )
