"""Pieces of a styled line of text. Text goes in as it is and is never read as markup."""

import textwrap

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment

from stresscli.tui.palette import BLUE, FRAME, MUTED, TEXT, ink

Line = list[Segment]


def printable(words: str) -> str:
    """Without control characters, which a device's name could use to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in words)


def text(words: str, colour: str = TEXT, *, bold: bool = False) -> Segment:
    return Segment(printable(words), ink(colour, bold=bold))


def badge(words: str, colour: str) -> Segment:
    return Segment(printable(words), ink(colour, bold=True, reverse=True))


def shortened(words: str, width: int) -> str:
    """At most `width` cells, ending in an ellipsis when something is left out."""
    if cell_len(words) <= width:
        return words
    return set_cell_size(words, width - 1) + "…" if width > 0 else ""


def fitted(words: str, width: int) -> str:
    """Exactly `width` cells."""
    return set_cell_size(shortened(words, width), max(width, 0))


def spread(left: Line, right: Line, width: int) -> Line:
    """One part at each end of a line. The left gives way."""
    room = max(width - Segment.get_line_length(right), 0)
    return Segment.adjust_line_length(left, room, ink()) + right


def paragraph(words: str, width: int, colour: str = TEXT, indent: str = "") -> list[Line]:
    rows = textwrap.wrap(
        words,
        max(width, 8),
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
    )
    return [[text(row, colour)] for row in rows]


def bar(share: float, width: int, colour: str) -> Line:
    """A gauge that is full at 1. NaN leaves it empty."""
    full = round(min(share, 1) * width) if share > 0 else 0
    return [text("━" * full, colour), text("─" * (width - full), FRAME)]


def key_hints(keys: dict[str, str]) -> Line:
    """Each key, and what it does."""
    return [
        part
        for key, does in keys.items()
        for part in (text(f" {key}", BLUE, bold=True), text(f" {does} ", MUTED))
    ]
