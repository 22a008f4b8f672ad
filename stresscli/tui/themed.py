"""What every screen has in common: the theme, and Ctrl-C to quit."""

import gc
import os
from typing import ClassVar, TypeVar

from textual.app import App
from textual.binding import Binding, BindingType

from stresscli.tui.palette import THEME

Result = TypeVar("Result")


class ThemedApp(App[Result]):
    ENABLE_COMMAND_PALETTE = False
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+c", "quit", priority=True)]

    def __init__(self) -> None:
        # With ANSI colours Textual drops colour under NO_COLOR; otherwise it would paint greys.
        super().__init__(ansi_color=True if os.environ.get("NO_COLOR") else None)
        self.register_theme(THEME)
        self.theme = THEME.name

    def on_mount(self) -> None:
        # A collection that walked every imported module would cost several frames.
        gc.freeze()

    def on_unmount(self) -> None:
        gc.unfreeze()
