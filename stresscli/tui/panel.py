"""The base of every widget that draws a View."""

from textual.content import Content
from textual.geometry import Size
from textual.strip import Strip
from textual.widget import Widget

from stresscli.steps.view import View
from stresscli.tui.lines import Line, printable
from stresscli.tui.palette import FRAME, MUTED, ink


class Panel(Widget):
    """A subclass turns a View into lines. The terminal is written to only when they change."""

    ALLOW_SELECT = False
    DEFAULT_CSS = "Panel { height: auto; }"

    def __init__(self) -> None:
        super().__init__()
        self._view: View | None = None
        self._lines: list[Line] = []

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        """The lines to show. A panel whose height is `auto` grows to hold them."""
        raise NotImplementedError

    def show(self, view: View) -> None:
        self._view = view
        lines = self.draw(view, *self.size)
        if lines != self._lines:
            resized = len(lines) != len(self._lines)
            self._lines = lines
            self.refresh(layout=resized)

    def on_resize(self) -> None:
        if self._view:
            self.show(self._view)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self.draw(self._view, width, 0)) if self._view else 0

    def render_line(self, y: int) -> Strip:
        line = self._lines[y] if y < len(self._lines) else []
        return Strip(line).adjust_cell_length(self.size.width, ink())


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
