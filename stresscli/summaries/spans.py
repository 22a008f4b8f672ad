"""The spans that a summary has a row for: labelled intervals, recordings or days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo

from stresscli.errors import InputError
from stresscli.feedback import notice
from stresscli.recording import RecordingInfo
from stresscli.times import clock, moment_at

# A shorter gap is a fault of the signal, and counts against its usable share.
SHORTEST_PAUSE_S = 60.0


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
    people: dict[tuple[str, bool], list[Part]] = {}
    for whole in (whole for whole in wholes if whole.info.started_at):
        people.setdefault((whole.info.subject, whole.info.simulated), []).append(whole)
    days: dict[tuple[str, bool, str], list[Part]] = {}
    for person, own in people.items():
        for recorded in _each_moment_once(own):
            for day, part in _split_at_midnight(recorded):
                days.setdefault((*person, day), []).append(part)
    spans = [Span(tuple(parts), day=day) for (*_, day), parts in days.items()]
    spans += [Span((whole,)) for whole in wholes if not whole.info.started_at]
    if not spans:
        raise InputError("Nothing was recorded in that time.", "Widen --from and --to.")
    subjects = [whole.info.subject for whole in wholes]
    return sorted(spans, key=lambda span: (subjects.index(span.parts[0].info.subject), span.day))


def _start(part: Part, zone: tzinfo = UTC) -> datetime:
    """Of the part's recording, in `zone` if it has none."""
    assert part.info.started_at
    return part.info.started_at.replace(tzinfo=part.info.started_at.tzinfo or zone)


def _each_moment_once(wholes: Sequence[Part]) -> list[Part]:
    """One person's recorded time, in order. Of two recordings, the better heart signal counts."""
    zones = (whole.info.started_at.tzinfo for whole in wholes if whole.info.started_at)
    zone = next(filter(None, zones), UTC)
    zero_s = {whole.info.id: _start(whole, zone).timestamp() for whole in wholes}

    def precedence(whole: Part) -> tuple[list[bool], float]:
        kinds = {signal.kind for signal in whole.info.signals}
        return [kind not in kinds for kind in ("ecg", "rr", "ppg", "eda")], zero_s[whole.info.id]

    taken: list[Part] = []
    for whole in sorted(wholes, key=precedence):
        lags_s = ((part, zero_s[part.info.id] - zero_s[whole.info.id]) for part in taken)
        covered = [(part.start_s + lag_s, part.end_s + lag_s) for part, lag_s in lags_s]
        pauses = _pauses(whole.info)
        recorded, own = _outside(whole, pauses), _outside(whole, pauses + covered)
        if (twice_s := sum(p.length_s for p in recorded) - sum(p.length_s for p in own)) > 1:
            notice(
                f"{clock(twice_s)} of {whole.info.id} is left out, because another recording "
                "covers that time. `stress import --join` makes one recording of both."
            )
        taken += own
    return sorted(taken, key=lambda part: zero_s[part.info.id] + part.start_s)


def _pauses(info: RecordingInfo) -> list[tuple[float, float]]:
    """The long stretches in which no signal has samples."""
    whole, held = Part(info, 0, info.duration_s), []
    for signal in info.signals:
        end_s = signal.start_s + signal.samples / signal.rate_hz if signal.rate_hz else math.inf
        gaps = [(gap.start_s, gap.end_s) for gap in signal.gaps]
        held += _outside(_cut(whole, signal.start_s, end_s), gaps)
    empty = _outside(whole, [(part.start_s, part.end_s) for part in held])
    return [(part.start_s, part.end_s) for part in empty if part.length_s >= SHORTEST_PAUSE_S]


def _outside(whole: Part, holes: Sequence[tuple[float, float]]) -> list[Part]:
    """What the holes leave, without the slivers where two edges nearly meet."""
    parts, reached_s = [], -math.inf
    for start_s, end_s in [*sorted(holes), (math.inf, math.inf)]:
        parts.append(_cut(whole, reached_s, start_s))
        reached_s = max(reached_s, end_s)
    return [part for part in parts if part.length_s > 1 or part.length_s == whole.length_s]


def _split_at_midnight(part: Part) -> Iterator[tuple[str, Part]]:
    """By the zone's own midnights, which may lie 23 or 25 hours apart."""
    start = _start(part)
    day, reached_s = moment_at(start, part.start_s).date(), part.start_s
    while reached_s < part.end_s:
        midnight = datetime.combine(day + timedelta(days=1), time(), start.tzinfo)
        end_s = (midnight - start.astimezone(UTC)).total_seconds()
        yield day.isoformat(), _cut(part, reached_s, end_s)
        day, reached_s = midnight.date(), end_s


def _cut(part: Part, start_s: float, end_s: float) -> Part:
    return Part(part.info, max(part.start_s, start_s), min(part.end_s, end_s))
