"""Signals as the headings and cells of text files."""

from collections.abc import Sequence

from stresscli import feedback
from stresscli.arrays import Floats
from stresscli.errors import InputError, listing
from stresscli.formats.headings import heading
from stresscli.recording import Recording
from stresscli.signal import Signal

ROWS_AT_ONCE = 50_000


def title_of(signal: Signal) -> str:
    """Its name, after its kind where `import` could not tell that from the name."""
    head = heading(f"{signal.name} [?]")
    return signal.name if head.kind == signal.kind else f"{signal.kind}: {signal.name}"


def cells_of(values: Floats, missing: str = "") -> list[str]:
    return [f"{value:.10g}" if value == value else missing for value in values.tolist()]


def lines(columns: Sequence[Sequence[str]], separator: str) -> bytes:
    return "".join([separator.join(row) + "\n" for row in zip(*columns, strict=True)]).encode()


def evenly_sampled(recording: Recording, format: str) -> list[Signal]:
    """The signals for a format that has no place for beat intervals."""
    signals = [signal for signal in recording.signals if signal.rate_hz and len(signal.samples)]
    if not signals:
        raise InputError(
            f"{recording.id} has only beat intervals, and {format} holds sampled signals.",
            "Export it --as kubios or --as csv.",
        )
    if left_out := [signal.name for signal in recording.signals if not signal.rate_hz]:
        feedback.warn(f"{format} has no place for {listing(left_out)}; --as kubios writes beats.")
    return signals
