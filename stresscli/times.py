"""Times and durations as people type and read them."""

import math
import re
from datetime import UTC, datetime, timedelta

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


def iso_time(started_at: datetime | None, time_s: float) -> str:
    """To the second; empty if the start is not known."""
    return moment_at(started_at, time_s).isoformat(timespec="seconds") if started_at else ""
