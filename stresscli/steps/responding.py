"""Skin responses of stored recordings, one by one or for each event."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from stresscli.arrays import Floats
from stresscli.errors import InputError, UsageError, listing, require_choice
from stresscli.features.feature_table import Columns, stacked
from stresscli.feedback import track, warn
from stresscli.physiology.skin import LEAST_RESPONSE_US
from stresscli.physiology.skin_responses import checked_threshold
from stresscli.recording import Event, RecordingInfo
from stresscli.store.locating import PathLike, open_project
from stresscli.store.project import Project
from stresscli.store.selection import identity, named_recordings
from stresscli.summaries.responses import listed, trials
from stresscli.summaries.span_signals import beats_of, slow_seconds
from stresscli.summaries.spans import Part


def responses(
    recordings: Sequence[str] = (),
    *,
    threshold: float = LEAST_RESPONSE_US,
    by: str = "response",
    event: Sequence[str] = (),
    latency: str | tuple[float, float] = (1, 4),
    project: PathLike | None = None,
) -> Columns:
    """A row for each skin response of `threshold` microsiemens or more. With `by="event"`, a row
    for each event, or each named in `event`, with the first response to begin `latency` s later."""
    require_choice("value of --by", by, ("response", "event"))
    threshold, latency_s = checked_threshold(threshold), _latency_s(latency)
    if by != "event" and (event or list(latency_s) != [1, 4]):
        raise UsageError("--event and --latency are for rows of events.", "Add --by event.")
    store = open_project(project)
    infos = named_recordings(store, recordings, subjects=True)
    skinless = [info.id for info in infos if all(s.kind != "eda" for s in info.signals)]
    infos = _without(infos, skinless, "skin conductance", "Import it with --channel eda=COLUMN.")
    if by == "event":
        events = _events(store, infos, event)
        hint = "Add some with `stress label --csv FILE --events`."
        infos = _without(infos, [id for id in events if not events[id]], "such event", hint)
    parts, poor = [], []
    for info in track(infos, "Finding responses", len(infos)):
        seconds = slow_seconds(store, info, threshold)
        found = listed(seconds)
        if by == "event":
            beats = beats_of(store, Part(info, 0, info.duration_s))
            found = trials(seconds, beats, events[info.id], latency_s)
        parts.append(identity(info, len(found["amplitude_us"])) | found)
        if (lost := np.isnan(seconds["scl_us"])).sum() > 0.1 * len(lost):
            poor.append(f"{info.id} ({lost.mean():.0%})")
    if poor:
        warn(f"Time with unusable skin is left out of {listing(poor, 4)}.")
    if other := [i.id for i in infos if any(s.kind == "eda" and s.unit != "uS" for s in i.signals)]:
        warn(f"The skin of {listing(other, 4)} is not in uS, so neither are its amplitudes.")
    return stacked(parts)


def _latency_s(given: str | tuple[float, float]) -> Floats:
    with suppress(TypeError, ValueError):
        ends_s = np.array(given.split(",") if isinstance(given, str) else given, dtype=float)
        if ends_s.shape == (2,) and 0 <= ends_s[0] < ends_s[1] < np.inf:
            return ends_s
    raise UsageError(f"--latency cannot be {given!r}.", "Give the least and most seconds: 1,4.")


def _without(
    infos: list[RecordingInfo], ids: list[str], lack: str, hint: str
) -> list[RecordingInfo]:
    if len(ids) == len(infos):
        raise InputError(f"There is no {lack} in {listing(ids, 4)}.", hint)
    if ids:
        warn(f"There is no {lack} in {listing(ids, 4)}. Left out.")
    return [info for info in infos if info.id not in ids]


def _events(
    store: Project, infos: list[RecordingInfo], names: Sequence[str]
) -> dict[str, list[Event]]:
    with store.read() as reader:
        held = {info.id: sorted(reader.events(info.id), key=lambda e: e.time_s) for info in infos}
    known = sorted({event.name for events in held.values() for event in events})
    if known and (unknown := [name for name in names if name not in known]):
        raise InputError(f"No event is named {unknown[0]!r}.", f"Use one of: {listing(known, 12)}.")
    return {id: [e for e in events if e.name in (names or known)] for id, events in held.items()}
