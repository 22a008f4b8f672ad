"""Adding labels to those that a recording has, and listing them."""

from collections.abc import Iterable
from dataclasses import asdict

from stresscli.errors import InputError
from stresscli.recording import Label, RecordingInfo

# Protocol sheets round their times, and a list of intervals ends at its last beat.
PAST_THE_END_S, PAST_THE_LAST_BEAT_S = 0.5, 2.5
LabelRows = list[dict[str, object]]


def with_labels(
    info: RecordingInfo, added: Iterable[Label], replace: bool, present: list[Label] | None = None
) -> list[Label]:
    """The recording's labels (or those `present`) and the added ones, checked and in order."""
    labels = list(info.labels) if present is None else present
    beats_only = all(signal.kind == "rr" for signal in info.signals)
    for new in added:
        if new.end_s > info.duration_s + (PAST_THE_LAST_BEAT_S if beats_only else PAST_THE_END_S):
            raise InputError(
                f"{label_in_words(new)} runs past the end of {info.id}, at {info.duration_s:g} s.",
                "Times count from the recording's first sample; end the label sooner.",
            )
        clashes = [old for old in labels if old.overlaps(new.start_s, new.end_s) and old != new]
        if clashes and not replace:
            raise InputError(
                f"{label_in_words(new)} overlaps {label_in_words(clashes[0])} in {info.id}.",
                "Change the times, or give --replace to take the time from a stored label.",
            )
        labels = [*(part for old in labels for part in old.outside(new)), new]
    return sorted(labels, key=lambda label: label.start_s)


def label_rows(info: RecordingInfo, labels: Iterable[Label]) -> LabelRows:
    return [{"subject": info.subject, "recording": info.name} | asdict(label) for label in labels]


def label_in_words(label: Label) -> str:
    return f"{label.label!r} ({label.start_s:g} to {label.end_s:g} s)"
