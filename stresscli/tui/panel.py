"""The base of every widget that draws its own lines."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from rich.segment import Segment
from textual.containers import Vertical
from textual.content import Content
from textual.filter import ANSIToTruecolor, LineFilter
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from stresscli.live.view import View
from stresscli.tui.lines import Line, printable
from stresscli.tui.palette import FRAME, MUTED, ink

Shown = TypeVar("Shown")


class Canvas(Widget, Generic[Shown]):
    """A subclass turns a view into lines. The terminal is written to only when they change."""

    ALLOW_SELECT = False
    DEFAULT_CSS = "Canvas { height: auto; }"

    def __init__(self) -> None:
        super().__init__()
        self._view: Shown | None = None
        self._lines: list[Line] = []
        self._width = 0

    def draw(self, view: Shown, width: int, height: int) -> list[Line]:
        """The lines to show. A panel whose height is `auto` grows to hold them."""
        raise NotImplementedError

    def show(self, view: Shown) -> None:
        self._view = view
        width, height = self.size
        before, self._lines = self._lines, self.draw(view, width, height)
        if before is self._lines and width == self._width:
            return
        if len(before) != len(self._lines) or width != self._width:
            self._width = width
            self.refresh(layout=True)
        elif changed := [y for y, line in enumerate(self._lines) if line != before[y]]:
            # Whole rows, frame included: cutting the frame off costs more than painting it.
            rows = changed[-1] - changed[0] + 1
            self.refresh(Region(-self.gutter.left, changed[0], self.outer_size.width, rows))

    def on_resize(self) -> None:
        if self._view:
            self.show(self._view)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self.draw(self._view, width, 0)) if self._view else 0

    def get_line_filters(self) -> Sequence[LineFilter]:
        # The palette is true colour already, and converting it would slow every frame.
        filters = super().get_line_filters()
        return [each for each in filters if not isinstance(each, ANSIToTruecolor)]

    def render_line(self, y: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else []
        return Strip(Segment.adjust_line_length(line, self._width, ink()), self._width)


class Panel(Canvas[View]):
    """A canvas for a live recording."""


class Group(Vertical):
    """A container of panels. It paints nothing, and the screen shows between them."""

    def render_lines(self, crop: Region) -> list[Strip]:
        return []


class Card(Panel):
    """A panel in a titled frame. On a screen of class `-short` only the frame's top is left."""

    SCOPED_CSS = False
    DEFAULT_CSS = f"""
    Card {{ border: round {FRAME}; padding: 0 1; }}
    .-short Card {{ border: blank; border-top: round {FRAME}; border-bottom: none; padding: 0; }}
    """
    _heading: tuple[str, ...] = ()

    def rows_left(self) -> int:
        """The rows of its column that the cards above leave, its own frame taken off."""
        column = self.parent
        assert isinstance(column, Widget)
        above = column.children[: column.children.index(self)]
        taken = sum(card.outer_size.height for card in above if card.display)
        return column.size.height - taken - self.gutter.height

    def entitle(self, title: str, note: str = "", colour: str = MUTED) -> None:
        if (title, note, colour) != self._heading:
            self._heading = title, note, colour
            self.border_title = Content.assemble(
                (printable(title), f"bold {colour}"), (printable(note and f"  {note}"), MUTED)
            )
