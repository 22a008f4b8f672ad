"""One row of measures for each labelled interval, recording, day, tag or step of time."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from stresscli.errors import InputError, UsageError, listing
from stresscli.features.feature_table import Columns
from stresscli.feedback import log, notice, warn
from stresscli.formats.writers.files import write_text
from stresscli.models.predictions import Predictions
from stresscli.recording import RecordingInfo
from stresscli.report.days import RESTING
from stresscli.report.summary_page import Phase, Timeline, summary_page
from stresscli.states.stretches import stretch_labels
from stresscli.store.locating import PathLike, open_project, require_writable
from stresscli.store.project import Project
from stresscli.store.selection import named_recordings
from stresscli.summaries.days import FEWEST_EARLIER_DAYS, States, earlier_range, resting
from stresscli.summaries.span_rows import MEASURES, phases_of, require_min_good
from stresscli.summaries.span_signals import beats_of, readings_of
from stresscli.summaries.spans import Part, Span, spans_of
from stresscli.summaries.states import states_for
from stresscli.time_spans import is_dated, is_offset, span_s
from stresscli.times import Time, seconds

CHOICES = {
    "by": ("label", "phase", "recording", "day", "tag", "a duration from 1s such as 1h"),
    "clean": ("auto", "none"),
    "detrend": ("smooth", "none"),
}
DAILY = [
    f"{kind}_{name}" for kind in ("resting", "earlier_low", "earlier_high") for name in RESTING
]


def summary(
    recordings: Sequence[str] = (),
    *,
    by: str = "label",
    start: Time | None = None,
    end: Time | None = None,
    clean: str = "auto",
    detrend: str = "smooth",
    min_good: float | None = None,
    threshold: float | None = None,
    model: str | None = None,
    report: PathLike | None = None,
    project: PathLike | None = None,
    on_phase: Callable[[Phase], None] = lambda _: None,
) -> Columns:
    """A row for each span, NaN where `reason` says why. A bare subject stands for all their
    recordings, and no name for every one. `report` is an HTML file to write as well. `min_good`
    gives variability wherever that percentage of the beats is good, however they are timed.
    `threshold` is the least skin response, in µS. `on_phase` is shown each row with what it rests
    on; a day that was measured before comes without its beats."""
    for flag, value in {"by": by, "clean": clean, "detrend": detrend}.items():
        if value not in CHOICES[flag] and not (flag == "by" and _is_duration(value)):
            raise UsageError(f"--{flag} cannot be {value!r}.", f"Use {listing(CHOICES[flag])}.")
    require_min_good(min_good)
    if threshold is not None and not 0 < threshold < math.inf:
        raise UsageError(f"--threshold cannot be {threshold:g}.", "Give µS above 0, such as 0.05.")
    store = open_project(project)
    page = None if report is None else Path(report)
    if page:
        require_writable(page, [store.path])
    wholes = _between(start, end, _recordings(store, recordings))
    infos = [whole.info for whole in wholes]
    if by == "day" and (undated := [info.id for info in infos if not info.started_at]):
        warn(f"No date is known for {listing(undated, 4)}; each is a row with an empty day.")
    if by == "tag" and not any(whole.tags for whole in wholes):
        warn("There are no tags in that time. Add some with `stress label RECORDING NAME --tag`.")
    if not (spans := spans_of(wholes, by)):
        raise InputError("Nothing was recorded in that time.", "Widen --from and --to.")
    states, _ = states_for(store, infos, model)
    options: dict[str, Any] = {
        "clean": clean == "auto",
        "detrend": detrend == "smooth",
        "min_good": min_good,
    }
    phases = phases_of(store, spans, states, threshold_us=threshold, cached=not page, **options)
    if by == "day":
        with _quietly():
            _add_earlier_days(store, dict(zip(spans, phases, strict=True)), states, model, options)
    for phase in phases:
        on_phase(phase)
    if page:
        timelines = [_timeline(store, info, states[info.id], by) for info in infos]
        settings = f"--by {by} --clean {clean} --detrend {detrend}"
        settings += "" if min_good is None else f" --min-good {min_good:g}"
        settings += "" if threshold is None else f" --threshold {threshold:g} (µS)"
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
        *("time", "tag"),
        *(["scr_amplitude_us"] if any("scl_us" in row for row in rows) else []),
        *(["duration_s"] if by == "tag" else []),
        *(DAILY if by == "day" else ()),
    ]
    return {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}


def _recordings(store: Project, refs: Sequence[str]) -> list[RecordingInfo]:
    with store.read() as reader:
        ids = reader.recording_ids()
    owned = ([id for id in ids if id.startswith(f"{ref}/")] or [ref] for ref in refs)
    return named_recordings(store, [id for some in owned for id in some])


def _is_duration(by: str) -> bool:
    with suppress(UsageError):
        return seconds(by) >= 1
    return False


def _between(start: Time | None, end: Time | None, infos: list[RecordingInfo]) -> list[Part]:
    """What each recording holds of that time. One that a clock time misses is passed over."""
    undated = [info.id for info in infos if not info.started_at]
    by_clock = any(is_dated(when) or str(when).strip().startswith("@") for when in (start, end))
    if by_clock and 0 < len(undated) < len(infos):
        warn(f"No date is known for {listing(undated, 4)}. Left out.")
        infos = [info for info in infos if info.started_at]
    times = [(info, *span_s(start, end, info.started_at, info.duration_s)) for info in infos]
    if all(to_s <= from_s for _, from_s, to_s in times) and is_offset(start) == is_offset(end):
        raise UsageError(f"--to ({end}) is not after --from ({start or 0}).", "Raise --to.")
    over = [f"{i.id} ({i.duration_s:g} s)" for i, from_s, _ in times if i.duration_s <= from_s]
    if over and is_offset(start):
        problem = f"--from {times[0][1]:g} s lies past the end of {listing(over, 4)}."
        if len(over) == len(infos):
            raise InputError(
                problem, "Times count from the recording's first sample; start sooner."
            )
        warn(f"{problem} Left out.")
    parts = (Part(i, max(from_s, 0.0), min(to_s, i.duration_s)) for i, from_s, to_s in times)
    return [part for part in parts if part.length_s > 0]


@contextmanager
def _quietly() -> Iterator[None]:
    """Without the notices about recordings that were not asked for."""
    log.addFilter(drop := lambda _: False)
    try:
        yield
    finally:
        log.removeFilter(drop)


def _add_earlier_days(
    store: Project,
    shown: dict[Span, Phase],
    states: States,
    model: str | None,
    options: dict[str, Any],
) -> None:
    """The range is of whole days, from all of the person's recordings, whatever is shown."""

    def key(day: Span) -> tuple[tuple[str, float, float], ...]:
        return tuple((part.info.id, part.start_s, part.end_s) for part in day.parts)

    rested = {key(day): phase.row for day, phase in shown.items()}
    own = named_recordings(store, [*{day.parts[0].info.subject for day in shown}], subjects=True)
    wholes = [Part(info, 0.0, info.duration_s) for info in own]
    for person in dict.fromkeys(day.parts[0].person for day in shown):
        days = spans_of([w for w in wholes if w.person == person and w.info.started_at], "day")
        for today in (day for day in shown if day.parts[0].person == person):
            if len(earlier := [day for day in days if day.day < today.day]) < FEWEST_EARLIER_DAYS:
                continue
            for day in (day for day in earlier if key(day) not in rested):
                lacking = {p.info.id: p.info for p in day.parts if p.info.id not in states}
                states = {**states, **states_for(store, list(lacking.values()), model)[0]}
                hearts = [(part, beats) for part in day.parts if (beats := beats_of(store, part))]
                rested[key(day)] = resting(hearts, states, [], **options)
            shown[today].row.update(earlier_range([rested[key(day)] for day in earlier]))


def _timeline(store: Project, info: RecordingInfo, states: Predictions | str, by: str) -> Timeline:
    with store.read() as reader:
        # The program's own events have names such as `pacer.start`.
        marks = [event for event in reader.events(info.id) if "." not in event.name]
    stretches = [] if isinstance(states, str) else stretch_labels(states)
    if by == "day" and info.started_at:  # the chart of the days stands for it
        return Timeline(info, stretches, marks)
    (read,) = readings_of(store, [Part(info, 0.0, info.duration_s)])
    return Timeline(info, stretches, marks, read.beats, read.slow.get("scl_us"))
