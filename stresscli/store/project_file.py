"""The project file, opened for one short read or one transaction at a time."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import h5py

from stresscli.errors import ProjectError
from stresscli.store import disk, layout, transaction
from stresscli.store.damage import explaining_disk_faults, refusing_damage
from stresscli.store.lock import locked
from stresscli.store.reader import HOW_TO_ADD, Reader
from stresscli.store.writer import Writer


class ProjectFile:
    """Where a project is. Nothing is held open between `with` blocks.

    With `create`, a missing file reads as an empty project and appears with the first write.
    """

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = Path(path)
        self._create, self._is_searched = create, False
        self.real_path()

    @contextmanager
    def read(self) -> Iterator[Reader]:
        """A view that no other command changes until the block ends."""
        path = self.real_path()
        with ExitStack() as stack:
            with explaining_disk_faults(path, "read"):
                stack.enter_context(locked(path, exclusive=False))
            if transaction.was_interrupted(path):
                stack.close()
                with explaining_disk_faults(path, "undo an interrupted change to"):
                    stack.enter_context(locked(path, exclusive=True))
                    transaction.recover(path)
            transaction.discard_successor(path)
            yield stack.enter_context(self._opened(path) if path.exists() else _empty(path))

    @contextmanager
    def write(self) -> Iterator[Writer]:
        """One transaction: all of it lasts when the block ends, and none of it if that raises."""
        path = self.real_path()
        with ExitStack() as stack:
            with explaining_disk_faults(path, "write"):
                stack.enter_context(locked(path, exclusive=True))
                transaction.recover(path)
            transaction.discard_successor(path)
            stack.callback(transaction.discard_successor, path)
            if path.exists():
                with self._opened(path):  # Refuse a bad file before it is opened for writing.
                    pass
                yield stack.enter_context(transaction.changing(path))
            else:
                yield stack.enter_context(transaction.creating(path))

    def real_path(self) -> Path:
        """The file behind any links, so that all its names share one lock and one journal."""
        path = Path(os.path.realpath(self.path))
        with explaining_disk_faults(self.path, "open"):
            exists, has_folder = path.exists(), path.parent.is_dir()
        if exists and not path.is_file():
            raise layout.not_a_project(self.path)
        if not exists and not self._create:
            raise ProjectError(
                f"There is no project at {self.path}.",
                f"Start one with {HOW_TO_ADD}, or name another with --project.",
            )
        if not has_folder:
            raise ProjectError(
                f"The folder {path.parent} does not exist.",
                "Create it, or name another file with --project.",
            )
        return path

    @contextmanager
    def _opened(self, path: Path) -> Iterator[Reader]:
        with explaining_disk_faults(path, "read"), path.open("rb") as file:
            if file.read(len(layout.HDF5_SIGNATURE)) != layout.HDF5_SIGNATURE:
                raise layout.not_a_project(path)
        with ExitStack() as stack:
            with refusing_damage(path):
                root = stack.enter_context(h5py.File(path, "r"))
                layout.require_project(root, path)
                if not self._is_searched:  # once for a command
                    layout.require_no_links(root)
                    self._is_searched = True
            yield Reader(root, path)


def live_folder(project: Path) -> Path:
    """Where the side files of recordings under way are. It exists only while there are any."""
    return disk.beside(project, "live")


@contextmanager
def _empty(path: Path) -> Iterator[Reader]:
    with layout.open_for_writing(io.BytesIO(), "w") as root:
        layout.start_project(root)
        yield Reader(root, path)
