"""Polar's .hrm files, where they were recorded beat by beat."""

import re
from contextlib import suppress
from datetime import datetime

import numpy as np

from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.interval_lists import in_ms, interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.text import opening, small_text
from stresscli.recording import Recording

_BEAT_BY_BEAT = "238"
_LAP = re.compile(r"^(\d\d?):(\d\d):(\d\d\.?\d?)\s", re.MULTILINE)


def recognises(source: Source) -> bool:
    return opening(source).lstrip().lower().startswith("[params]")


def read(source: Source, options: ReadOptions) -> Recording:
    is_legacy = not source.head.isascii() and b"\0" not in source.head
    text = small_text(source, options.encoding or ("latin-1" if is_legacy else None))
    _, *parts = re.split(r"(?m)^(?:\xef\xbb\xbf)?\s?\[([\w-]+)\][ \t]*$", text)
    sections = dict(zip(map(str.lower, parts[::2]), parts[1::2], strict=True))
    settings = dict(re.findall(r"(?m)^(\w+)=(\S*)", sections.get("params", "").lower()))
    if settings.get("interval") != _BEAT_BY_BEAT:
        raise InputError(
            f"{source.name} holds a mean heart rate (Interval={settings.get('interval')}), not beats.",
            "Switch on the watch's R-R recording, which writes Interval=238.",
        )
    cells = [line.split()[0] for line in sections.get("hrdata", "").splitlines() if line.strip()]
    wrong = [cell for cell in cells if not re.fullmatch(r"[0-9]{1,9}", cell)]
    if wrong or not cells:
        what = f"{wrong[0][:40]!r}, which is no interval" if wrong else "no intervals"
        raise InputError(f"[HRData] of {source.name} has {what}.", "Export it again.")
    intervals_ms = in_ms(np.array(cells, np.float64), "ms", source.name)
    laps = [
        Mark(int(hours) * 3600 + int(minutes) * 60 + float(seconds), 0, "lap")
        for hours, minutes, seconds in _LAP.findall(sections.get("inttimes", ""))
    ]
    signals = [interval_signal("rr", intervals_ms)]
    return unnamed("Polar .hrm", signals, laps, started_at=_start(settings))


def _start(settings: dict[str, str]) -> datetime | None:
    with suppress(LookupError, ValueError):
        return datetime.strptime(
            f"{settings['date']} {settings['starttime']}", "%Y%m%d %H:%M:%S.%f"
        )
    return None
