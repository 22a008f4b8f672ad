"""Two conditions, each a label or a tag: every person's values in both, or why there are none."""

import math
import re
from collections.abc import Sequence

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.errors import InputError, listing
from stresscli.features.span_hrv import MEASURES as HEART_MEASURES
from stresscli.features.windows import Windows
from stresscli.report.comparison_page import AFTER_S, BEFORE_S, STEP_S
from stresscli.report.summary_page import Phase
from stresscli.store.project import Project
from stresscli.summaries.span_signals import readings_of
from stresscli.summaries.spans import Part, Span, spans_of

OF_STATES = ("stress_pct", "episodes", "moving_pct", "alerts")
# Of a span's reasons, these words mark the one that costs it a measure, by how its name begins.
CUES = {
    "vlf": "VLF|spectrum",
    "lf": r"\bLF|spectrum",
    "hf": "HF|spectrum",
    "tri": "triangular",
    "app": "entrop",
    "sam": "entrop",
    "dfa": "DFA",
    "sqrt": "stress index",
    "breaths": "^breathing",
    "sc": "^eda",
    "temp": "^temp",
    **dict.fromkeys(OF_STATES, "state"),
}


def spans_named(wholes: Sequence[Part], name: str) -> list[Span]:
    """The intervals with that label or, if there are none, the stretches with that tag."""
    if labelled := [span for span in spans_of(wholes, "label") if span.label == name != ""]:
        return labelled
    tagged = (span for span in spans_of(wholes, "tag") if span.tag == name != "")
    if found := [Span((part,), tag=name) for span in tagged for part in span.parts]:
        return found
    names = {each.label for whole in wholes for each in (*whole.info.labels, *whole.info.tags)}
    hint = f"Choose from: {listing(sorted(names))}." if names else "Add some with `stress label`."
    raise InputError(f"No recording has a label or tag {name!r}.", hint)


def person_value(phases: Sequence[Phase], measure: str) -> float | str:
    """The mean of the spans that have a value, weighted by length; or why none has."""
    if known := [p.row for p in phases if math.isfinite(p.row.get(measure, math.nan))]:
        lengths_s = [row["duration_s"] for row in known]
        return float(np.average([row[measure] for row in known], weights=lengths_s))
    longest = max(phases, key=lambda phase: (measure in phase.row, phase.row["duration_s"]))
    if measure not in longest.row:
        return "no signal for it"
    of_heart = longest.heart.reasons if longest.heart and measure in HEART_MEASURES else []
    cue = next((cue for start, cue in CUES.items() if measure.startswith(start)), "$^")
    fitting = [why for why in of_heart or longest.row["reason"].split("; ") if re.search(cue, why)]
    other = "no skin response" if measure == "scr_amplitude_us" else "no usable signal"
    return str((fitting or of_heart or [other])[-1])


def onset_course(store: Project, parts: Sequence[Part]) -> Floats:
    """One person's pulse and skin level in steps around the starts of the parts, less their mean
    before. A part that continues another has no onset, and none counts beyond its end."""
    steps = Windows(np.arange(STEP_S - BEFORE_S, AFTER_S + 1.0, STEP_S), STEP_S)
    found = np.full((2, len(steps.end_s), len(parts)), np.nan)
    for k, part in enumerate(parts):
        if any(p.info is part.info and -1 < part.start_s - p.end_s < BEFORE_S for p in parts):
            continue
        first_s = max(part.start_s - BEFORE_S, 0)
        around = Part(part.info, first_s, min(part.start_s + AFTER_S, part.end_s))
        (read,) = readings_of(store, [around])
        if (beats := read.beats) and (good := beats.ok & (beats.rr_ms > 0)).any():
            middles_s = (beats.time_s - beats.rr_ms / 2000)[good] - part.start_s
            found[0, :, k] = 60_000 / rows.mean(steps.take(middles_s, beats.rr_ms[good]))
        if len(level_us := read.slow.get("scl_us", np.empty(0))):
            time_s = first_s - part.start_s + 0.5 + np.arange(len(level_us))
            found[1, :, k] = rows.mean(steps.take(time_s, level_us))
        found[..., k] -= rows.mean(found[:, steps.end_s <= 0, k])[:, None]
    return rows.mean(found)
