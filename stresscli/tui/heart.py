"""The heart rate in large figures, its variability, and its course from beat to beat."""

import math

import numpy as np

from stresscli.live.view import View, Vitals
from stresscli.tui import braille
from stresscli.tui.chart import GUTTER, Chart
from stresscli.tui.lines import Line, spread, text
from stresscli.tui.palette import MUTED, RED, TEXT
from stresscli.tui.panel import Card
from stresscli.tui.wording import number

RHYTHM_S = 30.0
LONGEST_INTERVAL_S = 2.0
# The figures 0 to 9 and a dash, three cells wide.
_FIGURES = (
    "█▀█ ▄█  ▀▀█ ▀▀█ █ █ █▀▀ █▀▀ ▀▀█ █▀█ █▀█     ",
    "█ █  █  █▀▀ ▀▀█ ▀▀█ ▀▀█ █▀█   █ █▀█ ▀▀█ ▀▀▀ ",
    "▀▀▀ ▀▀▀ ▀▀▀ ▀▀▀   ▀ ▀▀▀ ▀▀▀   ▀ ▀▀▀ ▀▀▀     ",
)


class Heart(Card):
    """Shows dashes while the link is in trouble: old numbers must not pass for live ones."""

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        self.entitle("HEART")
        vitals = Vitals() if view.link.trouble else view.vitals
        colour = TEXT if math.isfinite(vitals.hr_bpm) else MUTED
        beside = [text("♥", RED), text("bpm", MUTED), text("")]
        measures = [_measure("RMSSD", vitals.rmssd_ms, "ms"), [], []]
        if any(signal.kind == "eda" for signal in view.signals):
            measures[1] = _measure("skin", vitals.scl_us, "µS")
        return [
            spread([text(row, colour), unit], measure, width)
            for row, unit, measure in zip(
                large(number(vitals.hr_bpm)), beside, measures, strict=True
            )
        ]


class Rhythm(Card):
    """The heart rate of each beat. It fills what room is left, and hides in too little."""

    DEFAULT_CSS = "Rhythm { height: 1fr; min-height: 0; }"

    def __init__(self) -> None:
        super().__init__()
        self._chart = Chart()

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        self.entitle("BEAT BY BEAT", f"bpm · {RHYTHM_S:g} s")
        # Intervals have a trace of their own, which this would repeat.
        has_waves = any(signal.kind in {"ecg", "ppg"} for signal in view.signals)
        self.display = has_waves and self.rows_left() >= 2
        faulty = {sensor.name for sensor in view.vitals.sensors if sensor.fault}
        trusted = (beats for name, beats in view.vitals.beats_s.items() if name not in faulty)
        beats_s = next((beats for beats in trusted if len(beats) > 2), None)
        if beats_s is None or width <= GUTTER:
            return [[text("no beats to show", MUTED)]]
        intervals_s = np.diff(beats_s)
        intervals_s[(intervals_s <= 0) | (intervals_s > LONGEST_INTERVAL_S)] = np.nan
        edges_s = braille.dot_edges_s(view.now_s, RHYTHM_S, width - GUTTER)
        lows, highs = braille.curve_envelope(beats_s[1:], 60 / intervals_s, edges_s)
        return self._chart.lines(lows, highs, height, MUTED if view.link.trouble else RED, 10.0)


def large(figures: str) -> list[str]:
    """Three rows that spell digits and dashes."""
    starts = [4 * "0123456789-".index(figure) for figure in figures]
    return ["".join(row[start : start + 4] for start in starts) for row in _FIGURES]


def _measure(name: str, value: float, unit: str) -> Line:
    return [text(name, MUTED), text(f"{number(value):>5}", bold=True), text(f" {unit}", MUTED)]
