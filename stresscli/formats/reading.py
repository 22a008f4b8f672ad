"""Recognise a file by its content and read it."""

from collections.abc import Iterable, Iterator
from importlib import import_module
from pathlib import Path

from stresscli.errors import InputError, listing
from stresscli.formats.options import NO_OPTIONS, ReadOptions
from stresscli.formats.source import Source, open_source
from stresscli.formats.wfdb_record import header_of
from stresscli.recording import Recording

# Module: name for users. Each has `recognises(source)` and `read(source, options)`.
# The first that recognises a source reads it, so the most general comes last.
FORMATS = {
    "empatica": "Empatica E4",
    "wfdb_record": "WFDB",
    "plain_table": "a table or interval list",
}


def read_recordings(path: Path, options: ReadOptions = NO_OPTIONS) -> Iterator[Recording]:
    """The recordings in a file, folder or archive. `-` is standard input."""
    with open_source(path) as source:
        yield from _read(source, options)


def distinct_inputs(paths: Iterable[Path]) -> list[Path]:
    """The paths without repeats, and with the files of one WFDB record as one."""
    return list(dict.fromkeys((path.exists() and header_of(path)) or path for path in paths))


def _read(source: Source, options: ReadOptions) -> Iterator[Recording]:
    for name in FORMATS:
        reader = import_module(f"stresscli.formats.{name}")
        if reader.recognises(source):
            recordings: Iterator[Recording] = reader.read(source, options)
            return recordings
    if len(source.members) == 1:
        return _read(next(iter(source.members.values())), options)
    holding = "" if source.is_file else f" It holds: {listing(source.members, 8)}."
    raise InputError(
        f"{source.name} is in no known format.{holding}",
        f"Name one of these: {listing(FORMATS.values())}.",
    )
