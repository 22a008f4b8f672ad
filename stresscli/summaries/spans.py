"""The spans that a summary has a row for: labelled intervals, recordings, days, tags or steps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise

import numpy as np

from stresscli.feedback import notice
from stresscli.names import natural_order
from stresscli.recording import Label, RecordingInfo
from stresscli.times import DAY_S, clock, iso_time, moment_at, seconds, time_of_day

# A shorter gap is a fault of the signal, and counts against its usable share.
SHORTEST_PAUSE_S = 60.0
QUARTER_HOUR_S = 900


@dataclass(frozen=True, eq=False)
class Part:
    """A stretch of one recording."""

    info: RecordingInfo
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s

    @property
    def person(self) -> tuple[str, bool]:
        """Simulated time is never pooled with real."""
        return self.info.subject, self.info.simulated

    @property
    def tags(self) -> list[Label]:
        return [tag for tag in self.info.tags if tag.overlaps(self.start_s, self.end_s)]

    def since_midnight_s(self, time_s: float) -> float:
        """As the wall clock shows it."""
        return seconds(time_of_day(self.info.started_at, time_s, "%H:%M:%S.%f"))


@dataclass(frozen=True, eq=False)
class Span:
    """Only a day or a tag can have more than one part. `is_step` is for the steps of a course."""

    parts: tuple[Part, ...]
    label: str = ""
    day: str = ""
    tag: str | None = None
    is_step: bool = False

    @property
    def name(self) -> str:
        other = self.parts[0].info.name if self.tag is None else "no tag"
        return self.label or self.day or self.tag or other


def spans_of(wholes: Sequence[Part], by: str) -> list[Span]:
    """`wholes` has what counts of each recording."""
    if by in {"day", "tag"}:
        return _days(wholes) if by == "day" else _tagged(wholes)
    if by == "recording":
        return [Span((whole,)) for whole in wholes]
    if by == "label":
        return [span for whole in wholes for span in _labelled(whole) or [Span((whole,))]]
    if by == "phase":
        return [span for whole in wholes for span in _phases(whole) or [Span((whole,))]]
    in_order = sorted(
        wholes, key=lambda w: (natural_order(w.info.subject), iso_time(w.info.started_at, 0))
    )
    return [span for whole in in_order for span in _course(whole, seconds(by))]


def _phases(whole: Part) -> list[Span]:
    between = _outside(whole, [(label.start_s, label.end_s) for label in whole.info.labels])
    unlabelled = [Span((part,)) for part in between if part.length_s >= SHORTEST_PAUSE_S]
    return sorted(_labelled(whole) + unlabelled, key=lambda span: span.parts[0].start_s)


def _course(whole: Part, step_s: float) -> list[Span]:
    first_s = whole.start_s
    if whole.info.started_at and not step_s % QUARTER_HOUR_S and not DAY_S % step_s:
        first_s -= whole.since_midnight_s(first_s) % step_s
    edges_s = np.arange(first_s, whole.end_s + step_s, step_s).tolist()
    parts = (_cut(whole, *ends) for ends in pairwise(edges_s))
    return [Span((part,), is_step=True) for part in parts if part.length_s > 1e-3]


def _tagged(wholes: Sequence[Part]) -> list[Span]:
    """For each person their tags, and last the time without any."""
    spans = []
    for own in _people(wholes):
        parts = _each_moment_once([whole for whole in own if whole.info.started_at])
        parts += [whole for whole in own if not whole.info.started_at]
        for name in [*sorted({tag.label for part in parts for tag in part.tags}), ""]:
            found = []
            for part in parts:
                times = [(tag.start_s, tag.end_s) for tag in part.tags if name in {tag.label, ""}]
                rest = _outside(part, times)
                found += _outside(part, [(p.start_s, p.end_s) for p in rest]) if name else rest
            spans += [Span(tuple(found), tag=name)] if found else []
    return spans


def _people(wholes: Sequence[Part]) -> list[list[Part]]:
    people: dict[tuple[str, bool], list[Part]] = {}
    for whole in wholes:
        people.setdefault(whole.person, []).append(whole)
    return list(people.values())


def _labelled(whole: Part) -> list[Span]:
    return [
        Span((_cut(whole, label.start_s, label.end_s),), label.label)
        for label in whole.info.labels
        if label.overlaps(whole.start_s, whole.end_s)
    ]


def _days(wholes: Sequence[Part]) -> list[Span]:
    days: dict[tuple[str, bool, str], list[Part]] = {}
    for own in _people([whole for whole in wholes if whole.info.started_at]):
        for recorded in _each_moment_once(own):
            for day, part in _split_at_midnight(recorded):
                days.setdefault((*part.person, day), []).append(part)
    spans = [Span(tuple(parts), day=day) for (*_, day), parts in days.items()]
    spans += [Span((whole,)) for whole in wholes if not whole.info.started_at]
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
