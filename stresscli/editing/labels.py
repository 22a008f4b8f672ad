"""Adding labels to those that a recording has, and listing them."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from dataclasses import replace as changed

from stresscli.errors import InputError, listing
from stresscli.feedback import notice, warn
from stresscli.recording import Label, RecordingInfo

# Protocol sheets round their times, and a list of intervals ends at its last beat.
PAST_THE_END_S, PAST_THE_LAST_BEAT_S = 0.5, 2.5
LabelRows = list[dict[str, object]]


def with_labels(
    info: RecordingInfo,
    added: Iterable[Label],
    replace: bool,
    present: list[Label] | None = None,
    *,
    tags: bool = False,
) -> list[Label]:
    """The recording's labels or `tags` (or those `present`) and the added ones, checked and in order."""
    labels = list(info.tags if tags else info.labels) if present is None else present
    for new in added:
        if new.end_s > _latest_end_s(info):
            raise InputError(
                f"{label_in_words(new)} runs past the end of {info.id}, at {info.duration_s:g} s.",
                "Times count from the recording's first sample; end the label sooner.",
            )
        if tags:
            labels = list(dict.fromkeys([*labels, new]))
            continue
        clashes = [old for old in labels if old.overlaps(new.start_s, new.end_s) and old != new]
        if clashes and not replace:
            raise InputError(
                f"{label_in_words(new)} overlaps {label_in_words(clashes[0])} in {info.id}.",
                "Change the times, or give --replace to take the time from a stored label.",
            )
        labels = [*(part for old in labels for part in old.outside(new)), new]
    return sorted(labels, key=lambda label: label.start_s)


def carried_labels(old: RecordingInfo, new: RecordingInfo, *, tags: bool) -> list[Label]:
    """The labels of a recording that replaces another: its own, and the old ones that still fit."""
    shift_s = 0.0
    if old.started_at and new.started_at:
        earlier_s = old.started_at.timestamp() - new.started_at.timestamp()
        # Zones differ by quarter hours. Any other overlap is the same time with another start.
        is_overlap = -old.duration_s < earlier_s < new.duration_s
        shift_s = earlier_s if is_overlap and abs(math.remainder(earlier_s, 900)) > 1e-3 else 0.0
    what, before, own = ("tags", old.tags, new.tags) if tags else ("labels", old.labels, new.labels)
    kept, lost = [], []
    for label in (each for each in before if each not in own):
        start_s, end_s = label.start_s + shift_s, label.end_s + shift_s
        is_free = tags or not any(each.overlaps(start_s, end_s) for each in own)
        if is_free and start_s >= 0 and end_s <= _latest_end_s(new):
            kept.append(changed(label, start_s=start_s, end_s=end_s))
        else:
            lost.append(label_in_words(label))
    if kept:
        moved = f", moved by {shift_s:+g} s to the same times of day" if shift_s else ""
        notice(f"{new.id} keeps {len(kept)} of its {what}{moved}.")
    if lost:
        warn(f"These {what} no longer fit {new.id}, and are dropped: {listing(lost, len(lost))}.")
    return sorted([*own, *kept], key=lambda label: label.start_s)


def _latest_end_s(info: RecordingInfo) -> float:
    beats_only = all(signal.kind == "rr" for signal in info.signals)
    return info.duration_s + (PAST_THE_LAST_BEAT_S if beats_only else PAST_THE_END_S)


def label_rows(info: RecordingInfo, labels: Iterable[Label]) -> LabelRows:
    return [{"subject": info.subject, "recording": info.name} | asdict(label) for label in labels]


def label_in_words(label: Label) -> str:
    return f"{label.label!r} ({label.start_s:g} to {label.end_s:g} s)"
