"""One writer or many readers at a time, through a lock file that the last one out removes."""

import errno
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stresscli import feedback
from stresscli.errors import ProjectError
from stresscli.store import disk

NOTICE_AFTER_S = 1.0
GIVE_UP_AFTER_S = 300.0
_RETRY_S = 0.01

# For each project and thread that holds it: whether exclusively.
_held: dict[tuple[Path, int], bool] = {}


@contextmanager
def locked(project: Path, *, exclusive: bool) -> Iterator[None]:
    """Hold the project. The system frees the lock of a process that dies."""
    holder = (project, threading.get_ident())
    if holder in _held:
        if exclusive or _held[holder]:
            raise RuntimeError("A write cannot be nested with another read or write.")
        yield
        return
    path = disk.beside(project, "lock")
    descriptor = _acquire(path, project, exclusive)
    _held[holder] = exclusive
    try:
        yield
    finally:
        del _held[holder]
        if descriptor is not None:
            _release(path, descriptor)


def claim(path: Path, descriptor: int, *, exclusive: bool = True) -> bool:
    """Lock an open file until it is closed. False if it is taken, or no longer has this name."""
    return _try_lock(descriptor, exclusive) and _is_current(path, descriptor)


def _acquire(path: Path, project: Path, exclusive: bool) -> int | None:
    began_s, told = time.monotonic(), False
    while True:
        try:
            descriptor = _open(path)
        except OSError:
            if exclusive:
                raise
            return None  # A folder that is read-only or full can still be read.
        owned = False
        try:
            owned = claim(path, descriptor, exclusive=exclusive)
        finally:
            if not owned:
                os.close(descriptor)
        if owned:
            return descriptor
        waited_s = time.monotonic() - began_s
        if waited_s >= NOTICE_AFTER_S and not told:
            feedback.notice(f"Waiting for another command to finish with {project}.")
            told = True
        if waited_s >= GIVE_UP_AFTER_S:
            raise ProjectError(
                f"{project} is still in use by another command after {waited_s:.0f} s.",
                "Let that command finish, or stop it, and try again.",
            )
        time.sleep(_RETRY_S)


def _open(path: Path) -> int:
    flags = os.O_CREAT | getattr(os, "O_NOFOLLOW", 0)
    try:
        return os.open(path, flags | os.O_RDWR, 0o666)
    except PermissionError:  # Another user's lock file.
        return os.open(path, flags | os.O_RDONLY, 0o666)


def _is_current(path: Path, descriptor: int) -> bool:
    """False if the last holder removed the file between our opening and locking it."""
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int, exclusive: bool) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)  # Never shared: readers take turns.
        except PermissionError:
            return False
        return True

    def _release(path: Path, descriptor: int) -> None:
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):  # Refused while another command has it open.
            disk.unlink(path)

else:
    import fcntl

    def _try_lock(descriptor: int, exclusive: bool) -> bool:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in {errno.EAGAIN, errno.EACCES}:
                raise
            return False
        return True

    def _release(path: Path, descriptor: int) -> None:
        try:
            with suppress(OSError):
                if claim(path, descriptor):
                    disk.unlink(path)
        finally:
            os.close(descriptor)
