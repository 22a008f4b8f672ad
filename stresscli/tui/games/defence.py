"""The defence game on screen."""

import cmath
import math
from functools import cache
from typing import ClassVar

from textual import events

from stresscli.live.guide import Guide
from stresscli.protocols.tasks.defence import (
    BASE_RADIUS,
    BURST_S,
    HALF_HEIGHT,
    HALF_WIDTH,
    RELOAD_S,
    Defence,
    within_field,
)
from stresscli.times import clock
from stresscli.tui.braille import BLANK, DOT_BITS
from stresscli.tui.games.game import Game
from stresscli.tui.lines import Line, badge, bar, spread, text
from stresscli.tui.palette import AMBER, BLUE, FRAME, GREEN, MUTED, RED, TEAL, TEXT

Cell = tuple[int, int]

HEADINGS = {"w": -1j, "a": -1, "s": 1j, "d": 1}
AIM_STEPS = {"up": -4j, "left": -4, "down": 4j, "right": 4}
ARROWS = "→↘↓↙←↖↑↗"
METEOR_RADIUS = 2.2
NOTICE_S = 3.0


class Field:
    """The playing field stretched over a grid of cells. What is drawn last lies on top."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 1), max(height, 1)
        self._dots: dict[Cell, tuple[int, str]] = {}
        self._words: dict[Cell, tuple[str, str]] = {}

    def place(self, column: int, row: int) -> complex:
        """The middle of a cell."""
        x, y = (2 * column + 1) / self.width - 1, (2 * row + 1) / self.height - 1
        return within_field(complex(x * HALF_WIDTH, y * HALF_HEIGHT))

    def dot(self, place: complex, colour: str) -> None:
        self._light(*self._dot_at(place), colour)

    def ring(self, centre: complex, radius: float, dots: int, colour: str) -> None:
        for way in _circle(dots):
            self.dot(centre + radius * way, colour)

    def disc(self, centre: complex, radius: float, colour: str) -> None:
        x, y = self._dot_at(centre)
        wide, high = radius * self.width / HALF_WIDTH, 2 * radius * self.height / HALF_HEIGHT
        for down in range(-int(high), int(high) + 1):
            reach = int(wide * math.sqrt(1 - (down / high) ** 2))
            for across in range(-reach, reach + 1):
                self._light(x + across, y + down, colour)

    def write(self, centre: complex, word: str, colour: str) -> None:
        x, y = self._dot_at(centre)
        for column, letter in enumerate(word, x // 2 - len(word) // 2):
            self._words[y // 4, column] = letter, colour

    def lines(self) -> list[Line]:
        cells = {cell: (chr(BLANK + bits), colour) for cell, (bits, colour) in self._dots.items()}
        lines: list[Line] = [[] for _ in range(self.height)]
        ends = [0] * self.height
        for (row, column), (letter, colour) in sorted((cells | self._words).items()):
            if 0 <= row < self.height and 0 <= column < self.width:
                lines[row].append(text(" " * (column - ends[row]) + letter, colour, bold=True))
                ends[row] = column + 1
        return [
            [*line, text(" " * (self.width - end))] for line, end in zip(lines, ends, strict=True)
        ]

    def _dot_at(self, place: complex) -> tuple[int, int]:
        return (
            round((place.real / HALF_WIDTH + 1) * (self.width - 0.5)),
            round((place.imag / HALF_HEIGHT + 1) * (2 * self.height - 0.5)),
        )

    def _light(self, x: int, y: int, colour: str) -> None:
        # A cell has one colour, so the dots of another give way.
        bits, before = self._dots.get((y // 4, x // 2), (0, colour))
        kept = bits if before == colour else 0
        self._dots[y // 4, x // 2] = kept | DOT_BITS[y % 4][x % 2], colour


class DefenceGame(Game):
    """One line of figures above the field."""

    KEYS: ClassVar[str] = "wasd fly  mouse or arrows aim  space or click fire"

    def __init__(self, guide: Guide) -> None:
        super().__init__(guide)
        # Kept here until a move is made, so that a nudged mouse does not stop the simulated player.
        self._aim = -HALF_HEIGHT / 2 * 1j

    def on_key(self, event: events.Key) -> None:
        key = event.key.lower()
        if key in HEADINGS or key in AIM_STEPS or key == "space":
            event.stop()
            self._aim = within_field(self._aim + AIM_STEPS.get(key, 0))
            self._move(event.time, HEADINGS.get(key, 0), fire=key == "space")

    def on_mouse_move(self, event: events.MouseEvent) -> None:
        self._aim = self._field().place(event.x, event.y - 1)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        self.on_mouse_move(event)
        self._move(event.time, 0, fire=True)

    def draw(self, width: int, height: int) -> list[Line]:
        view, field = self.guide.view(), self._field()
        if not isinstance(task := view.task, Defence):
            return []
        with self.guide.lock:
            _draw(field, task, task.aim if view.autoplaying else self._aim)
            return [_figures(task, width), *field.lines()]

    def _field(self) -> Field:
        return Field(self.size.width, self.size.height - 1)

    def _move(self, at: float, heading: complex, *, fire: bool) -> None:
        with self.guide.playing(at=at) as task:
            if isinstance(task, Defence):
                task.aim = self._aim
                if heading:
                    task.steer(heading)
                if fire:
                    task.fire()


def _draw(field: Field, task: Defence, aim: complex) -> None:
    sight = aim - task.ship
    direction = cmath.rect(1, cmath.phase(sight))
    for distance in range(4, int(abs(sight)), 3):
        field.dot(task.ship + distance * direction, FRAME if task.reload_s else MUTED)
    base_colour = RED if _just_lost(task) else TEAL
    field.ring(0, BASE_RADIUS, 64, base_colour)
    field.write(0, "⌂", base_colour)
    for burst in task.bursts:
        grown = (task.time_s - burst.time_s) / BURST_S
        field.ring(burst.place, 2 + 4 * grown, 12, AMBER if burst.gold else RED)
    for body in task.bodies:
        if body.gold:
            field.write(body.place, "($)", AMBER)
            continue
        for behind_s in (1.0, 1.4, 1.9):
            field.dot(body.place - behind_s * body.velocity, RED)
        field.disc(body.place, METEOR_RADIUS, RED)
    for shot in task.shots:
        for behind in range(8):
            field.dot(shot.place - 0.006 * behind * shot.velocity, TEXT)
    field.write(aim, "+", MUTED if task.reload_s or task.stun_s else GREEN)
    if task.stun_s:
        field.write(task.ship, f"*{math.ceil(task.stun_s)}*", MUTED)
    else:
        field.write(task.ship, f"[{ARROWS[round(8 * cmath.phase(sight) / math.tau) % 8]}]", BLUE)


def _figures(task: Defence, width: int) -> Line:
    left = [
        text(" gold ", MUTED),
        text(f"{task.score:<4}", AMBER, bold=True),
        text(f"round {len(task.rounds_s) + 1} ", MUTED),
        text(clock(task.round_s), bold=True),
        text("  "),
    ]
    if _just_lost(task):
        left.append(badge(f" base hit after {clock(task.rounds_s[-1])} ", RED))
    elif task.rounds_s:
        left.append(text(f"best {clock(max(task.rounds_s))}", MUTED))
    else:
        left.append(text("shoot meteors, let ($) through", MUTED))
    if task.stun_s:
        return spread(left, [badge(f" stunned {task.stun_s:.1f} s ", RED), text(" ")], width)
    state, colour = ("reload", MUTED) if task.reload_s else ("ready", GREEN)
    gauge = bar(1 - task.reload_s / RELOAD_S, 10, colour)
    return spread(left, [text(f"{state} ", colour), *gauge, text(" ")], width)


def _just_lost(task: Defence) -> bool:
    return bool(task.rounds_s) and task.round_s < NOTICE_S


@cache
def _circle(dots: int) -> list[complex]:
    return [cmath.rect(1, math.tau * each / dots) for each in range(dots)]
