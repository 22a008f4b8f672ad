"""Times and durations as people type and read them."""

import math
import os
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from stresscli.errors import UsageError

Time = float | str
DAY_S = 86_400

_NUMBER = r"(\d+(?:\.\d*)?|\.\d+)"
_WITH_UNITS = re.compile(
    rf"(?:{_NUMBER}\s*h)?\s*(?:{_NUMBER}\s*m(?:in)?)?\s*(?:{_NUMBER}\s*s(?:ec)?)?"
)
_WITH_COLONS = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]?\d(?:\.\d*)?)")


def seconds(time: Time) -> float:
    """Read `90`, `90s`, `1.5m`, `1m30s`, `01:30` or `1:02:03` as seconds."""
    text = str(time).strip().lower()
    try:
        value = float(text)
    except ValueError:
        match = _WITH_UNITS.fullmatch(text) or _WITH_COLONS.fullmatch(text)
        parts = match.groups() if match and text else ("nan", None, None)
        value = sum(float(part or 0) * s for part, s in zip(parts, (3600, 60, 1), strict=True))
    if not math.isfinite(value) or value < 0:
        raise UsageError(
            f"{time!r} is not a time.", "Write it like 90, 90s, 1.5m, 1m30s, 01:30 or 1:02:03."
        )
    return value


def clock(time_s: float) -> str:
    """Seconds as `mm:ss`, or `h:mm:ss` from an hour on."""
    minutes, rest = divmod(round(time_s), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{rest:02}" if hours else f"{minutes:02}:{rest:02}"


def moment_at(started_at: datetime, time_s: float) -> datetime:
    """So long after the start, in the start's zone, even if its clocks have changed since."""
    if started_at.tzinfo is None:
        return started_at + timedelta(seconds=time_s)
    return (started_at.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(started_at.tzinfo)


def time_of_day(started_at: datetime | None, time_s: float, form: str = "%H:%M") -> str:
    """Where the start is not known, the time since it."""
    return format(moment_at(started_at, time_s), form) if started_at else clock(time_s)


def local_now() -> datetime:
    """In the computer's zone, or with its present offset where the system names none."""
    now = datetime.now().astimezone()
    place = os.environ.get("TZ") or os.path.realpath("/etc/localtime")
    named = _in_zone(now, place.lstrip(":").rpartition("zoneinfo/")[2])
    return named if named.utcoffset() == now.utcoffset() else now


def start_as_json(started_at: datetime | None) -> dict[str, str | None]:
    """The ISO form holds only an offset, so the zone's name goes beside it."""
    zone = getattr(started_at and started_at.tzinfo, "key", None)
    return {"started_at": started_at.isoformat() if started_at else None, "zone": zone}


def start_from_json(about: Mapping[str, Any]) -> datetime | None:
    text = about["started_at"]
    return _in_zone(datetime.fromisoformat(text), about.get("zone")) if text else None


def _in_zone(moment: datetime, name: str | None) -> datetime:
    """A zone that this computer does not know leaves the offset as it is."""
    with suppress(ValueError, LookupError, OSError):
        return moment.astimezone(ZoneInfo(name)) if name else moment
    return moment


def iso_time(started_at: datetime | None, time_s: float) -> str:
    """To the second; empty if the start is not known."""
    return moment_at(started_at, time_s).isoformat(timespec="seconds") if started_at else ""
