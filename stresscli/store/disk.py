"""Every change that the store makes to a disk. Tests replace these functions to inject faults."""

import os
import sys
from contextlib import suppress
from io import FileIO
from pathlib import Path


def create(path: Path, *, like: Path) -> FileIO:
    """A new, empty file that is exactly as private as `like`, if that exists."""
    if not like.exists():
        return FileIO(path, "x+")
    model = like.stat()
    file = FileIO(path, "x+", opener=lambda name, flags: os.open(name, flags, 0o600))
    if sys.platform != "win32":
        for owner, group in ((-1, model.st_gid), (model.st_uid, -1)):
            with suppress(OSError):
                os.fchown(file.fileno(), owner, group)
        with suppress(OSError):
            os.fchmod(file.fileno(), model.st_mode & 0o777)
    return file


def write(file: FileIO, offset: int, content: bytes) -> None:
    file.seek(offset)
    rest = memoryview(content)
    while rest:
        rest = rest[file.write(rest) :]


def truncate(file: FileIO, size: int) -> None:
    file.truncate(size)


def sync(file: FileIO) -> None:
    if sys.platform == "darwin":
        import fcntl

        # On macOS fsync stops at the drive's cache.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)
            return
    os.fsync(file)


def sync_folder(folder: Path) -> None:
    """Make new and removed names last. Windows and some network drives cannot be asked to."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def rename(source: Path, target: Path) -> None:
    source.replace(target)


def unlink(path: Path) -> None:
    path.unlink(missing_ok=True)


def beside(project: Path, role: str) -> Path:
    """The name of a passing companion of the project, such as `stress.h5-journal`."""
    return project.with_name(f"{project.name}-{role}")
