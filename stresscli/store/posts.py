"""How a running command is reached from another shell: through small files beside the project.

NAME.post is locked while its command lives, NAME.status says how it is doing, and each NAME.*.ask
is a request, which the command empties once it has done as asked.
"""

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path
from typing import Any

from stresscli.feedback import warn
from stresscli.store import disk, lock
from stresscli.store.damage import explaining_disk_faults
from stresscli.store.project_file import live_folder

Message = dict[str, Any]
PATIENCE_S = 10.0


class Post:
    """The running command's side. No fault of the disk gets past it."""

    def __init__(self, project: Path) -> None:
        self._project = Path(os.path.realpath(project))
        self._held: tuple[Path, FileIO] | None = None
        self._warned = False

    def tell(self, status: Message) -> None:
        try:
            self._held = self._held or new_locked_file(self._project, "", ".post")
            draft = self._held[0].with_suffix(".draft")
            disk.unlink(draft)
            with disk.create(draft, like=self._project) as file:
                disk.write(file, 0, json.dumps(status | {"told_at": time.time()}).encode())
            disk.rename(draft, draft.with_suffix(".status"))
        except OSError as fault:
            if not self._warned:
                warn(f"`status` and `label --live` may not reach this command: {fault.strerror}.")
            self._warned = True

    def serve(self, do: Callable[[Message], None]) -> None:
        for path in _files_of(self._held[0], "*.ask") if self._held else ():
            with suppress(OSError, ValueError), FileIO(path, "r+") as file:
                request = json.load(file)  # Fails while it is still being written.
                with suppress(PermissionError):  # Windows, where the asker has it open.
                    disk.unlink(path)
                do(request)
                disk.truncate(file, 0)

    def close(self) -> None:
        if self._held:
            self._held[1].close()
            tidy(self._project)


def statuses(project: Path) -> Iterator[tuple[Path, Message]]:
    """The post and status of each command that lives."""
    for post in sorted(live_folder(Path(os.path.realpath(project))).glob("*.post")):
        with explaining_disk_faults(post, "read"), suppress(FileNotFoundError, ValueError):
            if _is_held(post):
                yield post, json.loads(post.with_suffix(".status").read_bytes())


def ask(post: Path, request: Message) -> bool:
    """Whether the command confirmed that it has done it."""
    path, until_s = post.with_suffix(f".{os.urandom(8).hex()}.ask"), time.monotonic() + PATIENCE_S
    try:
        with explaining_disk_faults(path, "write"), disk.create(path, like=post) as file:
            disk.write(file, 0, json.dumps(request).encode())
            while file.seek(0, os.SEEK_END) and _is_held(post) and time.monotonic() < until_s:
                time.sleep(0.02)
            return not file.seek(0, os.SEEK_END)
    finally:
        with suppress(OSError):
            disk.unlink(path)


def tidy(project: Path) -> None:
    """Remove the files of commands that are gone, and the folder if that empties it."""
    for post in live_folder(project).glob("*.post"):
        with suppress(OSError):
            if not _is_held(post):
                for path in sorted(_files_of(post, "*"), key=post.__eq__):
                    disk.unlink(path)
    with suppress(OSError):
        live_folder(project).rmdir()


def _files_of(post: Path, pattern: str) -> list[Path]:
    with suppress(OSError):
        return list(post.parent.glob(f"{post.stem}.{pattern}"))
    return []


def _is_held(post: Path) -> bool:
    with suppress(FileNotFoundError), FileIO(post) as file:
        return not lock.claim(post, file.fileno(), exclusive=False) and post.exists()
    return False


def new_locked_file(project: Path, prefix: str, suffix: str) -> tuple[Path, FileIO]:
    """An empty, locked file. Until it is locked, another command may tidy it or its folder away."""
    folder = live_folder(project)
    while True:
        path = folder / f"{prefix}{os.urandom(8).hex()}{suffix}"
        with suppress(FileExistsError):
            folder.mkdir()
        try:
            file = disk.create(path, like=project)
        except FileNotFoundError:
            if folder.is_symlink():
                raise
            continue
        if lock.claim(path, file.fileno()):
            return path, file
        file.close()
