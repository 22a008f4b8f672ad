"""Each recording's labels above each method's answers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from stresscli.arrays import Floats, Ints
from stresscli.evaluation.scored import Scored, answers
from stresscli.models.classes import UNKNOWN
from stresscli.names import natural_order
from stresscli.report import charts
from stresscli.report.markup import INK, Html, class_colours, columns, joined, legend, note, tag

LEFT_PX, RIGHT_PX, STRIP_PX = 62, 450, 13
WIDEST_GAP = 0.05  # As a share of the scored time.


def timelines(runs: Mapping[str, Scored], classes: Sequence[str], step_s: float) -> Html:
    colours = class_colours(classes) | {UNKNOWN: INK}
    people = {method: run.by_subject() for method, run in runs.items()}
    figures = []
    first = next(iter(people.values()))
    for subject in sorted(first, key=natural_order):
        for recording in dict.fromkeys(first[subject].recording.tolist()):
            parts = {
                m: own[subject][own[subject].recording == recording] for m, own in people.items()
            }
            title = tag("h3", subject, " ", tag("small", recording))
            figures.append(tag("figure", title, _timeline(parts, list(colours.values()), step_s)))
    caption = (
        "Minutes from the start of the recording, with each window drawn at its end. "
        "Gaps were not scored; long ones are drawn shorter."
    )
    return joined(note(caption), legend(colours), columns(2, *figures))


def stretches(end_s: Floats, states: Ints, step_s: float) -> list[tuple[float, float, int]]:
    """Start, end and state of each run of neighbouring windows that agree."""
    breaks = np.flatnonzero((np.diff(states) != 0) | (np.diff(end_s) > 1.5 * step_s))
    firsts, lasts = np.append(0, breaks + 1), np.append(breaks, len(end_s) - 1)
    return list(zip(end_s[firsts] - step_s, end_s[lasts], states[firsts], strict=True))


def _timeline(parts: dict[str, Scored], colours: Sequence[str], step_s: float) -> Html:
    first = next(iter(parts.values()))
    strips = [("label", first.end_s, first.truth)]
    strips += [(method, part.end_s, answers(part.probabilities)) for method, part in parts.items()]
    edges_s, edges_px = _axis(np.unique(np.concatenate([ends for _, ends, _ in strips])), step_s)
    marks, y = [], 1
    for row, (name, end_s, states) in enumerate(strips):
        marks.append(charts.label(LEFT_PX - 6, y + STRIP_PX / 2, name, LEFT_PX - 6))
        paths: dict[int, str] = defaultdict(str)
        for from_s, to_s, state in stretches(end_s, states, step_s):
            left, right = np.interp([from_s, to_s], edges_s, edges_px)
            paths[state] += f"M{left:.1f} {y}H{right:.1f}v{STRIP_PX}H{left:.1f}z"
        marks += [tag("path", d=path, fill=colours[state]) for state, path in paths.items()]
        y += STRIP_PX + (2 if row else 5)
    for x, minute in _ticks(edges_s, edges_px).items():
        marks += [charts.rule(x, y - 1, x, y + 3, "tick"), charts.text(x, y + 10, f"{minute:.0f}")]
    return charts.svg(460, y + 18, "Labels and answers over time", *marks)


def _axis(end_s: Floats, step_s: float) -> tuple[Floats, Floats]:
    """Where each scored stretch starts and ends, in seconds and in pixels. Long gaps shrink."""
    edges_s = np.array(stretches(end_s, np.zeros(len(end_s), int), step_s))[:, :2].ravel()
    lengths = np.diff(edges_s)
    lengths[1::2] = np.minimum(lengths[1::2], WIDEST_GAP * lengths[::2].sum())
    return edges_s, LEFT_PX + np.append(0, lengths.cumsum()) / lengths.sum() * (RIGHT_PX - LEFT_PX)


def _ticks(edges_s: Floats, edges_px: Floats) -> dict[float, float]:
    """Minutes by pixel: the first whole one of each stretch, then round ones where there is room."""
    starts, ends = edges_s[::2] / 60, edges_s[1::2] / 60
    step = charts.round_ticks(0, (ends - starts).sum(), 8, whole=True)[1]
    ticks: dict[float, float] = {}
    for minute in [*np.ceil(starts), *np.arange(0, ends[-1], step)]:
        x = float(np.interp(minute * 60, edges_s, edges_px))
        if np.any((starts <= minute) & (minute <= ends)) and all(abs(x - at) > 28 for at in ticks):
            ticks[x] = minute
    return ticks
