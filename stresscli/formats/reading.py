"""From a path to named recordings."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats import moments, recognising
from stresscli.formats.contents import parts_of
from stresscli.formats.file_source import STDIN, Source, open_source, unzipped
from stresscli.formats.read_options import NO_OPTIONS, ReadOptions
from stresscli.recording import Recording

MAIN = "main"
OnFailure = Callable[[str, InputError], None]


@dataclass(frozen=True)
class _Title:
    """What a recording is called after its place, and whether the input holds others."""

    subject: str
    name: str = MAIN
    is_one_of_many: bool = False


def read_recordings(
    path: Path, options: ReadOptions = NO_OPTIONS, on_failure: OnFailure | None = None
) -> Iterator[Recording]:
    """The recordings in a file, folder or archive, one at a time. `-` is standard input.

    With `on_failure`, a bad file in a folder or archive goes there and the rest is read.
    """
    with open_source(path) as source:
        if source.is_file:
            yield _recording(source, _Title(source.stem), options)
        else:
            yield from _contents(source, _Title(source.stem), options, on_failure, 1)


def _contents(
    container: Source, title: _Title, options: ReadOptions, on_failure: OnFailure | None, depth: int
) -> Iterator[Recording]:
    limits.NESTING.check(depth, container.name)
    parts = parts_of(container)
    for part, own_title in zip(parts, _titles(container, parts, title), strict=True):
        try:
            if part.is_zip:
                with unzipped(part) as inner:
                    yield from _contents(inner, own_title, options, on_failure, depth + 1)
            else:
                yield _recording(part, own_title, options)
        except InputError as error:
            if on_failure is None:
                raise
            on_failure(part.name, error)


def _titles(container: Source, parts: list[Source], title: _Title) -> list[_Title]:
    """`ann.csv` is ann/main, and `ann/monday.csv` is ann/monday. Shared folders do not count."""
    if len(parts) == 1:
        is_folder = container.path is not None and container.path.is_dir()
        return [_Title(parts[0].stem) if is_folder and parts[0].is_file else title]
    places = [part.name.split("/") for part in parts]
    levels = zip(*(place[:-1] for place in places), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, levels)))
    outer = [title.subject] if title.is_one_of_many else []
    titles = []
    for part, place in zip(parts, places, strict=True):
        folders = "-".join(outer + place[shared : -1 if part.is_file else None])
        is_named = folders and part.is_file
        titles.append(_Title(folders or part.stem, part.stem if is_named else MAIN, True))
    return titles


def _recording(source: Source, title: _Title, options: ReadOptions) -> Recording:
    reader = recognising.reader_of(source)
    try:
        recording: Recording = reader.read(source, options)
    except MemoryError:
        raise InputError(
            f"{source.name} does not fit into memory.", "Check that it is whole, or split it."
        ) from None
    if identity := hasattr(reader, "identity") and reader.identity(source):
        title = _Title(identity[0], identity[1] or MAIN, title.is_one_of_many)
    started_at = recording.started_at
    if started_at and options.timezone and not started_at.tzinfo:
        started_at = started_at.replace(tzinfo=moments.zone(options.timezone))
    subject = options.subject or title.subject
    return replace(recording, subject=subject, name=_name(title, options), started_at=started_at)


def _name(title: _Title, options: ReadOptions) -> str:
    if not options.subject or title.subject in {options.subject, STDIN}:
        return options.name or title.name
    # With the subject given, the file's name is free to name the recording.
    own = title.subject if title.name == MAIN else f"{title.subject}-{title.name}"
    if options.name and title.is_one_of_many:
        return f"{options.name}-{own}"
    return options.name or own
