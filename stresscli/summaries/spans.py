"""The spans that a summary has a row for: labelled intervals, recordings or days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from stresscli.recording import RecordingInfo
from stresscli.times import DAY_S


@dataclass(frozen=True, eq=False)
class Part:
    """A stretch of one recording."""

    info: RecordingInfo
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True, eq=False)
class Span:
    """Only a day can have more than one part."""

    parts: tuple[Part, ...]
    label: str = ""
    day: str = ""


def spans_of(infos: Sequence[RecordingInfo], by: str, from_s: float, to_s: float) -> list[Span]:
    """Each is cut to the time between `from_s` and `to_s` of its recording."""
    wholes = [Part(info, from_s, min(to_s, info.duration_s)) for info in infos]
    wholes = [whole for whole in wholes if whole.length_s > 0]
    if by == "day":
        return _days(wholes)
    return [
        span
        for whole in wholes
        for span in (by == "label" and _labelled(whole)) or [Span((whole,))]
    ]


def _labelled(whole: Part) -> list[Span]:
    return [
        Span((_cut(whole, label.start_s, label.end_s),), label.label)
        for label in whole.info.labels
        if label.overlaps(whole.start_s, whole.end_s)
    ]


def _days(wholes: Sequence[Part]) -> list[Span]:
    days: dict[tuple[str, str, bool], list[Part]] = {}
    dated = [(whole.info.started_at, whole) for whole in wholes if whole.info.started_at]
    for started_at, whole in sorted(dated, key=lambda pair: pair[0].replace(tzinfo=None)):
        for day, part in _split_at_midnight(whole, started_at):
            days.setdefault((whole.info.subject, day, whole.info.simulated), []).append(part)
    spans = [Span(tuple(parts), day=day) for (_, day, _), parts in days.items()]
    spans += [Span((whole,)) for whole in wholes if not whole.info.started_at]
    subjects = [whole.info.subject for whole in wholes]
    return sorted(spans, key=lambda span: (subjects.index(span.parts[0].info.subject), span.day))


def _split_at_midnight(whole: Part, started_at: datetime) -> Iterator[tuple[str, Part]]:
    midnight = datetime.combine(started_at.date(), time(), started_at.tzinfo)
    late_s = (started_at - midnight).total_seconds()
    first, stop = (late_s + whole.start_s) / DAY_S, (late_s + whole.end_s) / DAY_S
    for count in range(math.floor(first), math.ceil(stop)):
        day = (midnight + timedelta(days=count)).date().isoformat()
        yield day, _cut(whole, count * DAY_S - late_s, (count + 1) * DAY_S - late_s)


def _cut(part: Part, start_s: float, end_s: float) -> Part:
    return Part(part.info, max(part.start_s, start_s), min(part.end_s, end_s))
