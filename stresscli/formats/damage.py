"""What reading a damaged file raises, put in words a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager

from stresscli.errors import InputError


@contextmanager
def reporting_damage(message: str, hint: str) -> Iterator[None]:
    """The cause follows `message`. Libraries report damage with whatever type it causes."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{message}: {error}.", hint) from error
