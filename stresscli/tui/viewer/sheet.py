"""Drawing the viewer: curves above lanes, all on one time axis."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from rich.segment import Segment
from rich.style import Style

from stresscli.arrays import Floats
from stresscli.editing.opened_recording import OpenedRecording
from stresscli.errors import StressError
from stresscli.physiology.intervals import VERDICTS
from stresscli.recording import Label, SignalInfo
from stresscli.rows import gather, mean
from stresscli.signal import MARKED_UNUSABLE, Signal
from stresscli.times import clock, time_of_day
from stresscli.tui import braille
from stresscli.tui.chart import GUTTER, Chart
from stresscli.tui.lines import Line, badge, key_hints, paragraph, shortened, spread, text
from stresscli.tui.palette import (
    ACTIVITY_COLOURS,
    AMBER,
    BLUE,
    FRAME,
    MUTED,
    RED,
    TEXT,
    class_colours,
    kind_colour,
)
from stresscli.tui.panel import Canvas
from stresscli.tui.viewer import lanes
from stresscli.tui.viewer.viewport import Viewport

LEAST_CURVE_ROWS, MOST_TAG_LANES = 4, 3
WALKING_STEPS_PER_MIN = 100
WHOLE_LANE_FROM_FOOT = 3
HELP = {
    "← → , .": "move the cursor; to the beat before or after",
    "PgUp PgDn": "scroll, as do Shift ← →; Home and End go to the ends",
    "↑ ↓ + -": "zoom in and out; 0 shows all, 1 shows ten seconds",
    "g": "go to a time, such as 1m30s or @14:30",
    "n N": "the next doubtful beat; the one before",
    "a d": "add a beat at the cursor; delete the one there",
    "m": "pick up a beat; m again puts it down at the cursor",
    "Space": "start a selection, which the cursor stretches; Esc drops it",
    "l x": "label the selection; mark it unusable",
    "u": "undo; every edit is saved at once",
    "s h": "show other signals; take the beats of another heart signal",
    "p": "predict the states again after edits",
    "mouse": "click to point, drag to select, wheel to zoom, Shift-wheel to scroll",
    "": "",
    "▴ · ▂▅█": "a beat; several; several, and the share of them that is rejected",
    "!": "a beat that ends a rejected interval",
    "+ x": "a beat that was added; one that was removed",
}
_KEYS = "←→ move,↑↓ zoom,n doubtful,a d m beat,Space select,u undo,? help,q quit"
_KEYS_WHEN_SELECTING = "←→ stretch,l label,x unusable,Esc cancel,? help"


@dataclass
class Scene:
    """Everything that the screen shows."""

    opened: OpenedRecording
    port: Viewport
    states: Sequence[Label] = ()
    states_note: str = ""
    message: str = ""
    prompt: str = ""
    typed: str = ""
    first_signal: int = 0
    helping: bool = False


class Sheet(Canvas[Scene]):
    DEFAULT_CSS = "Sheet { height: 100%; }"

    def __init__(self) -> None:
        super().__init__()
        self._charts: dict[str, Chart] = defaultdict(Chart)

    def draw(self, view: Scene, width: int, height: int) -> list[Line]:
        port = view.port
        port.cells = max(width - GUTTER, 1)
        if view.helping:
            keys = [[text(f" {key:11}", BLUE, bold=True), text(does)] for key, does in HELP.items()]
            return [_title(view, width), [], *keys, [], [text(" Any key goes back.", MUTED)]]
        bands = _bands(view)
        foot = [
            *lanes.ruler(port, view.opened.info.started_at),
            lanes.whole_lane(port),
            *_foot(view, width),
        ]
        rows = max(height - 1 - len(bands) - len(foot), 0)
        level = self._level(view, rows // 4 if rows >= 4 * LEAST_CURVE_ROWS else 0)
        rows -= len(level)
        curves = [*self._curves(view, rows), *[[]] * rows][:rows] + level
        return [_title(view, width), *_shaded(curves, port), *bands, *foot]

    def _curves(self, view: Scene, rows: int) -> list[Line]:
        """The heart's wave, beats and intervals, then as many other signals as fit."""
        opened, heart = view.opened, view.opened.heart
        others = _grouped([s for s in opened.info.signals if s.kind != "rr" and s != heart])
        turn = view.first_signal % max(len(others), 1)
        heart_shares = 0 if heart is None else 2 if heart.rate_hz else 1
        room = max((rows - 1) // LEAST_CURVE_ROWS - heart_shares, 0 if heart else 1)
        shown = [*others[turn:], *others[:turn]][: min(room, max(rows // 8, 1))]
        share = (rows - 1) // max(heart_shares + len(shown), 1)
        lines: list[Line] = []
        if heart:
            left = rows - 1 - share * len(shown)
            if heart.rate_hz:
                lines += self._wave(view, [heart], left - share)
            edits = [each for each in opened.info.corrections if each.signal == heart.name]
            lines.append(lanes.beat_lane(opened.beats, edits, view.port))
            lines += self._intervals(view, share if heart.rate_hz else left)
        hidden = len(others) - len(shown)
        for group in shown:
            more = f"  s: {hidden} more" if hidden and group is shown[-1] else ""
            lines += self._wave(view, group, share, more)
        return lines

    def _wave(
        self, view: Scene, group: Sequence[SignalInfo], rows: int, note: str = ""
    ) -> list[Line]:
        """Signals of one kind and unit, on one scale."""
        first, edges_s = group[0], view.port.edges_s(2)
        unit, outline = ("a minute", _cadence) if first.kind == "steps" else (first.unit, _outline)
        colour, names = kind_colour(first.kind), " ".join(each.name for each in group)
        heading = [text(names, colour, bold=True), text(f" {unit}{note}", MUTED)]
        try:
            lows, highs = np.stack([outline(view.opened, each, edges_s) for each in group], axis=1)
        except StressError as error:
            return [heading, *paragraph(str(error), view.port.cells, RED), *[[]] * rows][:rows]
        chart = self._charts[first.name]
        if first.kind == "steps":
            return [heading, *chart.bars(highs, rows - 1, colour, WALKING_STEPS_PER_MIN)]
        return [heading, *chart.lines(lows, highs, rows - 1, colour, 0.05)]

    def _level(self, view: Scene, rows: int) -> list[Line]:
        """The mean level of the windows that end in each column, or of the one that ends next."""
        answers = view.opened.answers
        if not rows or answers is None or view.states_note or np.isnan(answers.level).all():
            return []
        ends = np.searchsorted(answers.end_s, view.port.edges_s(2))
        levels = gather(
            np.append(answers.level, np.nan), ends[:-1], np.maximum(ends[1:], ends[:-1] + 1)
        )
        heading = [text("level", BLUE, bold=True), text(" stress above 50", MUTED)]
        return [heading, *self._charts["level"].bars(mean(levels), rows - 1, BLUE, 100)]

    def _intervals(self, view: Scene, rows: int) -> list[Line]:
        """Every interval, the rejected ones too, as a step that lasts as long as it does."""
        beats, edges_s = view.opened.beats, view.port.edges_s(2)
        ends = np.searchsorted(beats.time_s, edges_s)
        rr_ms = np.append(beats.rr_ms, np.nan)[: ends[-1] + 1]
        lows, highs = (
            extreme(extreme.reduceat(rr_ms, ends)[:-1], rr_ms[ends[1:]])
            for extreme in (np.fmin, np.fmax)
        )
        ok = beats.ok[ends[0] : ends[-1]]
        note = f" ms  {len(ok) - ok.sum()} of {len(ok)} rejected"
        heading = [text("intervals", AMBER, bold=True), text(note, MUTED)]
        return [heading, *self._charts[""].lines(lows, highs, rows - 1, AMBER, 100)]


def _grouped(signals: Sequence[SignalInfo]) -> list[list[SignalInfo]]:
    """A lane for each signal, but one for the three axes of an accelerometer."""
    groups: list[list[SignalInfo]] = []
    for signal in sorted(signals, key=lambda each: each.kind in {"acc", "other"}):
        axes = groups[-1] if groups else []
        alike = {(each.kind, each.unit, each.rate_hz) for each in axes}
        if (
            len(axes) < 3
            and alike == {("acc", signal.unit, signal.rate_hz)}
            and signal.kind == "acc"
        ):
            axes.append(signal)
        else:
            groups.append([signal])
    return groups


def _around(opened: OpenedRecording, signal: SignalInfo, edges_s: Floats) -> Signal:
    margin_s = 2 / (signal.rate_hz or 1)
    return opened.samples(signal.name, edges_s[0] - margin_s, edges_s[-1] + margin_s)


def _outline(opened: OpenedRecording, signal: SignalInfo, edges_s: Floats) -> tuple[Floats, Floats]:
    return opened.outline(signal, edges_s) or braille.envelope(
        _around(opened, signal, edges_s), edges_s
    )


def _cadence(opened: OpenedRecording, signal: SignalInfo, edges_s: Floats) -> tuple[Floats, Floats]:
    """Steps a minute between the edges, whatever period the device counts in; NaN in gaps."""
    piece = _around(opened, signal, edges_s)
    counts = piece.values()
    is_known, borders_s = np.isfinite(counts), piece.time_at(np.arange(len(counts) + 1))
    steps, periods = (
        np.diff(np.interp(edges_s, borders_s, np.append(0, np.cumsum(each))))
        for each in (np.where(is_known, counts, 0), is_known)
    )
    per_min = 60 * piece.rate * steps / np.where(periods > 0, periods, np.nan)
    return per_min, per_min


def _title(view: Scene, width: int) -> Line:
    info, port = view.opened.info, view.port
    span = f"{port.span_s:.3g} s" if port.span_s < 60 else clock(port.span_s)
    left = [badge(" stress view ", BLUE), text(f" {info.id}", bold=True)]
    left += [text("  simulated", AMBER)] if info.simulated else []
    return spread(left, [text(f" {span} of {clock(info.duration_s)} ", MUTED)], width)


def _bands(view: Scene) -> list[Line]:
    opened, port = view.opened, view.port
    labels, states = (
        [(each.label, each.start_s, each.end_s) for each in stretches]
        for stretches in (opened.info.labels, view.states)
    )
    gaps = {gap: None for signal in opened.info.signals for gap in opened.gaps(signal)}
    unsure = dict.fromkeys(("calibrating", "unknown"), MUTED) | ACTIVITY_COLOURS
    colours = class_colours([name for name, _, _ in labels + states if name not in unsure]) | unsure
    tags = [(each.label, each.start_s, each.end_s) for each in opened.info.tags]
    marks = [(event.time_s, event.name) for event in opened.marks]
    if opened.answers and not view.states_note:
        marks += [(end_s, "alert") for end_s in opened.answers.end_s[opened.answers.alert].tolist()]
    return [
        *([lanes.mark_lane(marks, port)] if marks else []),
        *(lanes.stretch_lane("tag", row, {}, port) for row in _stacked(tags)[:MOST_TAG_LANES]),
        lanes.stretch_lane(
            "gaps",
            [(gap.reason, gap.start_s, gap.end_s) for gap in gaps],
            {MARKED_UNUSABLE: RED},
            port,
        ),
        lanes.stretch_lane("label", labels, colours, port),
        [text(f"{'state':{GUTTER}}{view.states_note}", MUTED)]
        if view.states_note
        else lanes.stretch_lane("state", states, colours, port),
    ]


def _stacked(tags: Sequence[lanes.Stretch]) -> list[list[lanes.Stretch]]:
    """In as few rows as keep them from overlapping."""
    rows: list[list[lanes.Stretch]] = []
    for tag in sorted(tags, key=lambda each: each[1]):
        if not (free := [row for row in rows if row[-1][2] <= tag[1]]):
            rows.append([])
        (free or rows[-1:])[0].append(tag)
    return rows


def _foot(view: Scene, width: int) -> list[Line]:
    port, beats = view.port, view.opened.beats
    keys = _KEYS_WHEN_SELECTING if port.selection else _KEYS
    status = [text(f" {lanes.moment(port.cursor_s)}  ", bold=True)]
    if started_at := view.opened.info.started_at:
        status.append(text(time_of_day(started_at, port.cursor_s, "%Y-%m-%d @%H:%M:%S  "), MUTED))
    if view.prompt:
        keys = "Enter accept,Esc cancel"
        status = [badge(f" {view.prompt} ", BLUE), text(f" {view.typed[-(width // 2) :]}▏")]
    elif view.message:
        status = [text(shortened(f" {view.message}", width), AMBER)]
    elif port.selection:
        status.append(text("selected {} to {}".format(*map(lanes.moment, port.selection))))
    elif (index := view.opened.beat_near(port.cursor_s)) is not None:
        rr_ms, verdict = beats.rr_ms[index], VERDICTS[beats.verdict[index]]
        words = "first beat after a gap" if np.isnan(rr_ms) else f"{rr_ms:.0f} ms, {verdict}"
        status.append(text(words, TEXT if beats.ok[index] else RED))
    return [status, key_hints(dict(hint.rsplit(" ", 1) for hint in keys.split(",")))]


def _shaded(lines: list[Line], port: Viewport) -> list[Line]:
    """With the selection, or else the cursor, as a lighter column."""
    left, right = (GUTTER + port.cell_at(end) for end in port.selection or [port.cursor_s] * 2)
    width, shade, shaded = GUTTER + port.cells, Style(bgcolor=FRAME), []
    for line in lines:
        whole = spread(line, [text(" ")], width + 1)
        before, inside, after = Segment.divide(whole, [left, right + 1, width + 1])
        shaded.append([*before, *Segment.apply_style(inside, post_style=shade), *after])
    return shaded
