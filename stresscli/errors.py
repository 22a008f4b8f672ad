"""The faults a user can mend. Anything else that is raised is a bug."""

from collections.abc import Iterable

# What picking values out of a damaged JSON document can raise.
MALFORMED = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class StressError(Exception):
    """What is wrong, and in `hint` what to do next."""

    def __init__(self, message: str, hint: str = "") -> None:
        super().__init__(message, hint)
        self.message = message
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.message} {self.hint}".strip()


class UsageError(StressError):
    """An option has a value that it cannot take, or options contradict each other."""


class InputError(StressError):
    """A file, name or label cannot be used as given."""


class ProjectError(StressError):
    """The project file is missing, busy, damaged or not a project."""


class DeviceError(StressError):
    """A sensor cannot be opened or understood."""


class ModelError(StressError):
    """A model cannot be trained, loaded or applied to the signals at hand."""


def listing(names: Iterable[object], most: int = 20) -> str:
    """Names joined for a message, cut short when there are many."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return (", ".join(texts[:most]) or "none") + more


def require_choice(what: str, value: str, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of `choices`, and list them."""
    valid = list(choices)
    if value not in valid:
        raise UsageError(f"Unknown {what} {value!r}.", f"Choose from: {listing(valid, 60)}.")
