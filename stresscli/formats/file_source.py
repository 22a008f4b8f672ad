"""The one way to open input: a file, a folder, a zip or its member, gzip, or standard input.

A workbook is an archive whose members are its sheets.
"""

import gzip
import io
import lzma
import re
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import IO, Any

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats import sheets

BLOCK_BYTES = 1 << 18
STDIN = "stdin"
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# zipfile raises RuntimeError for a password and for a compression method that it lacks.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    """A file that can be read many times, or a folder or archive of such `members`.

    `path` is set when it lies on disk by itself. Members are keyed by their relative path.
    """

    name: str
    path: Path | None = None
    opener: Callable[[], IO[bytes]] | None = None
    size_bytes: int = 0
    members: dict[str, "Source"] = field(default_factory=dict)
    archive: "_Archive | None" = field(default=None, repr=False, compare=False)
    is_sheet: bool = False

    @property
    def file_name(self) -> str:
        return self.name.rpartition("/")[2]

    @property
    def is_zip(self) -> bool:
        return self.head.startswith(_ZIP)

    @property
    def is_file(self) -> bool:
        return self.opener is not None

    @property
    def stem(self) -> str:
        """The name without endings such as `.csv.gz`. A folder keeps its whole name."""
        name = self.file_name
        if self.path and self.path.is_dir():
            return name
        return re.sub(r"(?i)(?<=.)(\.[a-z][a-z0-9]{0,3})?(\.gz|\.zip)?$", "", name, count=1)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked, by which a format is recognised."""
        with closing(self.blocks()) as blocks:
            return next(blocks, b"")

    def blocks(self) -> Generator[bytes, None, None]:
        """The unpacked content, piece by piece."""
        if self.opener is None:
            return
        with _reporting_read_errors(self.name), self.opener() as packed:
            is_gzip = packed.read(2) == _GZIP
            packed.seek(0)
            stream = gzip.GzipFile(fileobj=packed, mode="rb") if is_gzip else packed
            total = 0
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                limits.check_unpacked(total, packed.tell(), self.name)
                yield block

    def stream(self) -> IO[bytes]:
        """The unpacked content of a binary file that is read whole."""
        return io.BufferedReader(_Stream(self), BLOCK_BYTES)

    def content(self) -> bytes:
        with self.stream() as stream:
            return stream.read()

    def nearby(self, pattern: str, up: int = 0) -> list["Source"]:
        """The files of such a name in this one's folder and `up` above it, the nearest first."""
        wanted = re.compile(pattern, re.IGNORECASE).fullmatch
        found: list[Source] = []
        if self.archive:
            steps = self.name.split("/")
            for level in range(1, up + 2):
                files = self.archive.folders.get("/".join(steps[:-level]), [])
                found += [file for file in files if wanted(file.file_name)]
        elif self.path:
            for level, folder in enumerate(self.path.absolute().parents[: up + 1]):
                place = self.name.split("/")[: -level - 1]
                with suppress(OSError):
                    paths = sorted(path for path in folder.iterdir() if wanted(path.name))
                    found += [
                        file_source(path, "/".join([*place, path.name]))
                        for path in paths
                        if path.is_file()
                    ]
        return found


@dataclass
class _Archive:
    """An outermost zip. Those inside it count towards its limits."""

    packed_bytes: int
    unpacked_bytes: int = 0
    member_count: int = 0
    folders: dict[str, list[Source]] = field(default_factory=dict)


class _Stream(io.RawIOBase):
    def __init__(self, source: Source) -> None:
        limits.WHOLE_BYTES.check(source.size_bytes, source.name)
        self._name, self._blocks = source.name, source.blocks()
        self._rest, self._total = memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._blocks, b""))
        count = min(len(buffer), len(self._rest))
        buffer[:count], self._rest = self._rest[:count], self._rest[count:]
        self._total += count
        limits.WHOLE_BYTES.check(self._total, self._name)
        return count

    def close(self) -> None:
        if hasattr(self, "_blocks"):
            self._blocks.close()
        super().close()


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open `path`, where `-` is standard input. Nothing is unpacked to disk."""
    with ExitStack() as stack:
        with _reporting_read_errors(str(path)):
            source = _opened(path, stack)
        yield source


@contextmanager
def unzipped(file: Source) -> Iterator[Source]:
    """Open a zip that lies in a folder or in another zip."""
    with ExitStack() as stack:
        with _reporting_read_errors(file.name):
            source = _archive(file, stack)
        yield source


def _opened(path: Path, stack: ExitStack) -> Source:
    if str(path) == "-":
        source = _spooled(sys.stdin.buffer, stack)
    elif path.is_dir():
        return _folder(path)
    elif stat.S_ISFIFO(path.stat().st_mode) or path.is_char_device():
        source = _spooled(stack.enter_context(path.open("rb")), stack)
    else:
        source = file_source(path, path.name)
    limits.UNPACKED_BYTES.check(source.size_bytes, source.name)
    return _archive(source, stack) if source.is_zip else source


def file_source(path: Path, name: str) -> Source:
    return Source(name, path, lambda: path.open("rb"), path.stat().st_size)


def _folder(path: Path) -> Source:
    name, members = path.resolve().name, {}
    for count, file in enumerate(path.rglob("*"), 1):
        limits.MEMBERS.check(count, name)
        inner = file.relative_to(path).as_posix()
        if not _is_hidden(inner) and file.is_file():
            members[inner] = file_source(file, f"{name}/{inner}")
    return Source(name, path, members=dict(sorted(members.items())))


def _archive(file: Source, stack: ExitStack) -> Source:
    assert file.opener is not None
    archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(file.opener())))
    entries = archive.infolist()
    outer = file.archive or _Archive(file.size_bytes)
    outer.member_count += len(entries)
    outer.unpacked_bytes += sum(entry.file_size for entry in entries)
    limits.MEMBERS.check(outer.member_count, file.name)
    limits.check_unpacked(outer.unpacked_bytes, outer.packed_bytes, file.name)
    members = {
        inner: Source(
            f"{file.name}/{inner}", None, partial(archive.open, entry), entry.file_size, {}, outer
        )
        for entry in entries
        if not (inner := entry.filename.replace("\\", "/")).endswith("/") and not _is_hidden(inner)
    }
    members = dict(sorted(members.items()))
    if sheets.CONTENTS in members:
        texts = sheets.sheet_texts(stack.enter_context(file.opener()), file.size_bytes, file.name)
        members = {
            title: Source(
                f"{file.name}/{title}", None, partial(io.BytesIO, text), len(text), {}, outer, True
            )
            for title, text in texts.items()
        }
    for member in members.values():
        outer.folders.setdefault(member.name.rpartition("/")[0], []).append(member)
    return Source(file.name, file.path, members=members)


def _spooled(stream: IO[bytes], stack: ExitStack) -> Source:
    """A pipe can be read only once, so keep a copy. It has no name, so no crash can leave it."""
    file = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    while block := stream.read(limits.LINE_LENGTH.most + 1):
        if not file.tell() and b"\n" not in block and b"\r" not in block:
            limits.LINE_LENGTH.check(len(block), STDIN)
        file.write(block)
        limits.UNPACKED_BYTES.check(file.tell(), STDIN)
    file.flush()
    return Source(STDIN, None, lambda: io.BufferedReader(_Cursor(file)), file.tell())


class _Cursor(io.RawIOBase):
    """Reads an open file from a position of its own, and leaves it open."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._position = file, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._file.seek(self._position)
        self._position = self._file.seek(offset, whence)
        return self._position

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._position)
        content = self._file.read(len(buffer))
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)


def _is_hidden(inner: str) -> bool:
    return any(re.match(r"\.[^.]|~\$|__MACOSX$", part) for part in inner.split("/"))


@contextmanager
def _reporting_read_errors(name: str) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"There is no file {name}.", "Check the path.") from None
    except (*_DAMAGE, gzip.BadGzipFile) as error:
        raise InputError(
            f"{name} is damaged or cannot be unpacked: {error}.", "Copy or export it again."
        ) from error
    except OSError as error:
        raise InputError(
            f"{name} cannot be read: {error.strerror or error}.",
            "Check the path and its permissions.",
        ) from error
