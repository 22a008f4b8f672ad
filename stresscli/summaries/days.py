"""What only a day has: its resting values, and its course on the clock."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from stresscli import rows
from stresscli.features.span_hrv import span_hrv
from stresscli.features.windows import Windows
from stresscli.models.predictions import Predictions
from stresscli.physiology.intervals import Beats
from stresscli.recording import Label
from stresscli.reference.activity import MOVING, RECOVERING
from stresscli.report.days import CELL_S, CELLS, RESTING, Strip
from stresscli.summaries.spans import Part, Span

# For each recording its predictions, or why there are none.
States = Mapping[str, Predictions | str]
REST_S, REST_STEP_S = 1800.0, 60.0
LEAST_COVERED_SHARE, MOST_MOVING_SHARE = 0.5, 0.1
FEWEST_EARLIER_DAYS = 5


def resting(
    hearts: Sequence[tuple[Part, Beats]], states: States, reasons: list[str], **options: Any
) -> dict[str, float]:
    """Of the half hour with the slowest pulse. `options` are those of `span_hrv`."""
    found = []
    for part, beats in hearts:
        halves = Windows(np.arange(part.start_s + REST_S, part.end_s + 1, REST_STEP_S), REST_S)
        good = (beats.ok | beats.irregular) & (beats.rr_ms > 0)
        first, stop = np.searchsorted(beats.time_s[good], [halves.start_s, halves.end_s])
        summed_s = np.append(0, np.cumsum(beats.rr_ms[good])) / 1000
        covered_s = summed_s[stop] - summed_s[first]
        fits = covered_s >= LEAST_COVERED_SHARE * REST_S
        if fits.any() and isinstance(answers := states.get(part.info.id), Predictions):
            moving = halves.take(answers.end_s, 1.0 * (answers.activity_index == MOVING))
            fits &= ~(rows.mean(moving) > MOST_MOVING_SHARE)
        found += [
            (covered_s[k] / (stop[k] - first[k]), halves.end_s[k], beats)
            for k in np.flatnonzero(fits)
        ]
    if not found:
        reasons += ["resting values need a still half hour with good beats"] * bool(hearts)
        return {}
    _, end_s, beats = max(found, key=lambda each: each[0])
    values = span_hrv(beats, end_s - REST_S, end_s, **options).values
    if math.isnan(values["rmssd_ms"]):
        reasons.append("the beats of the quietest half hour cannot bear RMSSD")
    return {f"resting_{name}": values[name] for name in RESTING}


def earlier_range(earlier: Sequence[Mapping[str, float]]) -> dict[str, float]:
    ends: dict[str, float] = {}
    for name in RESTING:
        known = [v for day in earlier if math.isfinite(v := day.get(f"resting_{name}", math.nan))]
        if len(known) >= FEWEST_EARLIER_DAYS:
            ends |= {f"earlier_low_{name}": min(known), f"earlier_high_{name}": max(known)}
    return ends


def day_strip(day: Span, states: States) -> Strip:
    sums, tags = np.zeros((CELLS, 6)), []
    for part in day.parts:
        for tag in part.tags:
            start_s = part.since_midnight_s(max(tag.start_s, part.start_s))
            end_s = part.since_midnight_s(min(tag.end_s, part.end_s) - 1e-3)
            tags.append(Label(tag.label, start_s, max(end_s, start_s + 1e-3)))
        if isinstance(found := states.get(part.info.id), Predictions):
            inside = (found.end_s > part.start_s) & (found.end_s <= part.end_s)
            # Clocks change, so they are read anew in each cell.
            first_s = part.start_s - part.since_midnight_s(part.start_s) % CELL_S
            middles_s = np.arange(first_s, part.end_s, CELL_S) + CELL_S / 2
            cells = np.array([int(part.since_midnight_s(t) // CELL_S) for t in middles_s.tolist()])
            nth = ((found.end_s[inside] - first_s - 1e-3) // CELL_S).astype(int).clip(0)
            level, activity = found.level, found.activity_index
            counts = [inside, np.isfinite(level), np.nan_to_num(level), activity == MOVING]
            counts += [activity == RECOVERING, np.asarray(found.alert)]
            np.add.at(sums, cells[nth], np.transpose(counts)[inside])
    return Strip(sums, tuple(tags))
