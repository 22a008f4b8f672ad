"""The one way to open input: a file, a folder, a zip or its member, gzip, or standard input."""

import gzip
import lzma
import re
import stat
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO

from stresscli.errors import InputError
from stresscli.formats import limits

BLOCK_BYTES = 1 << 18
STDIN = "stdin"
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# zipfile raises RuntimeError for a password and for a compression method that it lacks.
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError)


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

    @property
    def is_file(self) -> bool:
        return self.opener is not None

    @property
    def stem(self) -> str:
        """The name without endings such as `.csv.gz`. A folder keeps its whole name."""
        name = PurePosixPath(self.name).name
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
        with _explained(self.name), self.opener() as packed:
            is_gzip = packed.read(2) == _GZIP
            packed.seek(0)
            stream = gzip.GzipFile(fileobj=packed, mode="rb") if is_gzip else packed
            total = 0
            while block := stream.read(BLOCK_BYTES):
                total += len(block)
                limits.check_unpacked(total, packed.tell(), self.name)
                yield block


@contextmanager
def open_source(path: Path) -> Iterator[Source]:
    """Open `path`, where `-` is standard input. Nothing is unpacked to disk."""
    with ExitStack() as stack:
        with _explained(str(path)):
            source = _opened(path, stack)
        yield source


def _opened(path: Path, stack: ExitStack) -> Source:
    if str(path) == "-":
        source = _spooled(sys.stdin.buffer, stack)
    elif path.is_dir():
        return _folder(path)
    elif stat.S_ISFIFO(path.stat().st_mode) or path.is_char_device():
        source = _spooled(stack.enter_context(path.open("rb")), stack)
    else:
        source = _file(path, path.name)
    limits.UNPACKED_BYTES.check(source.size_bytes, source.name)
    return _archive(source, stack) if source.head.startswith(_ZIP) else source


def _file(path: Path, name: str) -> Source:
    return Source(name, path, lambda: path.open("rb"), path.stat().st_size)


def _folder(path: Path) -> Source:
    name, members = path.resolve().name, {}
    for count, file in enumerate(path.rglob("*"), 1):
        limits.MEMBERS.check(count, name)
        inner = file.relative_to(path).as_posix()
        if not _is_clutter(inner) and file.is_file():
            members[inner] = _file(file, f"{name}/{inner}")
    return Source(name, path, members=dict(sorted(members.items())))


def _archive(file: Source, stack: ExitStack) -> Source:
    assert file.opener is not None
    archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(file.opener())))
    entries = archive.infolist()
    limits.MEMBERS.check(len(entries), file.name)
    limits.check_unpacked(sum(entry.file_size for entry in entries), file.size_bytes, file.name)
    members = {
        inner: Source(f"{file.name}/{inner}", None, partial(archive.open, entry), entry.file_size)
        for entry in entries
        if not (inner := entry.filename.replace("\\", "/")).endswith("/") and not _is_clutter(inner)
    }
    return Source(file.name, file.path, members=dict(sorted(members.items())))


def _spooled(stream: IO[bytes], stack: ExitStack) -> Source:
    """A pipe can be read only once, so keep a private copy."""
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory())) / STDIN
    with copy.open("wb") as file:
        while block := stream.read(limits.LINE_LENGTH.most + 1):
            if not file.tell() and b"\n" not in block and b"\r" not in block:
                limits.LINE_LENGTH.check(len(block), STDIN)
            file.write(block)
            limits.UNPACKED_BYTES.check(file.tell(), STDIN)
    return Source(STDIN, None, lambda: copy.open("rb"), copy.stat().st_size)


def _is_clutter(inner: str) -> bool:
    return any(re.match(r"\.[^.]|__MACOSX$", part) for part in inner.split("/"))


@contextmanager
def _explained(name: str) -> Iterator[None]:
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
