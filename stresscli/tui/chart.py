"""A braille curve beside its scale."""

from functools import lru_cache

import numpy as np
from rich.segment import Segment

from stresscli.arrays import Floats
from stresscli.tui import braille
from stresscli.tui.lines import Line
from stresscli.tui.palette import MUTED, ink

GUTTER = 6


class Chart:
    """Remembers its scale between frames, so that the curve does not jump."""

    def __init__(self) -> None:
        self._scale: braille.Scale | None = None

    def lines(
        self, lows: Floats, highs: Floats, rows: int, colour: str, least: float
    ) -> list[Line]:
        """`least` is the smallest range to show: below it noise would look like a signal."""
        self._scale = braille.steady_scale(lows, highs, least, self._scale)
        return self._drawn(lows, highs, rows, colour)

    def bars(self, heights: Floats, rows: int, colour: str, least: float) -> list[Line]:
        """Filled from zero, on a scale that ends at `least` or a multiple of half of it."""
        top = np.fmax.reduce(heights, None, initial=least)
        self._scale = 0.0, float(np.ceil(2 * top / least - 1e-6) * least / 2)
        return self._drawn(np.zeros_like(heights), heights, rows, colour)

    def _drawn(self, lows: Floats, highs: Floats, rows: int, colour: str) -> list[Line]:
        if self._scale is None or rows < 1:
            return [[] for _ in range(rows)]
        margins = [_margin("")] * rows
        margins[-1], margins[0] = (_margin(_tick(limit)) for limit in self._scale)
        style, curve = ink(colour), braille.plot(lows, highs, self._scale, rows)
        return [[margin, Segment(row, style)] for margin, row in zip(margins, curve, strict=True)]


def _margin(tick: str) -> Segment:
    return Segment(tick.rjust(GUTTER - 1) + " ", ink(MUTED))


@lru_cache
def _tick(value: float) -> str:
    """The most exact spelling that fits the gutter."""
    spellings = [f"{value:.{digits}g}" for digits in (5, 4, 3, 2, 1)]
    spellings += [f"{value / 1e3:.0f}k", f"{value / 1e6:.0f}M"] if abs(value) > 1 else []
    short = (spelling.replace("e-0", "e-") for spelling in spellings if "e+" not in spelling)
    return next((spelling for spelling in short if len(spelling) < GUTTER), "…")
