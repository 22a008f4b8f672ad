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

    def render_lines(self, crop: Region) -> list[Strip]:
        """Rows of the curve, in a frame that is kept. Textual would style the frame anew for each
        row of each picture, which was a third of the screen's work."""
        size, gutter = self.outer_size, self.gutter
        first, stop = crop.y - gutter.top, crop.bottom - gutter.top
        is_inside = 0 <= first < stop <= self.size.height and crop.width == size.width
        if not is_inside or self.get_line_filters():
            return super().render_lines(crop)
        if (wanted := (size, gutter)) != self._framed_for:
            (row,) = super().render_lines(Region(0, gutter.top, size.width, 1))
            sides = row.crop(0, gutter.left), row.crop(size.width - gutter.right)
            self._framed_for, self._sides, self._paper = wanted, sides, self.rich_style
        left, right = self._sides
        inked = (Segment.apply_style(self.render_line(y), self._paper) for y in range(first, stop))
        return [Strip([*left, *row, *right], size.width) for row in inked]

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        signal = next((each for each in view.signals if each.name == self.signal_name), None)
        cells = width - GUTTER
        if signal is None or cells < 1 or height < 1:
            self._drawn_for = ()
            return []
        span_s = _SLOW_SPANS_S.get(signal.kind, min(max(cells // WAVE_CELLS_PER_S, 3), 10))
        colour = self._entitle_for(view, signal, span_s)
        edges_s = braille.dot_edges_s(view.now_s, span_s, cells)
        # A slow signal moves by a dot only now and then.
        wanted = (signal.name, edges_s[-1], width, height, colour)
        if wanted == self._drawn_for:
            return self._lines
        if self._drawn_for[:1] != wanted[:1]:
            self._chart = Chart()
        self._drawn_for = wanted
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
        yield from self._traces

    def show(self, view: View) -> None:
        room = min(max(self.size.height // LEAST_ROWS, 1), MOST_TRACES)
        names = _worth_drawing(view.signals, room)
        for index, trace in enumerate(self._traces):
            trace.display = index < len(names)
            if trace.display:
                trace.signal_name = names[index]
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
