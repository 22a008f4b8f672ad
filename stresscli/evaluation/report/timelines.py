"""Each recording's labels above each method's answers."""

from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.evaluation.report import charts
from stresscli.evaluation.report.markup import (
    INK,
    Html,
    class_colours,
    columns,
    joined,
    legend,
    note,
    tag,
)
from stresscli.evaluation.scored import Scored, answers
from stresscli.models.classes import UNKNOWN

LEFT_PX, RIGHT_PX, STRIP_PX = 62, 450, 12


def timelines(runs: dict[str, Scored], classes: Sequence[str], step_s: float) -> Html:
    colours = class_colours(classes) | {UNKNOWN: INK}
    people = {method: run.by_subject() for method, run in runs.items()}
    figures = []
    for subject, person in next(iter(people.values())).items():
        for recording in dict.fromkeys(person.recording.tolist()):
            parts = {
                m: own[subject][own[subject].recording == recording] for m, own in people.items()
            }
            title = tag("h3", subject, " ", tag("small", recording))
            figures.append(tag("figure", title, _timeline(parts, list(colours.values()), step_s)))
    said = "Minutes from the start of the recording. Each window is drawn at its end; gaps were not scored."
    return joined([note(said), legend(colours), columns(2, *figures)])


def stretches(end_s: Floats, states: Ints, step_s: float) -> list[tuple[float, float, int]]:
    """Start, end and state of each run of neighbouring windows that agree."""
    breaks = np.flatnonzero((np.diff(states) != 0) | (np.diff(end_s) > 1.5 * step_s))
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(end_s) - 1)
    return list(zip(end_s[firsts] - step_s, end_s[lasts], states[firsts], strict=True))


def _timeline(parts: dict[str, Scored], colours: Sequence[str], step_s: float) -> Html:
    first = next(iter(parts.values()))
    strips = [("label", first.end_s, first.truth)]
    strips += [(method, part.end_s, answers(part.probabilities)) for method, part in parts.items()]
    ticks = charts.round_ticks(
        (first.end_s.min() - step_s) / 60, first.end_s.max() / 60, 10, whole=True
    )
    px_per_s = (RIGHT_PX - LEFT_PX) / (ticks[-1] - ticks[0]) / 60
    zero_px, marks, y = LEFT_PX - ticks[0] * 60 * px_per_s, [], 1
    for row, (name, end_s, states) in enumerate(strips):
        marks.append(charts.label(LEFT_PX - 6, y + STRIP_PX / 2, name, LEFT_PX - 6))
        marks.append(
            tag("rect", x=LEFT_PX, y=y, width=RIGHT_PX - LEFT_PX, height=STRIP_PX, class_="ground")
        )
        paths: dict[int, str] = {}
        for from_s, to_s, state in stretches(end_s, states, step_s):
            box = (
                f"M{zero_px + from_s * px_per_s:.1f} {y}H{zero_px + to_s * px_per_s:.1f}v{STRIP_PX}"
            )
            paths[state] = f"{paths.get(state, '')}{box}H{zero_px + from_s * px_per_s:.1f}z"
        marks += [tag("path", d=path, fill=colours[state]) for state, path in paths.items()]
        y += STRIP_PX + (2 if row else 5)
    marks += [charts.text(zero_px + tick * 60 * px_per_s, y + 7, f"{tick:g}") for tick in ticks]
    return charts.svg(460, y + 15, "Labels and answers over time", *marks)
