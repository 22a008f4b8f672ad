"""The one rule that says which baseline calibrates which part of a recording, in every command.

It takes plain data and reads no file.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from stresscli.errors import InputError
from stresscli.feedback import warn
from stresscli.recording import BASELINE, Event, Label, Recording, RecordingInfo
from stresscli.reference.baseline import (
    FRESH,
    LABELLED,
    Baseline,
    CalibrationLength,
    labelled_baseline,
)
from stresscli.reference.log import ASKED, logged_baselines

LATEST = "latest"
SITTING_S = 2 * 3600.0
# Correcting a board's clock moves the end of a baseline label by up to this.
SAME_TIME_S = 1.0
# A stored recording, or the description of a live one.
AnyRecording = RecordingInfo | Recording


def choose_baselines(
    recording: AnyRecording,
    events: Sequence[Event],
    others: Sequence[RecordingInfo],
    length: CalibrationLength,
    *,
    asked: str | RecordingInfo | None = None,
    learning: bool = False,
) -> list[Baseline]:
    """What was `asked` for; else what the monitor logged in the `events`; else the recording's
    baseline label; else that of the same sitting among the `others`, which have its sensors.

    Failing those it takes its first minutes. When `learning` from labels those may be stress, so it
    takes the latest earlier baseline.
    """
    others = [other for other in others if other.simulated == recording.simulated]
    if asked:
        return [_asked_for(recording, others, length, asked)]
    logged = [each for each in logged_baselines(events) if each.since_s < recording.duration_s]
    if logged and (again := _as_monitored(recording, logged, others, length, ASKED in events)):
        return again
    first = labelled_baseline(recording.labels, length) or _same_sitting(recording, others, length)
    if learning and not (first := first or _latest(recording, others, length)):
        raise InputError(
            f"{recording.id} has no baseline label of {length.least_s:g} s or more to calibrate "
            f"on, nor has an earlier recording of {recording.subject}.",
            f"{_how_to_label(recording)}, or give --calibration 0.",
        )
    first = first or Baseline(FRESH, 0.0)
    # A later recalibration answered a moved sensor, which no new label undoes.
    redone = [each for each in logged if each.source == FRESH and each.start_s == each.since_s]
    return [first, *(each for each in redone if each.start_s > first.ready_s(length))]


def time_order(recording: AnyRecording) -> tuple[float, float]:
    """A key that puts recordings in order of time. A live one was not added yet."""
    added_s = recording.added_at.timestamp() if isinstance(recording, RecordingInfo) else math.inf
    return recording.started_at.timestamp() if recording.started_at else added_s, added_s


def _offers(
    recording: AnyRecording, others: Sequence[RecordingInfo], length: CalibrationLength
) -> tuple[list[Baseline], list[Baseline]]:
    """The subject's baselines from before the recording and from after it, each latest first."""
    earlier: list[Baseline] = []
    later: list[Baseline] = []
    for other in sorted(others, key=time_order, reverse=True):
        if other.subject == recording.subject and (
            found := labelled_baseline(other.labels, length)
        ):
            side = later if time_order(other) > time_order(recording) else earlier
            side.append(_borrowed(found, other, recording))
    return earlier, later


def _same_sitting(
    recording: AnyRecording, others: Sequence[RecordingInfo], length: CalibrationLength
) -> Baseline | None:
    """Without a time a baseline counts as of the same sitting, though a dated one is surer."""
    earlier, later = _offers(recording, others, length)
    undated = [each for each in earlier + later if math.isnan(each.age_s)]
    return next(iter([each for each in earlier if each.age_s < SITTING_S] + undated), None)


def _latest(
    recording: AnyRecording, others: Sequence[RecordingInfo], length: CalibrationLength
) -> Baseline | None:
    earlier, later = _offers(recording, others, length)
    return next(iter(earlier + [each for each in later if math.isnan(each.age_s)]), None)


def _borrowed(baseline: Baseline, other: RecordingInfo, recording: AnyRecording) -> Baseline:
    age_s = math.nan
    if other.started_at and recording.started_at:
        gap_s = recording.started_at.timestamp() - other.started_at.timestamp()
        # A simulation that ran faster than the clock seems to end after its successor began.
        age_s = max(gap_s - baseline.end_s, 0.0) if gap_s >= 0 else gap_s - baseline.end_s
    return replace(baseline, source=other.id, age_s=age_s)


def _asked_for(
    recording: AnyRecording,
    others: Sequence[RecordingInfo],
    length: CalibrationLength,
    asked: str | RecordingInfo,
) -> Baseline:
    if asked == FRESH:
        return Baseline(FRESH, 0.0)
    if isinstance(asked, str):
        if found := _latest(recording, others, length):
            return found
        raise InputError(
            f"No earlier recording of {recording.subject} is {_nature(recording)} and has a baseline "
            "label and these sensors.",
            "Give --baseline fresh, or name a recording: `stress label --list` shows their labels.",
        )
    is_own = isinstance(recording, RecordingInfo) and asked.id == recording.id
    if asked.simulated != recording.simulated:
        raise InputError(
            f"{asked.id} is {_nature(asked)}, so it cannot calibrate a {_nature(recording)} recording.",
            f"Name a {_nature(recording)} one, or give --baseline fresh.",
        )
    if not is_own and asked.id not in {other.id for other in others}:
        raise InputError(
            f"{asked.id} lacks a sensor that is used here, so it cannot be the baseline.",
            "Name a recording made with the same sensors, or give --baseline fresh.",
        )
    if not (found := labelled_baseline(asked.labels, length)):
        raise InputError(
            f"{asked.id} has no baseline label of {length.least_s:g} s or more to calibrate on.",
            f"{_how_to_label(asked)}, or give --baseline fresh.",
        )
    if asked.subject != recording.subject:
        warn(f"{asked.id} is not a recording of {recording.subject}, and people differ at rest.")
    return found if is_own else _borrowed(found, asked, recording)


def _nature(recording: AnyRecording) -> str:
    return "simulated" if recording.simulated else "real"


def _how_to_label(recording: AnyRecording) -> str:
    return f"Mark quiet sitting with `stress label {recording.id} baseline --from 0 --to 3m`"


def _as_monitored(
    recording: AnyRecording,
    logged: Sequence[Baseline],
    others: Sequence[RecordingInfo],
    length: CalibrationLength,
    ignores_labels: bool,
) -> list[Baseline] | None:
    """The logged baselines; None if they no longer hold."""
    differ = "so the rows may differ from the monitor's."
    if not ignores_labels and _relabelled(recording.labels, recording.duration_s, logged, length):
        warn(f"The baseline label of {recording.id} has changed since it was monitored, {differ}")
        return None
    # One that was added later has replaced the recording that the monitor used.
    sources = {each.id: each for each in others if time_order(each)[1] < time_order(recording)[1]}
    for each in logged:
        if not each.is_own and each.source not in sources:
            warn(f"{recording.id} was monitored against {each.source}, now unusable, {differ}")
            return None
    baselines = [b if b.is_own else _borrowed(b, sources[b.source], recording) for b in logged]
    return baselines if baselines[0].since_s == 0 else None


def _relabelled(
    labels: Sequence[Label],
    duration_s: float,
    logged: Sequence[Baseline],
    length: CalibrationLength,
) -> bool:
    """Whether a label that the monitor followed is gone or moved, or a new one comes first."""

    def same(one_s: float, other_s: float, until_s: float = math.inf) -> bool:
        return abs(min(one_s, until_s) - min(other_s, until_s)) <= SAME_TIME_S

    # The last word on each label, and the time beyond which its end no longer mattered.
    followed = {
        round(each.start_s, 3): (each.end_s, min(each.start_s + length.full_s, left_s))
        for each, left_s in zip(logged, [*(b.since_s for b in logged[1:]), duration_s], strict=True)
        if each.source == LABELLED
    }
    first = labelled_baseline(labels, length)
    if first and not any(same(first.start_s, start_s) for start_s in followed):
        return True
    quiet = [label for label in labels if label.label == BASELINE]
    return not all(
        any(same(own.start_s, start_s) and same(own.end_s, end_s, until_s) for own in quiet)
        # A label that was ended as it began leaves nothing behind.
        or same(start_s, end_s, until_s)
        for start_s, (end_s, until_s) in followed.items()
    )
