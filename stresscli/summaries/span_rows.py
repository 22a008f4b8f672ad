"""The row of a summary for each span, with the reason for whatever is missing."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.arrays import Bundle
from stresscli.caches.entries import bundle_digest, fingerprint, keep_cached, source_digest
from stresscli.errors import UsageError
from stresscli.features.span_hrv import MEASURES as HEART_MEASURES
from stresscli.features.span_hrv import SpanMeasures, span_hrv
from stresscli.feedback import track
from stresscli.models.classes import CALIBRATING, STRESS, UNKNOWN
from stresscli.models.predictions import Predictions
from stresscli.physiology.intervals import Beats
from stresscli.recording import Event
from stresscli.reference.activity import ACTIVITIES, MOVING
from stresscli.report.summary_page import Phase
from stresscli.states.predictions import episode_count
from stresscli.store.project import Project
from stresscli.summaries.days import States, day_strip, resting
from stresscli.summaries.span_signals import (
    SHORTEST_BREATHING_S,
    SLACK_S,
    SLOW_COLUMNS,
    Readings,
    end_to_end,
    readings_of,
)
from stresscli.summaries.spans import Part, Span
from stresscli.times import iso_time

MEASURES = (
    *HEART_MEASURES,
    *("breaths_per_min", "scl_us", "scr_per_min", "temp_c", "stress_pct", "episodes"),
)
# A measure that rests on less of its span than this says so.
WORTH_SAYING_SHARE = 0.9
LEAST_BREATHING_SHARE = 1 / 3
# HF ends at 24 breaths a minute, and a heart beats about five times in a breath.
FASTEST_FOR_BANDS = {"breaths_per_min": 24, "hr_bpm": 120}
Values = dict[str, float]


def require_min_good(min_good: float | None) -> None:
    if min_good is not None and not 0 <= min_good <= 100:
        raise UsageError(f"--min-good cannot be {min_good:g}.", "Give a percentage from 0 to 100.")


def phases_of(
    store: Project,
    spans: Sequence[Span],
    states: States,
    *,
    clean: bool,
    detrend: bool,
    min_good: float | None = None,
    threshold_us: float | None = None,
    cached: bool = False,
) -> list[Phase]:
    """With `cached`, what the signals say of a day is kept, and comes back without its beats."""
    options: dict[str, Any] = {"clean": clean, "detrend": detrend, "min_good": min_good}
    keys = {s: _key(s, states, options, threshold_us) for s in spans if cached and s.day}
    with store.read() as reader:
        kept = {span: found for span, key in keys.items() if (found := reader.result(key))}
        events = {id: reader.events(id) for id in {p.info.id for s in spans for p in s.parts}}
    by_recording: dict[str, list[Part]] = {}
    for part in (part for span in spans if span not in kept for part in span.parts):
        by_recording.setdefault(part.info.id, []).append(part)
    readings: dict[Part, Readings] = {}
    for parts in track(by_recording.values(), "Signals", len(by_recording)):
        readings.update(zip(parts, readings_of(store, parts, threshold_us), strict=True))

    phases, fresh = [], []
    for span in track(spans, "Measures", len(spans)):
        if span in kept:
            said, beats, heart = kept[span].about, None, None
        else:
            said, beats, heart = _measured(span, readings, states, options)
            fresh += [(span.parts[0].info, keys[span], Bundle(said))] if span in keys else []
        reasons = list(said["reasons"])
        values = said["values"] | _stress(span, states, reasons)
        reasons += _beyond_bands(values)
        for part in span.parts:
            reasons += _paced(part, events[part.info.id])
        reason = "; ".join(dict.fromkeys(reasons + said["rest_reasons"]))
        row = _identity(span) | values | {"reason": reason}
        phases.append(
            Phase(span.name, row, beats, heart, day_strip(span, states) if span.day else None)
        )
    keep_cached(store, fresh, "days", shared=True)
    return phases


def _key(span: Span, states: States, *options: object) -> str:
    """All that `_measured` rests on. Of the states, that is when the person moved."""
    parts = []
    for part in span.parts:
        info, found, moved = part.info, states.get(part.info.id), {}
        if isinstance(found, Predictions):
            moved = {"end_s": found.end_s, "activity": found.activity_index}
        samples = info.digest, repr(info.corrections), part.start_s, part.end_s
        parts.append((samples, bundle_digest(Bundle({}, moved))))
    return fingerprint("day", parts, repr(options), source_digest("."))


def _measured(
    span: Span, readings: dict[Part, Readings], states: States, options: dict[str, Any]
) -> tuple[dict[str, Any], Beats | None, SpanMeasures | None]:
    read = [readings[part] for part in span.parts]
    values: Values = {}
    reasons: list[str] = []
    rest_reasons: list[str] = []
    beats = heart = None
    if hearts := [(part, each) for part in span.parts if (each := readings[part].beats)]:
        beats, length_s = end_to_end(hearts), sum(part.length_s for part, _ in hearts)
        heart = span_hrv(beats, 0.0, length_s, **options)
        values, reasons = dict(heart.values), list(heart.reasons)
        values["sdnn_detrended"] = int(options["detrend"])
    if any(each.pulse_follows_steps for each in read):
        reasons.append("pulses at the pace of the steps are left out as movement")
    values |= _breathing(read, reasons) | _slow(read, reasons)
    if span.day:
        values |= resting(hearts, states, rest_reasons, **options)
    return {"values": values, "reasons": reasons, "rest_reasons": rest_reasons}, beats, heart


def _identity(span: Span) -> dict[str, Any]:
    first, *more = span.parts
    return {
        "subject": first.info.subject,
        "recording": "+".join(dict.fromkeys(part.info.name for part in span.parts)),
        "day": span.day,
        "label": span.label,
        "start_s": math.nan if more else first.start_s,
        "end_s": math.nan if more else first.end_s,
        "duration_s": sum(part.length_s for part in span.parts),
        "time": iso_time(first.info.started_at, first.start_s),
        "tag": span.tag or "+".join(dict.fromkeys(t.label for p in span.parts for t in p.tags)),
    }


def _breathing(read: Sequence[Readings], reasons: list[str]) -> Values:
    found = [each.breaths_per_min for each in read if each.breaths_per_min is not None]
    if not found:
        return {}
    rates = np.concatenate(found)
    share = np.isfinite(rates).sum() / max(len(rates), 1)
    if not len(rates):
        reasons.append(f"breathing needs {SHORTEST_BREATHING_S:g} s")
    else:
        reasons += _left_out("breathing", share, "unclear")
    return {"breaths_per_min": np.nanmean(rates) if share >= LEAST_BREATHING_SHARE else math.nan}


def _beyond_bands(values: Values) -> list[str]:
    is_fast = any(values.get(name, 0) > most for name, most in FASTEST_FOR_BANDS.items())
    has_bands = math.isfinite(values.get("hf_ms2", math.nan))
    return ["LF and HF are bands for adults at rest, and miss fast breathing"] * (
        is_fast and has_bands
    )


def _slow(read: Sequence[Readings], reasons: list[str]) -> Values:
    values = {}
    for kind, names in SLOW_COLUMNS.items():
        for name in names:
            if found := [each.slow[name] for each in read if name in each.slow]:
                seconds = np.concatenate(found)
                values[name] = float(rows.mean(np.append(seconds, np.nan)))
                usable = np.isfinite(seconds).sum() / max(len(seconds), 1)
                if name == names[0]:
                    reasons += _left_out(kind, usable, "unusable")
    return values


def _stress(span: Span, states: States, reasons: list[str]) -> Values:
    """Of the windows that lie wholly inside the span; but an alert counts where it is raised, and
    in a course so does every window, so that none is lost between two steps."""
    unanswered: Counter[str] = Counter()
    activities: Counter[str] = Counter()
    answered = stressed = episodes = 0
    alerts = []
    for part in span.parts:
        found = states.get(part.info.id)
        if isinstance(found, str):
            reasons.append(f"no states: {found}")
        elif found:
            ends = np.searchsorted(found.end_s, [part.start_s + SLACK_S, part.end_s + SLACK_S])
            ending = replace(
                found, **{n: v[slice(*ends)] for n, v in vars(found).items() if n != "classes"}
            )
            inside = (ending.start_s >= part.start_s - SLACK_S) | span.is_step
            has_state = np.isin(ending.predicted, found.classes)
            unanswered.update(ending.shown[inside & ~has_state].tolist())
            activities.update(filter(None, ending.activity[inside]))
            answered += int(np.sum(inside & has_state))
            stressed += int(np.sum(ending.predicted[inside] == STRESS))
            episodes += episode_count(ending.predicted[inside])
            # A count of 0 where none could come would pass for calm.
            if not np.isin(ending.shown, (CALIBRATING, UNKNOWN)).all():
                alerts.append(int(np.sum(np.asarray(ending.alert, bool))))
            window_s = found.end_s[0] - found.start_s[0]
            if span.is_step and not inside.any():
                reasons.append("no window ends in the span, so no state")
            elif span.is_step and part.length_s < window_s:
                reasons.append(f"states are of the {window_s:g} s windows that end in the span")
            elif not inside.any() and max(p.length_s for p in span.parts) == part.length_s:
                reasons.append(f"a state needs {window_s:g} s or more")
    reasons += _without_state(unanswered, answered + unanswered.total())
    values = {"stress_pct": math.nan, "episodes": math.nan}
    if answered:
        values = {"stress_pct": 100 * stressed / answered, "episodes": episodes}
    if activities:
        values["moving_pct"] = 100 * activities[ACTIVITIES[MOVING]] / activities.total()
    return values | ({"alerts": sum(alerts)} if alerts else {})


def _without_state(unanswered: Counter[str], windows: int) -> list[str]:
    if windows - unanswered.total() >= WORTH_SAYING_SHARE * windows:
        return []
    counts = {name: unanswered[name] for name in ACTIVITIES}
    counts["calibrating or unknown"] = unanswered.total() - sum(counts.values())
    return ["state " + ", ".join(f"{n / windows:.0%} {why}" for why, n in counts.items() if n)]


def _left_out(what: str, share: float, why: str) -> list[str]:
    return [f"{what} {1 - share:.0%} {why}"] if share < WORTH_SAYING_SHARE else []


def _paced(part: Part, events: Sequence[Event]) -> Iterator[str]:
    marks = [event for event in events if event.name in {"pacer.start", "pacer.stop"}]
    marks.sort(key=lambda event: event.time_s)
    for mark, end_s in zip(marks, [*(m.time_s for m in marks[1:]), math.inf], strict=False):
        overlap_s = min(end_s, part.end_s) - max(mark.time_s, part.start_s)
        if mark.name == "pacer.start" and overlap_s > SLACK_S:
            yield f"paced breathing at {mark.value:g} a minute" if mark.value else "paced breathing"
