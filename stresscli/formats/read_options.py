"""What a user can say about a file when the file does not say it."""

import codecs
import io
import math
from dataclasses import dataclass

from stresscli.errors import UsageError, require_choice
from stresscli.physiology.grove import require_open_counts
from stresscli.signal import KINDS


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """One field per flag. A column is given by its name, in any case, or its number from 1."""

    subject: str | None = None
    name: str | None = None
    rate_hz: float | None = None
    channels: tuple[tuple[str, str], ...] = ()  # --channel KIND=COLUMN
    units: tuple[tuple[str, str], ...] = ()  # --unit COLUMN=UNIT
    time: str | None = None  # --time COLUMN[=UNIT]
    encoding: str | None = None
    decimal: str | None = None
    timezone: str | None = None
    gsr_open: int | None = None

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not 0 < self.rate_hz < math.inf:
            raise UsageError(f"A rate of {self.rate_hz:g} Hz is impossible.", "Give one above 0.")
        if self.gsr_open is not None:
            require_open_counts(self.gsr_open)
        for kind, _ in self.channels:
            require_choice("signal kind", kind.lower(), KINDS)
        if self.decimal not in {None, ".", ","}:
            raise UsageError(f"{self.decimal!r} is no decimal mark.", "Give '.' or ','.")
        if self.encoding is not None:
            try:
                io.TextIOWrapper(io.BytesIO(), codecs.lookup(self.encoding).name)
            except LookupError:
                raise UsageError(
                    f"Unknown encoding {self.encoding!r}.", "Give one such as utf-8 or cp1252."
                ) from None


NO_OPTIONS = ReadOptions()
