"""One row of measures for each labelled interval, recording or day."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stresscli.errors import InputError, ModelError, UsageError, listing
from stresscli.features.feature_table import Columns
from stresscli.feedback import notice, warn
from stresscli.formats.writers.files import write_text
from stresscli.models.classes import STRESS
from stresscli.models.predictions import Predictions
from stresscli.models.starter import STARTER
from stresscli.recording import RecordingInfo
from stresscli.report.summary_page import Timeline, summary_page
from stresscli.states.predictions import states_of
from stresscli.states.stretches import stretch_labels
from stresscli.store.locating import PathLike, open_project, require_writable
from stresscli.store.project import Project
from stresscli.store.selection import named_recordings
from stresscli.summaries.span_rows import MEASURES, States, phases_of
from stresscli.summaries.spans import spans_of
from stresscli.times import Time, seconds

CHOICES = {
    "by": ("label", "recording", "day"),
    "clean": ("auto", "none"),
    "detrend": ("smooth", "none"),
}


def summary(
    recordings: Sequence[str] = (),
    *,
    by: str = "label",
    start: Time | None = None,
    end: Time | None = None,
    clean: str = "auto",
    detrend: str = "smooth",
    min_good: float | None = None,
    model: str | None = None,
    report: PathLike | None = None,
    project: PathLike | None = None,
) -> Columns:
    """A row for each span, NaN where `reason` says why. A bare subject stands for all their
    recordings, and no name for every one. `report` is an HTML file to write as well. `min_good`
    gives variability wherever that percentage of the beats is good, however they are timed."""
    for flag, value in {"by": by, "clean": clean, "detrend": detrend}.items():
        if value not in CHOICES[flag]:
            raise UsageError(f"--{flag} cannot be {value!r}.", f"Use {listing(CHOICES[flag])}.")
    if min_good is not None and not 0 <= min_good <= 100:
        raise UsageError(f"--min-good cannot be {min_good:g}.", "Give a percentage from 0 to 100.")
    from_s, to_s = seconds(start or 0), math.inf if end is None else seconds(end)
    if to_s <= from_s:
        raise UsageError(f"--to ({to_s:g} s) is not after --from ({from_s:g} s).", "Raise --to.")
    store = open_project(project)
    page = None if report is None else Path(report)
    if page:
        require_writable(page, [store.path])
    infos = _lasting_past(from_s, _recordings(store, recordings))
    if by == "day" and (undated := [info.id for info in infos if not info.started_at]):
        warn(f"No date is known for {listing(undated, 4)}; each is a row with an empty day.")
    spans = spans_of(infos, by, from_s, to_s)
    states = _states(store, infos, model)
    phases = phases_of(
        store, spans, states, clean=clean == "auto", detrend=detrend == "smooth", min_good=min_good
    )
    if page:
        timelines = [_timeline(info, states[info.id]) for info in infos]
        settings = f"--by {by} --clean {clean} --detrend {detrend}"
        settings += "" if min_good is None else f" --min-good {min_good:g}"
        written = summary_page(phases, timelines, settings)
        write_text(page, written)
        notice(f"The report is in {page}.")
    rows = [phase.row for phase in phases]
    names = [
        *("subject", "recording", "label", "start_s", "end_s"),
        *(name for name in MEASURES if any(name in row for row in rows)),
        "reason",
        *(("day", "duration_s") if by == "day" else ()),
        *("moving_pct", "alerts"),
        *(["sdnn_detrended"] if any("sdnn_ms" in row for row in rows) else []),
    ]
    return {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}


def _recordings(store: Project, refs: Sequence[str]) -> list[RecordingInfo]:
    with store.read() as reader:
        ids = reader.recording_ids()
    owned = ([id for id in ids if id.startswith(f"{ref}/")] or [ref] for ref in refs)
    return named_recordings(store, [id for some in owned for id in some])


def _lasting_past(from_s: float, infos: list[RecordingInfo]) -> list[RecordingInfo]:
    over = [f"{info.id} ({info.duration_s:g} s)" for info in infos if info.duration_s <= from_s]
    problem = f"--from {from_s:g} s lies past the end of {listing(over, 4)}."
    if len(over) == len(infos):
        raise InputError(problem, "Times count from the recording's first sample; start sooner.")
    if over:
        warn(f"{problem} Left out.")
    return [info for info in infos if info.duration_s > from_s]


def _states(store: Project, infos: Sequence[RecordingInfo], model: str | None) -> States:
    """A model that does not suit costs its columns, not the summary. A mistyped one is an error."""
    if model and model != STARTER:
        with store.read() as reader:
            reader.model(model)
    states: dict[str, Predictions | str] = {}
    for info in infos:
        try:
            found = states_of(store, info, model)
            states[info.id] = found if STRESS in found.classes else "the model has no class stress"
        except (InputError, ModelError) as error:
            states[info.id] = error.message.rstrip(".")
    return states


def _timeline(info: RecordingInfo, states: Predictions | str) -> Timeline:
    return Timeline(info, [] if isinstance(states, str) else stretch_labels(states))
