"""The rollback journal: what a transaction is about to overwrite, and how to put it back.

A journal is a run of checksummed entries. The last whole one counts; a torn one was never acted on.
"""

import struct
import zlib
from collections.abc import Sequence
from io import FileIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stresscli.errors import ProjectError
from stresscli.store import disk

_MAGIC = b"STRESSJ1"
_ENTRY = struct.Struct("<8sQI")  # magic, length of the body, its CRC-32
_SIZE = struct.Struct("<Q")
_CHANGE = struct.Struct("<QI")  # offset, length of each of the two versions


class Change(NamedTuple):
    """Bytes of the project before and after; both have the same length."""

    offset: int
    old: bytes
    new: bytes


def path_of(project: Path) -> Path:
    return disk.beside(project, "journal")


def entry(old_size: int, changes: Sequence[Change]) -> bytes:
    body = _SIZE.pack(old_size) + b"".join(
        _CHANGE.pack(offset, len(old)) + old + new for offset, old, new in changes
    )
    return _ENTRY.pack(_MAGIC, len(body), zlib.crc32(body)) + body


def roll_back(project: Path) -> None:
    """Undo what the journal describes and remove it. Safe to interrupt and to repeat."""
    path = path_of(project)
    body = _last_whole_body(path.read_bytes())
    if body and project.exists():
        (old_size,) = _SIZE.unpack_from(body)
        changes = _changes(body)
        with FileIO(project, "r+") as file:
            if file.seek(0, 2) < old_size or not all(_fits(file, change) for change in changes):
                raise ProjectError(
                    f"{path} was left by an interrupted change to another file than {project}.",
                    "If you replaced the project with a backup, delete the journal.",
                )
            disk.truncate(file, old_size)  # First, to make room on a full disk.
            for offset, old, new in changes:
                if old != new:
                    disk.write(file, offset, old)
            disk.sync(file)
    disk.unlink(path)
    disk.sync_folder(project.parent)


def _last_whole_body(journal: bytes) -> bytes:
    last, start = b"", 0
    while start + _ENTRY.size <= len(journal):
        magic, length, checksum = _ENTRY.unpack_from(journal, start)
        start += _ENTRY.size + length
        body = journal[start - length : start]
        if magic != _MAGIC or len(body) < length or zlib.crc32(body) != checksum:
            break
        last = body
    return last


def _changes(body: bytes) -> list[Change]:
    changes, start = [], _SIZE.size
    while start < len(body):
        offset, length = _CHANGE.unpack_from(body, start)
        middle = start + _CHANGE.size + length
        start = middle + length
        changes.append(Change(offset, body[middle - length : middle], body[middle:start]))
    return changes


def _fits(file: FileIO, change: Change) -> bool:
    """Whether each byte is the old or the new one, as it is however a write was torn."""
    file.seek(change.offset)
    found, old, new = (
        np.frombuffer(version, np.uint8)
        for version in (file.read(len(change.old)), change.old, change.new)
    )
    return len(found) == len(old) and bool(np.all((found == old) | (found == new)))
