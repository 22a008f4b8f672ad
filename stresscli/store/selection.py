"""Finding the recordings that a command names, and naming them in its rows."""

from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.recording import RecordingInfo
from stresscli.store.project import Project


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


def too_short(info: RecordingInfo, needed_s: float, what: str) -> InputError:
    return InputError(
        f"{what} needs {needed_s:g} s, but {info.id} lasts only {info.duration_s:.4g} s.",
        "Record for longer, or check that the rate is right in `stress info`.",
    )
