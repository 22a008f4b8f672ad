"""The single rows under and between the viewer's curves."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby, pairwise

import numpy as np
from rich.segment import Segment

from stresscli.physiology.intervals import GAP, Beats
from stresscli.recording import Correction
from stresscli.times import clock, moment_at, time_of_day
from stresscli.tui.chart import GUTTER
from stresscli.tui.lines import Line, badge, fitted, text
from stresscli.tui.palette import AMBER, BLUE, FRAME, GREEN, MUTED, RED
from stresscli.tui.viewer.viewport import Viewport

Stretch = tuple[str, float, float]
TICK_STEPS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 14400, 21600)
_REJECTED_EIGHTHS = "·▁▂▃▄▅▆▇█"
_MARKS = {RED: "!" + _REJECTED_EIGHTHS[1:], GREEN: "▴·", BLUE: "+▲━", AMBER: "x"}
_MARK_COLOURS = {mark: colour for colour, marks in _MARKS.items() for mark in marks}


def moment(time_s: float, decimals: int = 3) -> str:
    whole, part = divmod(round(time_s * 10**decimals), 10**decimals)
    return clock(whole) + (f".{part:0{decimals}}" if decimals else "")


def beat_lane(beats: Beats, edits: Iterable[Correction], port: Viewport) -> Line:
    edges_s = port.edges_s()
    every = np.diff(np.searchsorted(beats.time_s, edges_s))
    rejected = np.diff(np.searchsorted(beats.time_s[~beats.ok & (beats.verdict != GAP)], edges_s))
    eighths = np.ceil(8 * rejected / np.maximum(every, 1)).astype(int)
    shares = np.array(list(_REJECTED_EIGHTHS))[eighths]
    marks = np.select([every > 1, rejected > 0, every > 0], [shares, "!", "▴"], " ")
    for edit in edits:
        if edit.end_s is None and edges_s[0] <= edit.time_s <= edges_s[-1]:
            marks[port.cell_at(edit.time_s)] = "+" if edit.action == "add" else "x"
    return _lane("beats", marks.tolist())


def stretch_lane(
    title: str, stretches: Sequence[Stretch], colours: dict[str, str], port: Viewport
) -> Line:
    """Named bands. A column goes to the name that fills most of it, so that none is overstated."""
    edges_s = port.edges_s()
    seen = [each for each in stretches if each[2] > edges_s[0] and each[1] < edges_s[-1]]
    names = ["", *dict.fromkeys(name for name, _, _ in seen)]
    filled_s = np.zeros((len(names), port.cells))
    for name, start_s, end_s in seen:
        filled_s[names.index(name)] += np.diff(edges_s.clip(start_s, end_s))
    line = [text(fitted(title, GUTTER), MUTED)]
    for index, run in groupby(filled_s.argmax(axis=0)):
        name, cells = names[index], len(list(run))
        words = fitted(name, cells) if cells > 1 else fitted(name[:1], 1)
        line.append(badge(words, colours.get(name, MUTED)) if name else text(words))
    return line


def mark_lane(marks: Sequence[tuple[float, str]], port: Viewport) -> Line:
    """A flag at each moment, with as much of its name as fits before the next."""
    cells = {
        port.cell_at(t): name for t, name in sorted(marks) if 0 <= t - port.start_s <= port.span_s
    }
    line = [text(fitted("marks", GUTTER) + " " * min(cells, default=0), MUTED)]
    for cell, following in pairwise([*cells, port.cells]):
        line.append(
            text(
                fitted(f"▼{cells[cell]}", following - cell) if following - cell > 1 else "▼", AMBER
            )
        )
    return line


def ruler(port: Viewport, started_at: datetime | None) -> list[Line]:
    """The cursor and the selection on a scale, and its times: those of the day, if they are known."""
    least_s = 12 * port.cell_s
    step_s = next((step for step in TICK_STEPS_S if step >= least_s), 43200 * -(-least_s // 43200))
    marks, times = ["─"] * port.cells, ""
    late_s = 0.0
    if started_at := started_at if step_s >= 1 else None:
        shown = moment_at(started_at, port.start_s)
        late_s = (shown - shown.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
        late_s -= port.start_s
    first, last = (np.array([port.start_s, port.start_s + port.span_s]) + late_s) / step_s
    for tick_s in np.arange(np.ceil(first), last) * step_s - late_s:
        cell, words = port.cell_at(tick_s), moment(tick_s, int(step_s < 1))
        if started_at:
            words = time_of_day(started_at, tick_s + 0.5, "@%H:%M" + ":%S" * (step_s < 60))
        marks[cell] = "╷"
        if cell + len(words) <= port.cells:
            times = times.ljust(cell) + words
    if port.selection:
        left, right = map(port.cell_at, port.selection)
        marks[left : right + 1] = "━" * (right + 1 - left)
    marks[port.cell_at(port.cursor_s)] = "▲"
    return [_lane("", marks), [text(" " * GUTTER + times, MUTED)]]


def whole_lane(port: Viewport) -> Line:
    """Where the screen lies in the whole recording."""
    whole = Viewport(port.duration_s, max(port.duration_s, port.span_s), cells=port.cells)
    left, right = whole.cell_at(port.start_s), whole.cell_at(port.start_s + port.span_s)
    return _lane("all", ["━" if left <= cell <= right else "─" for cell in range(port.cells)])


def _lane(title: str, marks: Sequence[str]) -> list[Segment]:
    runs = (text("".join(run), _MARK_COLOURS.get(mark, FRAME)) for mark, run in groupby(marks))
    return [text(fitted(title, GUTTER), MUTED), *runs]
