"""Finding the recordings that a command names, and naming them in its rows."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from stresscli.arrays import Array
from stresscli.errors import InputError, listing
from stresscli.feedback import saying_once, warn
from stresscli.recording import RecordingInfo
from stresscli.store.project import Project
from stresscli.store.reader import Reader
from stresscli.time_spans import is_dated, is_offset, span_s
from stresscli.times import Time, time_of_day

Result = TypeVar("Result")


class TooShortError(InputError):
    """The recording does not last as long as the work needs."""


def named_recordings(
    project: Project, refs: Sequence[str], *, subjects: bool = False
) -> list[RecordingInfo]:
    """The named recordings, or all of them. With `subjects`, a bare one stands for all of theirs."""
    with project.read() as reader:
        named = (
            reader.recordings_of(ref) if subjects and "/" not in ref else [ref] for ref in refs
        )
        ids = dict.fromkeys(reader.resolve(ref) for some in named for ref in some)
        infos = [reader.info(id) for id in ids] if refs else reader.infos()
    if not infos:
        raise InputError(f"{project.path} has no recordings.", "Add some with `stress import`.")
    return infos


def recording_and_span(
    reader: Reader, ref: str, start: Time | None, end: Time | None
) -> tuple[RecordingInfo, float, float]:
    """A date chooses among a subject's recordings. Clock times are cut to the recording, and with
    no `end` the span lasts as long as it does."""
    ids = [] if "/" in ref or not (is_dated(start) or is_dated(end)) else reader.recordings_of(ref)
    if len(ids) > 1:
        dated = (info for info in map(reader.info, ids) if info.started_at)
        fitting = [info.id for info in dated if _reaches(info, start, end)]
        if len(fitting) != 1:
            raise InputError(
                f"{len(fitting) or 'None'} of the recordings of {ref} lie in that time.",
                f"Name one, or change the time: {listing(fitting or ids)}.",
            )
        ref = fitting[0]
    info = reader.info(reader.resolve(ref))
    from_s, to_s = span_s(start, end, info.started_at, info.duration_s)
    if not (is_offset(start) and is_offset(end)) and not max(from_s, 0) < min(
        to_s, info.duration_s
    ):
        edges = (time_of_day(info.started_at, t, "%Y-%m-%d %H:%M") for t in (0, info.duration_s))
        raise InputError(
            f"Nothing of {info.id} lies in that time: it runs from {' to '.join(edges)}.",
            "Change --from or --to.",
        )
    return (
        info,
        max(from_s, 0),
        to_s if end is not None and is_offset(end) else min(to_s, info.duration_s),
    )


def _reaches(info: RecordingInfo, start: Time | None, end: Time | None) -> bool:
    """With one moment or day alone, whether the recording holds some of it."""
    start, end = (start if is_dated(start) else end), (end if is_dated(end) else start)
    from_s, to_s = span_s(start, end, info.started_at, info.duration_s)
    return from_s < info.duration_s and (to_s > 0 or from_s == 0)


def identity(info: RecordingInfo, count: int) -> dict[str, Array]:
    return {"subject": np.full(count, info.subject), "recording": np.full(count, info.name)}


def for_each_that_serves(
    infos: Sequence[RecordingInfo], work: Callable[[RecordingInfo], Result], unfit: type[InputError]
) -> list[Result]:
    """Recordings that are `unfit` are named and left out; if all are, that is the error."""
    results, problems = [], []
    with saying_once([info.id for info in infos]):
        for info in infos:
            try:
                results.append(work(info))
            except unfit as problem:
                problems.append(problem)
        if not results:
            raise problems[0]
        for each in problems:
            warn(f"{each.message} It is left out.")
    return results


def too_short(info: RecordingInfo, needed_s: float, what: str) -> InputError:
    return TooShortError(
        f"{what} needs {needed_s:g} s, but {info.id} lasts only {info.duration_s:.4g} s.",
        "Record for longer, or check that the rate is right in `stress info`.",
    )
