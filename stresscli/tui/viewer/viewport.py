"""Which part of a recording is on the screen, and where the cursor is."""

from dataclasses import dataclass

import numpy as np

from stresscli.arrays import Floats

SHORTEST_SPAN_S = 0.5


@dataclass
class Viewport:
    duration_s: float
    span_s: float
    start_s: float = 0.0
    cursor_s: float = 0.0
    anchor_s: float | None = None  # the end of the selection that is not the cursor
    cells: int = 1

    @property
    def cell_s(self) -> float:
        return self.span_s / self.cells

    @property
    def selection(self) -> tuple[float, float] | None:
        if self.anchor_s is None:
            return None
        return min(self.anchor_s, self.cursor_s), max(self.anchor_s, self.cursor_s)

    def edges_s(self, per_cell: int = 1) -> Floats:
        return np.linspace(self.start_s, self.start_s + self.span_s, per_cell * self.cells + 1)

    def cell_at(self, time_s: float) -> int:
        """The column of a time, the outermost for one off the screen."""
        return int(min(max((time_s - self.start_s) / self.cell_s, 0), self.cells - 1))

    def time_at(self, cell: int) -> float:
        return self.start_s + (cell + 0.5) * self.cell_s

    def point(self, time_s: float) -> None:
        """Put the cursor there, scrolling no further than that takes."""
        self.cursor_s = min(max(time_s, 0.0), self.duration_s)
        earliest_s = self.cursor_s - self.span_s + self.cell_s / 2
        self._start_at(min(max(self.start_s, earliest_s), self.cursor_s - self.cell_s / 2))

    def centre(self, time_s: float) -> None:
        self._start_at(time_s - self.span_s / 2)
        self.point(time_s)

    def scroll(self, screens: float) -> None:
        self._start_at(self.start_s + screens * self.span_s)
        self.point(self.cursor_s + screens * self.span_s)

    def zoom_to(self, span_s: float) -> None:
        """The cursor keeps its place on the screen."""
        share = (self.cursor_s - self.start_s) / self.span_s
        self.span_s = max(min(span_s, self.duration_s), SHORTEST_SPAN_S)
        self._start_at(self.cursor_s - share * self.span_s)

    def _start_at(self, start_s: float) -> None:
        self.start_s = max(min(start_s, self.duration_s - self.span_s), 0.0)
