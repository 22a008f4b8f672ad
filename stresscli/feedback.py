"""Notices and progress. Lower floors report here; only the command line draws anything."""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Item = TypeVar("Item")
Tracker = Callable[[Iterable[Any], str, int], Iterator[Any]]

log = logging.getLogger("stresscli")
_tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)
_said: ContextVar[set[str] | None] = ContextVar("said", default=None)


def notice(text: str) -> None:
    """Tell the user what was chosen or done for them."""
    log.info("%s", text)


def notice_once(text: str) -> None:
    """A notice that holds for many recordings, and is given once within `saying_once`."""
    said = _said.get()
    if said is None or text not in said:
        notice(text)
    if said is not None:
        said.add(text)


@contextmanager
def saying_once() -> Iterator[None]:
    token = _said.set(set())
    try:
        yield
    finally:
        _said.reset(token)


def warn(text: str) -> None:
    """Tell the user that a result may not be what they expect."""
    log.warning("%s", text)


def track(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    """Yield the items, moving a progress bar if one is being shown."""
    tracker = _tracker.get()
    return tracker(items, description, total) if tracker else iter(items)


@contextmanager
def tracking_with(tracker: Tracker | None) -> Iterator[None]:
    """Send the progress of everything inside to `tracker`."""
    token = _tracker.set(tracker)
    try:
        yield
    finally:
        _tracker.reset(token)


@contextmanager
def working(description: str) -> Iterator[None]:
    """Show that one long piece of work is under way."""
    for _ in track([None], description, 1):
        yield
