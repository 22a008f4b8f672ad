"""The screens' colours. Nothing is told by colour alone."""

from collections.abc import Sequence
from functools import cache

from rich.style import Style
from textual.theme import Theme

BACKGROUND = "#0d1117"
FRAME = "#303a48"
MUTED = "#8391a5"
TEXT = "#e6edf3"
GREEN = "#4ade80"
TEAL = "#2dd4bf"
BLUE = "#60a5fa"
VIOLET = "#a78bfa"
PINK = "#f472b6"
RED = "#fb7171"
ORANGE = "#fb923c"
AMBER = "#fbd24d"

THEME = Theme(
    name="stress",
    primary=BLUE,
    success=GREEN,
    warning=AMBER,
    error=RED,
    foreground=TEXT,
    background=BACKGROUND,
    surface=BACKGROUND,
    panel=FRAME,
)

ACTIVITY_COLOURS = {"moving": "#c77dff", "recovering": "#cdbfe8"}
_OF_KIND = {"ecg": GREEN, "rr": GREEN, "ppg": PINK, "eda": BLUE, "resp": TEAL, "temp": ORANGE}
_OF_CLASS = {
    "stress": RED,
    "high": RED,
    "medium": AMBER,
    "calm": TEAL,
    "low": TEAL,
    "baseline": TEAL,
    "rest": BLUE,
}
_SPARE = (BLUE, VIOLET, AMBER, PINK, GREEN, ORANGE, TEAL, RED)


@cache
def ink(colour: str = TEXT, *, bold: bool = False, reverse: bool = False) -> Style:
    return Style(color=colour, bgcolor=BACKGROUND, bold=bold, reverse=reverse)


def kind_colour(kind: str) -> str:
    return _OF_KIND.get(kind, VIOLET)


def class_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour of its own for each name while they last; familiar names get the expected one."""
    colours: dict[str, str] = {}
    for name in sorted(dict.fromkeys(names), key=lambda name: name not in _OF_CLASS):
        preferred = [_OF_CLASS[name], *_SPARE] if name in _OF_CLASS else _SPARE
        free = (colour for colour in preferred if colour not in colours.values())
        colours[name] = next(free, VIOLET)
    return colours
