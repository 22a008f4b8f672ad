"""The base of every task on screen."""

from typing import ClassVar

from textual.widget import Widget

from stresscli.steps.guide import Guide


class Game(Widget, can_focus=True):
    """Fills the stage, has the focus and is refreshed each frame. Escape, p and Ctrl-C are taken.

    `KEYS` is one line of help.
    """

    ALLOW_SELECT = False
    DEFAULT_CSS = "Game { width: 1fr; height: 1fr; }"
    KEYS: ClassVar[str]

    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self.guide = guide
