"""From a path to named recordings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, takewhile
from pathlib import Path
from types import ModuleType

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats import flags, moments, recognising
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


class Batch:
    """The paths of one import. What a file is called and which flags it may ignore depends on all."""

    def __init__(self, paths: Sequence[Path]) -> None:
        self._paths = paths
        self._users: dict[str, list[tuple[Path, str]]] = {}
        self._namesakes: dict[str, list[Path]] = {}
        for path in paths:
            self._namesakes.setdefault(Source(path.name).stem, []).append(path)

    def title(self, path: Path, stem: str) -> _Title:
        """`ann/ecg.csv` beside `bob/ecg.csv` is ann/ecg, as it is in a folder that holds both."""
        namesakes = self._namesakes[Source(path.name).stem]
        path_parts = [each.parent.resolve().parts for each in namesakes]
        folders = "-".join(path_parts[namesakes.index(path)][_shared_levels(path_parts) :])
        return _Title(folders, stem) if folders else _Title(stem)

    def serves_another(self, path: Path, file: Source, flag: str) -> bool:
        """Whether the format of some other file honours the flag."""
        if flag not in self._users:
            users = (
                (each, name)
                for each in self._paths
                for name, reader in _readers_at(each)
                if flags.honours(reader, flag)
            )
            self._users[flag] = list(islice(users, 2))
        return any(user != (path, file.name) for user in self._users[flag])


@dataclass(frozen=True)
class _Job:
    options: ReadOptions
    on_failure: OnFailure | None
    serves_another: Callable[[Source, str], bool]


def read_recordings(
    path: Path,
    options: ReadOptions = NO_OPTIONS,
    on_failure: OnFailure | None = None,
    batch: Batch | None = None,
) -> Iterator[Recording]:
    """The recordings in a file, folder or archive, one at a time. `-` is standard input.

    With `on_failure`, a bad file in a folder or archive goes there and the rest is read.
    """
    batch = batch or Batch([path])
    job = _Job(options, on_failure, partial(batch.serves_another, path))
    with open_source(path) as source:
        title = batch.title(path, source.stem)
        if source.is_file:
            yield _recording(source, title, job)
        else:
            yield from _contents(source, title, job, 1)


def _readers_at(path: Path) -> Iterator[tuple[str, ModuleType]]:
    """Each recording's file and reader. A pipe is left alone, because it can be read only once."""
    with suppress(InputError, OSError):
        if path.is_file() or path.is_dir():
            with open_source(path) as source:
                yield from _readers_in(source, 1)


def _readers_in(source: Source, depth: int) -> Iterator[tuple[str, ModuleType]]:
    limits.NESTING.check(depth, source.name)
    for part in [source] if source.is_file else parts_of(source, quietly=True):
        with suppress(InputError):
            if part.is_zip:
                with unzipped(part) as inner:
                    yield from _readers_in(inner, depth + 1)
            else:
                yield part.name, recognising.reader_of(part)


def _contents(container: Source, title: _Title, job: _Job, depth: int) -> Iterator[Recording]:
    limits.NESTING.check(depth, container.name)
    parts = parts_of(container)
    for part, own_title in zip(parts, _titles(container, parts, title), strict=True):
        try:
            if part.is_zip:
                with unzipped(part) as inner:
                    yield from _contents(inner, own_title, job, depth + 1)
            else:
                yield _recording(part, own_title, job)
        except InputError as error:
            if job.on_failure is None:
                raise
            job.on_failure(part.name, error)


def _titles(container: Source, parts: list[Source], title: _Title) -> list[_Title]:
    """`ann.csv` is ann/main, and `ann/monday.csv` is ann/monday. Shared folders do not count."""
    if len(parts) == 1:
        is_folder = container.path is not None and container.path.is_dir()
        return [_Title(parts[0].stem) if is_folder and parts[0].is_file else title]
    path_parts = [part.name.split("/") for part in parts]
    shared = _shared_levels([place[:-1] for place in path_parts])
    outer = [title.subject] if title.is_one_of_many else []
    titles = []
    for part, place in zip(parts, path_parts, strict=True):
        folders = "-".join(outer + place[shared : -1 if part.is_file else None])
        is_named = folders and part.is_file
        titles.append(_Title(folders or part.stem, part.stem if is_named else MAIN, True))
    return titles


def _shared_levels(path_parts: Sequence[Sequence[str]]) -> int:
    levels = zip(*path_parts, strict=False)
    return len(list(takewhile(lambda names: len(set(names)) == 1, levels)))


def _recording(source: Source, title: _Title, job: _Job) -> Recording:
    reader, options = recognising.reader_of(source), job.options
    try:
        recording: Recording = reader.read(source, flags.for_reader(reader, options))
    except MemoryError:
        raise InputError(
            f"{source.name} does not fit into memory.", "Check that it is whole, or split it."
        ) from None
    serves_another = partial(job.serves_another, source)
    flags.require_honoured(reader, options, recording, source.name, serves_another)
    if identity := hasattr(reader, "identity") and reader.identity(source):
        title = _Title(identity[0], identity[1] or MAIN, title.is_one_of_many)
    started_at = recording.started_at
    if started_at and options.timezone:
        started_at = moments.in_zone(started_at, moments.zone(options.timezone))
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
