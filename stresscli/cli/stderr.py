"""Notices, errors, questions and progress bars, all on stderr."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from typer import confirm

from stresscli import feedback
from stresscli.cli.output import say
from stresscli.errors import StressError


def print_error(error: StressError) -> None:
    say(f"Error: {error.message}", "bold red", stderr=True)
    if error.hint:
        say(error.hint, stderr=True)


def confirmed(warning: str) -> bool:
    """Ask whether to go on. Without a terminal the answer is no."""
    return sys.stdin.isatty() and sys.stderr.isatty() and confirm(f"{warning} Go on?", err=True)


@contextmanager
def showing_feedback() -> Iterator[None]:
    handler = _Notices()
    feedback.log.addHandler(handler)
    feedback.log.setLevel(logging.INFO)
    try:
        with feedback.tracking_with(_Bars() if sys.stderr.isatty() else None):
            yield
    finally:
        feedback.log.removeHandler(handler)


class _Notices(logging.Handler):
    """Says each thing once."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        text, warns = record.getMessage(), record.levelno >= logging.WARNING
        if text not in self._said:
            self._said.add(text)
            say(f"Warning: {text}" if warns else text, "yellow" if warns else "dim", stderr=True)


class _Bars:
    """A bar for each loop under way; they go when the outermost ends."""

    def __init__(self) -> None:
        self._progress: Any = None

    def __call__(self, items: Iterable[Any], description: str, total: int) -> Iterator[Any]:
        from rich import progress
        from rich.console import Console

        outermost = self._progress is None
        if outermost:
            self._progress = progress.Progress(
                progress.SpinnerColumn(),
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._progress.start()
        bars = self._progress
        task = bars.add_task(description, total=total)
        try:
            for item in items:
                yield item
                bars.advance(task)
        finally:
            bars.remove_task(task)
            if outermost:
                bars.stop()
                self._progress = None
