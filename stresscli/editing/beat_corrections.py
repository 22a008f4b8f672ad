"""Turning what a person says about beats into corrections."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stresscli.arrays import Floats
from stresscli.caches.beats import stored_beats
from stresscli.errors import InputError
from stresscli.feedback import notice, warn
from stresscli.formats.beat_annotations import annotated_beats_s
from stresscli.inspection.beat_list import heart_signal
from stresscli.recording import Correction, RecordingInfo, SignalInfo
from stresscli.signal import SAME_BEAT_S, is_near
from stresscli.store.project import Project

FARTHEST_BEAT_S = 0.25


def beat_corrections(
    project: Project,
    info: RecordingInfo,
    signal: str | None,
    add_s: Sequence[float],
    remove_s: Sequence[float],
    annotations: Path | None,
) -> list[Correction]:
    heart = heart_signal(info.id, info.signals, signal)
    beats_s = stored_beats(project, info, heart).time_s
    added_s, removed_s = list(add_s), [_nearest(beats_s, at_s, info.id) for at_s in remove_s]
    for at_s in add_s:
        if _is_marked(info, heart, at_s):
            raise InputError(
                f"{at_s:g} s lies in a span that is marked unusable.",
                f"Take that back first; `stress correct {info.id} --list` gives its number.",
            )
    if annotations:
        lacking_s, spare_s = _differences(info, heart, beats_s, annotations)
        added_s += [at_s for at_s in lacking_s.tolist() if not _is_marked(info, heart, at_s)]
        removed_s += spare_s.tolist()
    return [
        *(Correction("remove", heart.name, at_s) for at_s in dict.fromkeys(removed_s)),
        *(Correction("add", heart.name, at_s) for at_s in dict.fromkeys(added_s)),
    ]


def _nearest(beats_s: Floats, time_s: float, id: str) -> float:
    distance_s = np.abs(beats_s - time_s)
    if not np.any(distance_s <= FARTHEST_BEAT_S):
        raise InputError(
            f"{id} has no beat within {FARTHEST_BEAT_S} s of {time_s:g} s.",
            f"`stress beats {id} --from {max(time_s - 3, 0):g} --to {time_s + 3:g}` lists those near.",
        )
    return float(beats_s[np.argmin(distance_s)])


def _is_marked(info: RecordingInfo, heart: SignalInfo, time_s: float) -> bool:
    return any(
        each.end_s and each.time_s <= time_s < each.end_s and each.concerns(heart.name)
        for each in info.corrections
    )


def _differences(
    info: RecordingInfo, heart: SignalInfo, beats_s: Floats, path: Path
) -> tuple[Floats, Floats]:
    """The beats that only the file has, and those that it lacks within the time that it covers."""
    true_s = annotated_beats_s(path, heart.rate_hz)
    if true_s[-1] > info.duration_s:
        raise InputError(
            f"{path} has beats until {true_s[-1]:g} s, but {info.id} lasts {info.duration_s:g} s.",
            "Give the annotations of this record.",
        )
    covered_s = beats_s[(beats_s > true_s[0] - SAME_BEAT_S) & (beats_s < true_s[-1] + SAME_BEAT_S)]
    is_found = is_near(true_s, covered_s)
    agreement = f"{is_found.sum()} of the {len(true_s)} beats in {path.name} are in {heart.name}."
    if is_found.mean() < 0.5:
        warn(f"Only {agreement} If they belong to another record or signal, use --take-back.")
    else:
        notice(agreement)
    return true_s[~is_found], covered_s[~is_near(covered_s, true_s)]
