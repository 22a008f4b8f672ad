"""The scrolling signals."""

import numpy as np
from rich.segment import Segment
from textual.app import ComposeResult
from textual.geometry import Region
from textual.strip import Strip

from stresscli.arrays import Floats
from stresscli.live.view import TRACE_S, View
from stresscli.live.vitals import WARMING_UP
from stresscli.signal import Signal
from stresscli.tui import braille
from stresscli.tui.chart import GUTTER, Chart
from stresscli.tui.lines import Line
from stresscli.tui.palette import AMBER, MUTED, TEXT, ink, kind_colour
from stresscli.tui.panel import Card, Group
from stresscli.tui.wording import signal_title, unit_symbol

MOST_TRACES = 6
LEAST_ROWS = 5
WAVE_CELLS_PER_S = 16
_MAIN_KINDS = ("ecg", "ppg", "rr", "eda", "resp", "emg")
_SLOW_SPANS_S = {"eda": TRACE_S, "temp": TRACE_S, "rr": 60.0, "resp": 30.0, "other": 30.0}
_LEAST_RANGE = {"uS": 0.2, "degC": 0.5, "ms": 50.0, "counts": 8.0}


class Trace(Card):
    """The signal called `signal_name`, newest on the right, with a mark above each beat."""

    DEFAULT_CSS = "Trace { height: 4fr; } Trace:first-child { height: 5fr; }"

    def __init__(self, signal_name: str = "") -> None:
        super().__init__()
        self.signal_name = signal_name
        self._chart = Chart()
        self._drawn_for: tuple[object, ...] = ()
        self._framed_for: tuple[object, ...] = ()
        self._framed_lines: list[Line] = []

    def render_lines(self, crop: Region) -> list[Strip]:
        """The curve in a frame that is kept. Textual would style the frame anew for each row of
        each picture, which costs more than drawing the curve."""
        if self.get_line_filters() or crop.size != self.outer_size:
            return super().render_lines(crop)
        gutter, lines = self.gutter, self._lines
        if (wanted := (crop, gutter, self._heading, len(lines))) != self._framed_for:
            self._framed_for, self._framed = wanted, list(super().render_lines(crop))
            row = self._framed[min(gutter.top, crop.height - 1)]
            self._sides = row.crop(0, gutter.left), row.crop(crop.width - gutter.right)
        elif lines is not self._framed_lines:
            (left, right), blank = self._sides, [Segment(" " * self._width, ink())]
            for y, (line, old) in enumerate(
                zip(lines, self._framed_lines, strict=True), gutter.top
            ):
                if line != old:
                    self._framed[y] = Strip([*left, *(line or blank), *right], crop.width)
        self._framed_lines = lines
        return self._framed

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        signal = next((each for each in view.signals if each.name == self.signal_name), None)
        cells = width - GUTTER
        if signal is None or cells < 1 or height < 1:
            self._drawn_for = ()
            return []
        span_s = _SLOW_SPANS_S.get(signal.kind, min(max(cells // WAVE_CELLS_PER_S, 3), 10))
        colour = self._entitle_for(view, signal, span_s)
        # A slow signal moves by a dot only now and then.
        wanted = (signal.name, braille.dots_by(view.now_s, span_s, cells), width, height, colour)
        if wanted == self._drawn_for:
            return self._lines
        if self._drawn_for[:1] != wanted[:1]:
            self._chart = Chart()
        self._drawn_for = wanted
        edges_s = braille.dot_edges_s(view.now_s, span_s, cells)
        lines: list[Line] = []
        if signal.kind in {"ecg", "ppg"} and height > 2:
            lines.append(_beat_marks(view.vitals.beats_s.get(signal.name, np.empty(0)), edges_s))
        lows, highs = braille.envelope(signal, edges_s)
        least = _LEAST_RANGE.get(signal.unit, 0.0)
        return lines + self._chart.lines(lows, highs, height - len(lines), colour, least)

    def _entitle_for(self, view: View, signal: Signal, span_s: float) -> str:
        """Name the signal and its trouble, and give the colour that its curve deserves."""
        title = signal_title(signal.name, signal.kind)
        faults = (sensor.fault for sensor in view.vitals.sensors if sensor.name == signal.name)
        fault = "not live" if view.link.is_down(signal.name) else next(faults, "")
        note = f"{unit_symbol(signal.unit)} · last {span_s:g} s"
        if fault not in {"", WARMING_UP}:
            self.entitle(f"{title}  ▲ {fault}", note, AMBER)
            return MUTED
        self.entitle(title, note, kind_colour(signal.kind))
        return kind_colour(signal.kind)


class Traces(Group):
    """As many of the signals as there is room for."""

    def compose(self) -> ComposeResult:
        self._traces = [Trace() for _ in range(MOST_TRACES)]
        self._names: list[str] | None = None
        yield from self._traces

    def show(self, view: View) -> None:
        room = min(max(self.size.height // LEAST_ROWS, 1), MOST_TRACES)
        names = _worth_drawing(view.signals, room)
        if names != self._names:
            self._names = names
            for index, trace in enumerate(self._traces):
                trace.display = index < len(names)
        for trace, name in zip(self._traces, names, strict=False):
            trace.signal_name = name
            trace.show(view)


def _worth_drawing(signals: tuple[Signal, ...], room: int) -> list[str]:
    """Every kind gets one trace before any gets a second."""
    by_kind = [[signal for signal in signals if signal.kind == kind] for kind in _MAIN_KINDS]
    ranked = [(turn, signal) for group in by_kind for turn, signal in enumerate(group)]
    ranked = ranked or list(enumerate(signals))
    kept = [signal for _, signal in sorted(ranked, key=lambda pair: pair[0])[:room]]
    return [signal.name for _, signal in ranked if signal in kept]


def _beat_marks(beats_s: Floats, edges_s: Floats) -> Line:
    marks = np.where(np.diff(np.searchsorted(beats_s, edges_s[::2])), "▾", " ")
    return [Segment(" " * GUTTER + "".join(marks.tolist()), ink(TEXT))]
