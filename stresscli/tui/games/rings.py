"""Rings on screen, in braille dots, which are about as wide as they are high."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby

from rich.segment import Segment
from textual import events

from stresscli.protocols.tasks.rings import HIT_WITHIN_S, Attempt, Ring, Rings
from stresscli.tui.braille import BLANK, DOT_BITS
from stresscli.tui.games.game import Game
from stresscli.tui.lines import Line, badge, text
from stresscli.tui.monitor import pressed_at
from stresscli.tui.palette import AMBER, BLUE, GREEN, MUTED, PINK, RED, TEAL, TEXT, ink

RING_KEYS = (("j", "left"), ("k", "down"), ("l", "right"))
COLOURS = (TEAL, BLUE, PINK)
FEEDBACK_S = 0.7
MOST_ROWS = 23


# Braille letters by row and column.
Cells = dict[tuple[int, int], str]


class RingsGame(Game):
    KEYS = "j k l or ← ↓ →  as the ball passes ▼"

    def on_key(self, event: events.Key) -> None:
        for index, keys in enumerate(RING_KEYS):
            if event.key.lower() in keys:
                with self.guide.playing(at=pressed_at(event)) as task:
                    if isinstance(task, Rings):
                        task.press(index)

    def draw(self, width: int, height: int) -> list[Line]:
        task = self.guide.view().task
        if not isinstance(task, Rings):
            return []
        rows = max(min(height - 4, (width // 3 - 2) // 2, MOST_ROWS), 5)
        gap = text(" " * min(max(width // 3 - 2 * rows - 1, 0), 6))
        with self.guide.lock:
            left, middle, right = (
                _column(ring, task.time_s, rows, colour, keys[0])
                for ring, colour, keys in zip(task.rings, COLOURS, RING_KEYS, strict=True)
            )
            tally = [text("score ", MUTED), text(str(task.score), bold=True)]
            tally += [text("   in a row ", MUTED), text(str(task.streak), bold=True)]
        beside = [[*a, gap, *b, gap, *c] for a, b, c in zip(left, middle, right, strict=True)]
        return [*beside, [], tally]


def _column(ring: Ring, time_s: float, rows: int, colour: str, key: str) -> list[Line]:
    """The mark, the ring with its ball and the latest verdict, and the key."""
    cells = 2 * rows + 1
    recent = ring.last if ring.last and time_s - ring.last.time_s < FEEDBACK_S else None
    words, verdict_colour = _verdict(recent)
    layers = (
        (_arc(rows, 0.5), MUTED if recent is None else verdict_colour),
        (_arc(rows, round(HIT_WITHIN_S * ring.laps_per_s, 3)), TEXT),
        (_ball(rows, ring.laps_at(time_s)), colour),
    )
    grid = [[(" ", TEXT)] * cells for _ in range(rows)]
    for letters, shade in layers:
        for (y, x), letter in letters.items():
            grid[y][x] = letter, shade
    for y, word in enumerate(words, rows // 2):
        start = (cells - len(word)) // 2
        grid[y][start : start + len(word)] = [(letter, verdict_colour) for letter in word]
    lines = [
        [
            Segment("".join(letter for letter, _ in run), ink(shade, bold=shade != MUTED))
            for shade, run in groupby(row, key=lambda cell: cell[1])
        ]
        for row in grid
    ]
    margin = text(" " * (rows - 1))
    return [[text("▼".center(cells))], *lines, [margin, badge(f" {key} ", colour), margin]]


def _verdict(attempt: Attempt | None) -> tuple[tuple[str, ...], str]:
    if attempt is None:
        return (), TEXT
    if attempt.error_s is None:
        return ("MISSED",), RED
    error = f"{attempt.error_s:+.2f} s"
    if attempt.hit:
        return ("HIT", error), GREEN
    return ("EARLY" if attempt.error_s < 0 else "LATE", error), AMBER


def _ball_radius(rows: int) -> float:
    return 1.5 + rows / 8


def _place(rows: int, laps: float) -> tuple[float, float]:
    """A point of the ring in dots from the top left, clockwise from the mark."""
    radius, angle = 2 * rows - _ball_radius(rows) - 0.5, math.tau * laps
    return 2 * rows + 1 + radius * math.sin(angle), 2 * rows - radius * math.cos(angle)


@lru_cache(maxsize=16)
def _arc(rows: int, reach_laps: float) -> Cells:
    """The part of the ring within so many laps of the mark."""
    steps = 12 * rows
    reach = round(reach_laps * steps)
    return _braille(_place(rows, step / steps) for step in range(-reach, reach + 1))


def _ball(rows: int, laps: float) -> Cells:
    (x, y), radius = _place(rows, laps), _ball_radius(rows)
    around = range(-int(radius), int(radius) + 1)
    return _braille(
        (x + across, y + down)
        for across in around
        for down in around
        if math.hypot(across, down) <= radius
    )


def _braille(dots: Iterable[tuple[float, float]]) -> Cells:
    bits: dict[tuple[int, int], int] = {}
    for x, y in dots:
        (row, down), (column, across) = divmod(int(y), 4), divmod(int(x), 2)
        bits[row, column] = bits.get((row, column), 0) | DOT_BITS[down][across]
    return {cell: chr(BLANK + code) for cell, code in bits.items()}
