"""Dates and times of day, in the spellings that cannot be mistaken."""

import re
from contextlib import suppress
from datetime import UTC, datetime, time, tzinfo
from zoneinfo import ZoneInfo

from stresscli.errors import UsageError
from stresscli.times import DAY_S, seconds

EPOCH_RANGE_S = (3e8, 4.2e9)  # 1979 to 2103
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0}

_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?\s*(?:([ap])\.?m\.?)?", re.I)
_DATED = re.compile(r"(\d{1,4})([-./])(\d\d?)\2(\d{1,4})(,?\s+|[Tt_/])(.+)")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DAY, _WEEKDAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?", r"(?:[a-z]{3,9},? )?"
_REST = r"(?:,? +(?:at )?|[T_:])(?P<rest>\d\d?:.+)"
_WITH_MONTH_NAME = [
    re.compile(_WEEKDAY + pattern, re.I | re.ASCII)
    for pattern in (
        rf"{_DAY}[-/ ]?{_MONTH},?[-/ ]?(?P<year>\d{{4}}|\d\d){_REST}",
        rf"{_MONTH}[-/ ]{_DAY},?[-/ ](?P<year>\d{{4}}){_REST}",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}{_REST}",
        rf"{_MONTH} +{_DAY} (?P<rest>\d\d?:.+) (?P<year>\d{{4}})",
    )
]
_STOPWATCH = re.compile(
    r"(?:(\d{1,3}) days? )?(\d\d?:[0-5]\d[.,]\d+|\d{2,4}:[0-5]\d:[0-5]\d(?:[.,]\d+)?)", re.ASCII
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_ZONE = re.compile(r"\s*(Z|UTC|GMT|[+-]\d\d:?(?:\d\d)?)$", re.I)


def time_of_day(text: str) -> time | None:
    """Read `14:03`, `14:03:09.250` or `2:03 PM`."""
    if not (match := _CLOCK.fullmatch(text)):
        return None
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[5]:
        hour = hour % 12 + 12 * (match[5].lower() == "p")
    if hour > 23 or minute > 59 or second > 59:
        return None
    return time(hour, minute, second, int((match[4] or "").ljust(6, "0")[:6]))


def moment(text: str) -> datetime | None:
    """Read a date with a time. `01/02/2024` is two different days, so it gives None."""
    if _ISO.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    match = _dated(text)
    has_century = match is not None and 4 in {len(match[1]), len(match[4])}
    found = set(readings(text).values())
    return found.pop() if has_century and len(found) == 1 else None


def _dated(text: str) -> re.Match[str] | None:
    """The parts of a date with a time. A spelling that settles their order gives the year first."""
    if match := _DATED.fullmatch(text):
        if match[5] != "/" or not len(match[1]) == len(match[4]) == 2:
            return match
        # Only VU-AMS joins the two with a slash, and it writes the day first.
        return _DATED.fullmatch(f"20{match[4]}-{match[3]}-{match[1]} {match[6]}")
    for pattern in _WITH_MONTH_NAME if ":" in text else ():
        if named := pattern.fullmatch(text):
            year, month = f"20{named['year']}"[-4:], _MONTHS.index(named["month"].lower()) + 1
            return _DATED.fullmatch(f"{year}-{month}-{named['day']} {named['rest']}")
    return None


def readings(text: str) -> dict[str, datetime]:
    """The moment that a date with a time names in each order that is possible, such as `dmy`."""
    if not (match := _dated(text)):
        return {}
    first, mark, middle, last, _, rest = match.groups()
    if (clock := time_of_day(_ZONE.sub("", rest))) is None:
        return {}
    suffix, found = _ZONE.search(rest), {}
    for order in ("dmy", "ymd") if mark == "." and int(middle) <= 12 else ("dmy", "mdy", "ymd"):
        parts = dict(zip(order, (first, middle, last), strict=True))
        if len(parts["y"]) in {2, 4} and len(parts["d"]) <= 2:
            year = int(parts["y"]) + 2000 * (len(parts["y"]) == 2)
            with suppress(ValueError, UsageError):
                day = datetime(year, int(parts["m"]), int(parts["d"]))
                found[order] = datetime.combine(day, clock, suffix and zone(suffix[1]))
    return found


def elapsed_s(text: str) -> float | None:
    """Read a stopwatch: `03:09.250`, `26:03:09`, or `1 days 02:03:09` as pandas writes it."""
    if not (match := _STOPWATCH.fullmatch(text)):
        return None
    return int(match[1] or 0) * DAY_S + seconds(match[2].replace(",", "."))


def looks_like_time(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text) or _dated(text)) or elapsed_s(text) is not None


def from_epoch(epoch_s: float) -> datetime | None:
    """The moment that a count of seconds since 1970 names, if it is a believable one."""
    low, high = EPOCH_RANGE_S
    return datetime.fromtimestamp(epoch_s, UTC) if low < epoch_s < high else None


def epoch_unit(value: float) -> str | None:
    """The unit in which `value` is a believable count since 1970."""
    units = ("s", "ms", "us", "ns")
    return next((unit for unit in units if from_epoch(value * SECONDS_PER[unit])), None)


def in_zone(found: datetime, local: tzinfo) -> datetime:
    """In the zone that the user names, unless it states another local time of its own."""
    if not found.tzinfo:
        return found.replace(tzinfo=local)
    moved = found.astimezone(local)
    return found if found.utcoffset() and found.utcoffset() != moved.utcoffset() else moved


def zone(name: str) -> tzinfo:
    """Read `UTC`, `+02:00` or `Europe/Berlin`."""
    if name.upper() in {"Z", "UTC", "GMT"}:
        return UTC
    try:
        if name.startswith(("+", "-")):
            return time.fromisoformat(f"00:00{name}").tzinfo or UTC
        return ZoneInfo(name)
    except (ValueError, LookupError, OSError):
        raise UsageError(
            f"Unknown time zone {name!r}.", "Write it like UTC, +02:00 or Europe/Berlin."
        ) from None
