"""One recording from a subject's files that overlap in time."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import combinations, count

from stresscli.errors import InputError, listing
from stresscli.feedback import notice, warn
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.reading import MAIN
from stresscli.formats.units import delayed
from stresscli.recording import Recording
from stresscli.signal import KINDS, MOVEMENT_KINDS, Signal

HOUR_S, WIDEST_ZONE_H = 3600, 14
TOGETHER_S = 300  # devices that are worn together are started within this
_LEADING_KINDS = sorted(KINDS, key=lambda kind: kind in {*MOVEMENT_KINDS, "other"})


def with_namesakes_as_subjects(parts: Sequence[Recording]) -> list[Recording]:
    """`rr/ann.csv` and `steps/ann.csv` are ann's, since each folder holds other kinds of signal.

    `ann/day.csv` and `bob/day.csv` hold the same kinds, and stay two people's.
    """
    namesakes: dict[str, list[Recording]] = {}
    for part in parts:
        namesakes.setdefault(part.subject if part.name == MAIN else part.name, []).append(part)
    found, folders = [], []
    for stem, own in namesakes.items():
        is_person = len(own) > 1 and not any(_kinds(a) & _kinds(b) for a, b in combinations(own, 2))
        for part in own:
            if is_person and part.subject != stem:
                folders.append(part.subject)
                part = replace(part, subject=stem, name=part.subject)
            found.append(part)
    if folders:
        notice(
            f"In {listing(dict.fromkeys(folders))}, each file's name is taken for its subject, "
            "because a file of that name elsewhere holds other signals."
        )
    return found


def joined_recordings(parts: Sequence[Recording], name: str | None = None) -> list[Recording]:
    """One subject's recordings, with those that overlap made one. Their order does not matter."""
    found: list[Recording] = []
    for simulated in (False, True):
        own = sorted((part for part in parts if part.simulated == simulated), key=_precedence)
        if len(own) > 1:
            _require_one_clock(own)
            _warn_of_whole_hours(own)
            own = [_as_one(group) for group in _overlapping(own)]
        found += own
    if len({part.simulated for part in parts}) > 1:
        warn(f"{parts[0].subject}: simulated and real files are never joined.")
    if name and len(found) == 1:
        return [replace(found[0], name=name)]
    return [replace(each, name=f"{name}-{each.name}") if name else each for each in found]


def _kinds(part: Recording) -> set[str]:
    return {signal.kind for signal in part.signals} - {"other"}


def _precedence(part: Recording) -> tuple[int, str, str]:
    """The file with the heart leads: it names the recording, and its signals keep their names."""
    rank = min(_LEADING_KINDS.index(signal.kind) for signal in part.signals)
    return rank, part.name, str(part.started_at)


def _in_words(part: Recording) -> str:
    return f"{part.id} ({listing((signal.name for signal in part.signals), 4)})"


def _start(part: Recording) -> datetime:
    """In UTC, because Python subtracts two times of one zone by their wall clocks."""
    assert part.started_at
    return part.started_at.astimezone(UTC) if part.started_at.tzinfo else part.started_at


def _end(part: Recording) -> datetime:
    return _start(part) + timedelta(seconds=part.duration_s)


def _require_one_clock(parts: Sequence[Recording]) -> None:
    refused = f"The files of {parts[0].subject} cannot be joined, and are not imported"
    if undated := [part for part in parts if not part.started_at]:
        raise InputError(
            f"{refused}: there is no start time in {listing(map(_in_words, undated), 4)}.",
            "Export it with dates or epoch times, or import it by itself without --join.",
        )
    by_zone = {bool(_start(part).tzinfo): part for part in reversed(parts)}
    if len(by_zone) > 1:
        naive, zoned = by_zone[False], by_zone[True]
        raise InputError(
            f"{refused}: {_in_words(naive)} starts at {naive.started_at:%F %T} in no stated time "
            f"zone, and {_in_words(zoned)} at {zoned.started_at:%F %T %Z}.",
            "Give the zone of the first, such as --timezone Europe/Berlin or --timezone +02:00.",
        )


def _warn_of_whole_hours(parts: Sequence[Recording]) -> None:
    """Two sensors that start and stop the same whole hours apart were probably worn together."""
    shifted, matched = [], set()
    for one, other in combinations(parts, 2):
        lags_s = [(edge(other) - edge(one)).total_seconds() for edge in (_start, _end)]
        hours = round(lags_s[0] / HOUR_S)
        is_whole = all(abs(lag_s - hours * HOUR_S) < TOGETHER_S for lag_s in lags_s)
        if is_whole and not _kinds(one) & _kinds(other):
            if not hours:
                matched |= {one, other}
            elif abs(hours) <= WIDEST_ZONE_H:
                shifted.append((one, other, hours))
    for one, other, hours in shifted:
        if not {one, other} <= matched:
            warn(
                f"{_in_words(other)} starts and ends {abs(hours)} h "
                f"{'after' if hours > 0 else 'before'} {_in_words(one)}. The times are taken as "
                "written; if both were worn together, check --timezone and the devices' clocks."
            )


def _overlapping(parts: Sequence[Recording]) -> list[list[Recording]]:
    groups: list[list[Recording]] = []
    for part in sorted(parts, key=_start):
        if groups and _start(part) < max(map(_end, groups[-1])):
            groups[-1].append(part)
        else:
            groups.append([part])
    if len(groups) > 1:
        starts = listing((f"{group[0].started_at:%F %T}" for group in groups), 4)
        notice(
            f"{parts[0].subject}: files that do not overlap stay apart, as {len(groups)} "
            f"recordings from {starts}."
        )
    return [sorted(group, key=_precedence) for group in groups]


def _as_one(parts: Sequence[Recording]) -> Recording:
    if len(parts) == 1:
        return parts[0]
    start = min(map(_start, parts))
    delays_s = {part: (_start(part) - start).total_seconds() for part in parts}
    signals: list[Signal] = []
    for part, by_s in delays_s.items():
        signals += [delayed(signal, by_s) for signal in _named_apart(part, signals)]
    marks = (
        Mark(label.start_s + by_s, label.end_s - label.start_s, label.label)
        for part, by_s in delays_s.items()
        for label in part.labels
    )
    events = (
        replace(event, time_s=event.time_s + by_s)
        for part, by_s in delays_s.items()
        for event in part.events
    )
    # An epoch is read as UTC, so any other zone says more about the wearer's day.
    zones = [part.started_at.tzinfo for part in parts if part.started_at]
    zone = next((each for each in zones if each != UTC), UTC)
    whole = unnamed(
        " + ".join(dict.fromkeys(part.source for part in parts)),
        signals,
        dict.fromkeys(marks),
        events=tuple(sorted(events, key=lambda event: event.time_s)),
        started_at=start.astimezone(zone) if zone else start,
        simulated=parts[0].simulated,
        notes={key: text for part in reversed(parts) for key, text in part.notes.items()},
    )
    return replace(whole, subject=parts[0].subject, name=parts[0].name)


def _named_apart(part: Recording, earlier: Iterable[Signal]) -> list[Signal]:
    taken, own = {signal.name for signal in earlier}, {signal.name for signal in part.signals}
    clashes = sorted(taken & own)
    copy = next(n for n in count(2) if not {f"{name}_{n}" for name in clashes} & (taken | own))
    if clashes:
        renamed = listing(f"{name}_{copy}" for name in clashes)
        notice(f"Another file has {listing(clashes)} too, so {part.id} gives {renamed}.")
    return [replace(s, name=f"{s.name}_{copy}") if s.name in taken else s for s in part.signals]
