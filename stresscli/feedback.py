"""Notices and progress. Lower floors report here; only the command line draws anything."""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from stresscli.errors import listing

Item = TypeVar("Item")
Tracker = Callable[[Iterable[Any], str, int], Iterator[Any]]
# An amount or a time, and no part of a name.
AMOUNT = re.compile(r"(?<![^ (])(\d+(?:[:.]\d+)*)(?![\w/-])")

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
def saying_once(ids: Sequence[str] = ()) -> Iterator[None]:
    """With several recordings, what names one of them waits for the end, and is said for all."""
    names = "|".join(map(re.escape, sorted(ids, key=len, reverse=True)))
    held: dict[tuple[int, str], dict[str, tuple[str, str]]] = {}

    def passes(record: logging.LogRecord) -> bool:
        text = record.getMessage()
        if len(ids) < 2 or not (id := re.search(rf"(?<!\S)({names})(?=[:,.]?(\s|$))", text)):
            return True
        general = f"{text[: id.start()]}\0{text[id.end() :]}"
        general = re.sub(rf"@{re.escape(id[0].split('/')[0])}\b", "@SUBJECT", general)
        general = re.sub(r", [\d:]+ to [\d:]+", "", general)  # each has its own clock
        held.setdefault((record.levelno, wording(general)), {})[text] = id[0], general
        return False

    token = _said.set(set())
    log.addFilter(passes)
    try:
        yield
    finally:
        _said.reset(token)
        log.removeFilter(passes)
        for (level, _), alike in held.items():
            own = list(dict.fromkeys(id for id, _ in alike.values()))
            who = f"{len(own)} recordings" + f" ({listing(own, 4)})" * (len(own) < len(ids))
            text = with_ranges([general for _, general in alike.values()])
            text = re.sub("^\0(?!:)", "Each of \0", text.replace(" \0", " each of \0"))
            for each in alike if len(own) == 1 else [text.replace("\0", who)]:
                log.log(level, "%s", each)


def wording(text: str) -> str:
    """What texts have in common that differ only in their amounts."""
    return AMOUNT.sub("#", text)


def with_ranges(texts: Sequence[str]) -> str:
    """Texts of one wording as one, with the range of each amount that differs."""

    def ranged(pieces: tuple[str, ...]) -> str:
        ordered = sorted(set(pieces), key=lambda each: (len(each.split(".")[0]), each))
        return "\N{EN DASH}".join(dict.fromkeys([ordered[0], ordered[-1]]))

    return "".join(map(ranged, zip(*map(AMOUNT.split, texts), strict=True)))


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
