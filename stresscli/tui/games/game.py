"""The base of every task on screen."""

from typing import ClassVar

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from stresscli.live.guide import Guide
from stresscli.protocols.tasks.arithmetic import TIMES
from stresscli.tui.heart import large
from stresscli.tui.lines import Line, text
from stresscli.tui.palette import ink

_SIGNS = {
    "+": (" ▄  ", "▀█▀ ", "    "),
    "-": ("    ", "▀▀▀ ", "    "),
    TIMES: ("▄ ▄ ", "▄▀▄ ", "    "),
    "=": ("▄▄▄ ", "▄▄▄ ", "    "),
    "_": ("    ", "    ", "▀▀▀ "),
    ":": ("▄ ", "▄ ", "  "),
    " ": (" ", " ", " "),
}


class Game(Widget, can_focus=True):
    """Fills the stage, has the focus and is refreshed each frame. Escape, p and Ctrl-C are taken.

    Its lines stand in the middle, and only those that change are painted. `KEYS` is a line of help.
    """

    ALLOW_SELECT = False
    DEFAULT_CSS = "Game { width: 1fr; height: 1fr; }"
    KEYS: ClassVar[str]

    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self.guide = guide
        self._lines: list[Line] = []

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def next_frame(self) -> None:
        width, height = self.size
        before, self._lines = self._lines, centred(self.draw(width, height), width, height)
        for y, line in enumerate(self._lines):
            if before[y : y + 1] != [line]:
                self.refresh(Region(0, y, width, 1))

    def render_line(self, y: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else []
        return Strip(Segment.adjust_line_length(line, self.size.width, ink()), self.size.width)


def centred(lines: list[Line], width: int, height: int) -> list[Line]:
    """Exactly `height` lines, with the given ones in the middle both ways."""
    rows: list[Line] = [[] for _ in range((height - len(lines)) // 2)]
    rows += ([text(" " * ((width - Segment.get_line_length(line)) // 2)), *line] for line in lines)
    return (rows + [[]] * height)[:height]


def figures(words: str, colour: str, *, doubled: bool = False) -> list[Line]:
    """Digits and signs three rows high, or six when `doubled`."""
    glyphs = [_SIGNS.get(letter) or large(letter) for letter in words]
    rows = ["".join(glyph[y] for glyph in glyphs) for y in range(3)]
    if doubled:
        rows = [
            "".join("██" if cell in half else "  " for cell in row)
            for row in rows
            for half in ("█▀", "█▄")
        ]
    return [[text(row, colour)] for row in rows]
