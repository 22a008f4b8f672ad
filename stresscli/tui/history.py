"""The session so far: predictions, labels, tags and events along one time axis."""

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby

import numpy as np
from rich.cells import cell_len, set_cell_size
from textual.color import Color

from stresscli.arrays import Floats
from stresscli.live.view import Reading, State, View
from stresscli.models.classes import CALIBRATING
from stresscli.times import time_of_day
from stresscli.tui.lines import Line, badge, fitted, shortened, spread, text
from stresscli.tui.palette import (
    ACTIVITY_COLOURS,
    BACKGROUND,
    FRAME,
    MUTED,
    TEXT,
    VIOLET,
    class_colours,
)
from stresscli.tui.panel import Card

GUTTER = 7
_SPANS_S = (300, 600, 900, 1200, 1800, 2700, 3600)
_EIGHTHS = " ▁▂▃▄▅▆▇█"


class History(Card):
    """Fills from the left, widens its span as time passes, and scrolls after an hour."""

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        cells = width - GUTTER
        if cells < 1:
            return []
        span_s = next((span for span in _SPANS_S if span >= view.now_s), _SPANS_S[-1])
        start_s = max(view.now_s - span_s, 0)
        times_s = start_s + (np.arange(cells) + 0.5) * span_s / cells
        times_s = times_s[times_s <= view.now_s]
        labels = _labels_at(view, times_s)
        classes = view.reading.classes if view.reading else ()
        colours = class_colours([label.label for label in view.labels] + labels)
        colours |= class_colours(classes)
        baseline = view.reading.baseline.words if view.reading else ""
        self.entitle("HISTORY" if view.reading else "LABELS", baseline and f"baseline: {baseline}")
        lines: list[Line] = []
        if view.reading:
            states = _states_at(view.reading, times_s)
            rows = max(self.screen.size.height - 26, 0) // 7
            lines += _columns(states, classes, rows)
            names = [state.shown if state else "" for state in states]
            lines.append(_band("state", names, ACTIVITY_COLOURS | class_colours(classes), cells))
        lines.append(_band("label", labels, colours, cells))
        if any(tags := _tags_at(view, times_s)):
            lines.append(_band("tag", tags, dict.fromkeys(tags, VIOLET), cells))
        if (events := _events(view, start_s, span_s, cells)).strip():
            lines.append([text(fitted("event", GUTTER), MUTED), text(events, TEXT, bold=True)])
        return [*lines, _axis(view.started_at, start_s, span_s, cells)]


def _states_at(reading: Reading, times_s: Floats) -> list[State | None]:
    """The latest prediction at each time. The last cell is the present, as the banner has it."""
    first = reading.history[0] if reading.history else reading.state
    known = [first if first.name == CALIBRATING else None, *reading.history]
    made_s = [state.time_s for state in reading.history]
    states = [known[index] for index in np.searchsorted(made_s, times_s, side="right")]
    return [*states[:-1], reading.state] if states else []


def _labels_at(view: View, times_s: Floats) -> list[str]:
    names = np.full(len(times_s), "", dtype=object)
    for label in view.labels:
        names[(times_s >= label.start_s) & (times_s < label.end_s)] = label.label
    if view.open_label:
        names[times_s >= view.open_label.start_s] = view.open_label.label
    return list(names)


def _tags_at(view: View, times_s: Floats) -> list[str]:
    """Overlapping tags are joined by `+`. However short, each gets a cell."""
    names = np.full(len(times_s), "", dtype=object)
    for tag in view.tags:
        if len(times_s) and tag.end_s > times_s[0] and tag.start_s <= view.now_s:
            first, last = np.searchsorted(times_s[:-1], (tag.start_s, tag.end_s))
            names[first : last + 1] += f"+{tag.label}"
    return [name[1:] for name in names]


def _events(view: View, start_s: float, span_s: float, cells: int) -> str:
    row = [" "] * cells
    for sign, times_s in (
        ("◆", view.marks_s),
        ("▲", view.reading.alerts_s if view.reading else ()),
    ):
        for time_s in (each for each in times_s if each >= start_s):
            row[min(int((time_s - start_s) / span_s * cells), cells - 1)] = sign
    return "".join(row)


def _columns(states: Sequence[State | None], classes: Sequence[str], rows: int) -> list[Line]:
    """Columns as tall as the level; without one, as the probability of the predicted class."""
    colours, graded = class_colours(classes), "stress" in classes
    columns = [
        (state.level / 100 if graded else state.probabilities[state.name], colours[state.name])
        if state and state.name in classes
        else (0.0, MUTED)
        for state in states
    ]
    top = "level" if graded else "100%"
    lines = []
    for row in reversed(range(rows)):
        line = [text(fitted(top if row == rows - 1 else "", GUTTER), MUTED)]
        for colour, run in groupby(columns, key=lambda column: column[1]):
            levels = (min(max(round(8 * (share * rows - row)), 0), 8) for share, _ in run)
            line.append(text("".join(_EIGHTHS[level] for level in levels), _shade(colour)))
        lines.append(line)
    return lines


def _shade(colour: str) -> str:
    return Color.parse(colour).blend(Color.parse(BACKGROUND), 0.55).hex


def _band(title: str, names: list[str], colours: dict[str, str], cells: int) -> Line:
    """Each run of one name carries the name: states as blocks, labels as rules."""
    line = [text(fitted(title, GUTTER), MUTED)]
    runs = [(name, len(list(run))) for name, run in groupby(names)]
    for number, (name, length) in enumerate(runs, 1):
        spare, is_last = length - cell_len(name), number == len(runs)
        if not name:
            line.append(text(" " * length))
        elif name not in colours:
            line.append(text((name if spare >= 0 else "").center(length, "─"), MUTED))
        elif title != "state":
            line.append(text(_caption(name, length, "━", is_last), colours[name]))
        else:
            line.append(
                badge(_caption(" " * (spare > 1) + name, length, " ", is_last), colours[name])
            )
    return [*line, text("·" * (cells - len(names)), FRAME)]


def _caption(name: str, length: int, fill: str, is_last: bool) -> str:
    """A cell stays blank before the next run, so that neighbours never read as one word."""
    room = length if is_last else length - 1
    words = set_cell_size(name, 1) if room == 1 else shortened(name, room)
    return set_cell_size(f"{words} {fill * length}" if words else fill, length)


def _axis(started_at: datetime | None, start_s: float, span_s: float, cells: int) -> Line:
    parts = 5 if cells > 50 else 1
    ticks = ""
    for part in range(parts):
        tick = time_of_day(started_at, start_s + span_s * part / parts)
        ticks = ticks.ljust(cells * part // parts) + tick
    end = text(time_of_day(started_at, start_s + span_s), MUTED)
    return spread([text(" " * GUTTER + ticks, MUTED)], [end], GUTTER + cells)
