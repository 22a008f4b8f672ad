"""Finding the recordings that a command names, and naming them in its rows."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.feedback import warn
from stresscli.recording import RecordingInfo
from stresscli.store.project import Project

Result = TypeVar("Result")


class TooShortError(InputError):
    """The recording does not last as long as the work needs."""


def named_recordings(project: Project, refs: Sequence[str]) -> list[RecordingInfo]:
    """The named recordings, or all of them."""
    with project.read() as reader:
        ids = dict.fromkeys(reader.resolve(ref) for ref in refs)
        infos = [reader.info(id) for id in ids] if refs else reader.infos()
    if not infos:
        raise InputError(f"{project.path} has no recordings.", "Add some with `stress import`.")
    return infos


def identity(info: RecordingInfo, count: int) -> dict[str, Array]:
    return {"subject": np.full(count, info.subject), "recording": np.full(count, info.name)}


def for_each_that_serves(
    infos: Sequence[RecordingInfo], work: Callable[[RecordingInfo], Result], unfit: type[InputError]
) -> list[Result]:
    """Recordings that are `unfit` are named and left out; if all are, that is the error."""
    results, problems = [], []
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
