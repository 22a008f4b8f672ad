"""Which baseline calibrates which part of a recording, in `predict` and in `monitor` alike."""

import math
from collections.abc import Sequence

from stresscli.errors import InputError
from stresscli.feedback import notice, warn
from stresscli.models.model import Model
from stresscli.models.predictor import Predictor
from stresscli.models.recipe import Recipe
from stresscli.recording import BASELINE, Label, RecordingInfo
from stresscli.reference.baseline import FRESH, LABELLED, Baseline, labelled_baseline
from stresscli.reference.log import ASKED, schedule_in
from stresscli.reference.rule import Borrower, borrowed, lent, named_baseline
from stresscli.store.project import Project
from stresscli.times import clock

LATEST = "latest"
# Correcting a board's clock moves the end of a baseline label by up to this.
SAME_TIME_S = 1.0


def schedule_for(
    project: Project | None,
    recipe: Recipe,
    subject: str,
    labels: Sequence[Label],
    info: Borrower,
    asked: str | None,
) -> list[Baseline]:
    """What was asked for; else what the monitor did; else the recording's baseline label, that of
    the same sitting, or its first minutes."""
    if not recipe.calibration_s:
        if asked:
            warn("The model was trained without calibration, so --baseline has no effect.")
        return []
    if asked:
        return [_asked_for(project, recipe, subject, info, asked)]
    logged: list[Baseline] = []
    if project and isinstance(info, RecordingInfo):
        with project.read() as reader:
            logged = [b for b in schedule_in(reader.events(info.id)) if b.since_s < info.duration_s]
        if logged and (again := _as_monitored(project, recipe, labels, info, logged)):
            return again
    first = (
        labelled_baseline(labels, recipe)
        or borrowed(project, recipe, recipe.features, subject, info, "sitting")
        or Baseline(FRESH, 0.0)
    )
    # A later recalibration answered a moved sensor, which no new label undoes.
    redone = [each for each in logged if each.source == FRESH and each.start_s == each.since_s]
    return [first, *(each for each in redone if each.start_s > first.ready_s(recipe))]


def is_pinned(project: Project | None, info: Borrower) -> bool:
    """Whether the recording was monitored with `--baseline`."""
    if project is None or not isinstance(info, RecordingInfo):
        return False
    with project.read() as reader:
        return ASKED in reader.events(info.id)


def described(schedule: Sequence[Baseline], recipe: Recipe) -> str:
    """Such as `the baseline of me/monday (35 min old); from 20:00 on, a fresh baseline ...`."""
    parts = []
    for index, baseline in enumerate(schedule):
        start, end = map(clock, baseline.span(recipe))
        words = {
            LABELLED: f"its baseline label, {start} to {end}",
            FRESH: f"a fresh baseline, {start} to {end}",
        }.get(baseline.source, f"the baseline of {baseline.source} ({age_words(baseline.age_s)})")
        since = f"from {clock(baseline.since_s)} on, " if baseline.since_s else ""
        if all(later.since_s > baseline.since_s for later in schedule[index + 1 :]):
            parts.append(since + words)
    return "; ".join(parts)


def age_words(age_s: float) -> str:
    if math.isnan(age_s):
        return "age unknown"
    units = (("days", 86400), ("h", 3600))
    unit, unit_s = next((each for each in units if abs(age_s) >= 2 * each[1]), ("min", 60))
    return f"{abs(age_s) // unit_s:.0f} {unit} {'old' if age_s >= 0 else 'later'}"


def _asked_for(
    project: Project | None, recipe: Recipe, subject: str, info: Borrower, asked: str
) -> Baseline:
    if asked == FRESH:
        return Baseline(FRESH, 0.0)
    if project and asked != LATEST:
        return named_baseline(project, recipe, asked, info)
    if found := borrowed(project, recipe, recipe.features, subject, info, "latest"):
        return found
    raise InputError(
        f"No earlier recording of {subject} has a baseline label and these sensors.",
        "Give --baseline fresh, or name a recording: `stress label --list` shows their labels.",
    )


def _as_monitored(
    project: Project,
    recipe: Recipe,
    labels: Sequence[Label],
    info: RecordingInfo,
    logged: Sequence[Baseline],
) -> list[Baseline] | None:
    """The logged schedule with its borrowed windows; None if it no longer holds."""
    differ = "so the rows may differ from the monitor's."
    if not is_pinned(project, info) and _relabelled(recipe, labels, info.duration_s, logged):
        warn(f"The baseline label of {info.id} has changed since it was monitored, {differ}")
        return None
    schedule = []
    for baseline in logged:
        found = baseline if baseline.is_own else _lent_again(project, recipe, baseline, info)
        if found is None:
            warn(f"{info.id} was monitored against {baseline.source}, now unusable, {differ}")
            return None
        schedule.append(found)
    return schedule if schedule[0].since_s == 0 else None


def _lent_again(
    project: Project, recipe: Recipe, baseline: Baseline, info: RecordingInfo
) -> Baseline | None:
    with project.read() as reader:
        if baseline.source not in reader.recording_ids():
            return None
        lender = reader.info(baseline.source)
    was_replaced = lender.added_at >= info.added_at
    return None if was_replaced else lent(project, recipe, recipe.features, lender, baseline, info)


def _relabelled(
    recipe: Recipe, labels: Sequence[Label], duration_s: float, logged: Sequence[Baseline]
) -> bool:
    """Whether a label that the monitor followed is gone or moved, or a new one comes first."""

    def same(one_s: float, other_s: float, until_s: float = math.inf) -> bool:
        return abs(min(one_s, until_s) - min(other_s, until_s)) <= SAME_TIME_S

    # The last word on each label, and the time beyond which its end no longer mattered.
    followed = {
        round(each.start_s, 3): (each.end_s, min(each.start_s + recipe.calibration_s, left_s))
        for each, left_s in zip(logged, [*(b.since_s for b in logged[1:]), duration_s], strict=True)
        if each.source == LABELLED
    }
    first = labelled_baseline(labels, recipe)
    if first and not any(same(first.start_s, start_s) for start_s in followed):
        return True
    quiet = [label for label in labels if label.label == BASELINE]
    return not all(
        any(same(own.start_s, start_s) and same(own.end_s, end_s, until_s) for own in quiet)
        # A label that was ended as it began leaves nothing behind.
        or same(start_s, end_s, until_s)
        for start_s, (end_s, until_s) in followed.items()
    )


def predictor_for(
    project: Project | None,
    model: Model,
    subject: str,
    labels: Sequence[Label],
    info: Borrower,
    baseline: str | None = None,
) -> Predictor:
    """The model with its baselines for this recording, which are told to the user."""
    schedule = schedule_for(project, model.recipe, subject, labels, info, baseline)
    words = described(schedule, model.recipe)
    notice(f"{info.id}: calibrating on {words}." if words else "The model needs no calibration.")
    return Predictor(model, schedule)
