"""The breathing pacer on screen: a circle to breathe with, and the heart's answer."""

import math

import numpy as np

from stresscli.live.pacing import Pacing
from stresscli.live.view import View
from stresscli.models.classes import CALIBRATING
from stresscli.tui import braille
from stresscli.tui.lines import Line, paragraph, text
from stresscli.tui.palette import AMBER, BLUE, MUTED, TEAL
from stresscli.tui.panel import Card

# The keys that share + and - count too, so that Shift does not matter.
PACE_STEPS = {"plus": 1, "equals_sign": 1, "up": 1, "minus": -1, "underscore": -1, "down": -1}
CAUTION = "Slow breathing changes HRV, and so the state."
WHILE_CALIBRATING = "Slow breathing changes HRV: calibrate again afterwards."
EMPTY_RADIUS = 0.2


class Pacer(Card):
    """Hidden, and never drawn, while the pacer is off."""

    SCOPED_CSS = False
    DEFAULT_CSS = "Pacer { display: none; height: 11; } .-short Pacer { height: 7; }"

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        if not (pacing := view.pacing):
            return []
        self.entitle("PACER", f"{pacing.per_min:g} breaths a minute", TEAL)
        calibrating = view.reading and view.reading.state.name == CALIBRATING
        caution = paragraph(
            WHILE_CALIBRATING if calibrating else CAUTION, width - 2 * height - 4, AMBER
        )
        gap: list[Line] = [[]] if height > 6 else []
        words = [cue(pacing, view.now_s), *gap, swing(pacing, view), [], *caution]
        above: list[Line] = [[]] * ((height - len(words)) // 2)
        beside = above + words + [[]] * height
        return [
            [text(" "), *row, text("   "), *line]
            for row, line in zip(circle(pacing, view.now_s, height), beside, strict=False)
        ]


def circle(pacing: Pacing, now_s: float, rows: int) -> list[Line]:
    """A disc that fills `rows` by twice as many cells when the lungs are full."""
    if rows < 1:
        return []
    share = pacing.share_at(now_s)
    radius = EMPTY_RADIUS + (1 - EMPTY_RADIUS) * math.sin(math.pi * share) ** 2
    across = (np.arange(4 * rows) + 0.5) / (2 * rows) - 1
    half = np.sqrt(np.where(np.abs(across) < radius, radius**2 - across**2, np.nan))
    return [[text(row, _colour(share))] for row in braille.plot(-half, half, (-1, 1), rows)]


def cue(pacing: Pacing, now_s: float) -> Line:
    share = pacing.share_at(now_s)
    return [text("▲ Breathe in" if share < 0.5 else "▼ Breathe out", _colour(share), bold=True)]


def swing(pacing: Pacing, view: View) -> Line:
    name = text("heart swing ", MUTED)
    if pacing.wait_s(view.now_s):
        return [name, text("not known yet")]
    if view.link.trouble or math.isnan(view.vitals.swing_bpm):
        return [name, text("needs clear beats")]
    return [name, text(f"{view.vitals.swing_bpm:.0f}", bold=True), text(" bpm", MUTED)]


def _colour(share: float) -> str:
    return TEAL if share < 0.5 else BLUE
