"""What reading a damaged file raises, put in words a user can act on."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark
from stresscli.signal import Signal


@contextmanager
def reporting_damage(message: str, hint: str) -> Iterator[None]:
    """The cause follows `message`. Libraries report damage with whatever type it causes."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"{error} is missing or unknown" if isinstance(error, KeyError) else error
        raise InputError(f"{message}: {cause}.", hint) from error


def marks_inside(marks: Iterable[Mark], signals: Sequence[Signal], file: str) -> list[Mark]:
    """Without those that lie more than a second outside the signals."""
    every, end_s = list(marks), max((signal.end_s for signal in signals), default=0)
    kept = [mark for mark in every if -1 - mark.duration_s <= mark.onset_s <= end_s + 1]
    if count := len(every) - len(kept):
        feedback.warn(f"{file}: markers outside its {end_s:g} s are left out: {count}.")
    return kept
