"""One change to a project, made whole or not at all. The caller holds the lock."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path
from types import FrameType

from stresscli import feedback
from stresscli.errors import ProjectError
from stresscli.store import disk, journal, layout
from stresscli.store.damage import explaining_disk_faults, refusing_damage
from stresscli.store.draft import Draft
from stresscli.store.nodes import Group
from stresscli.store.writer import Writer

TOLERATED_WASTE_BYTES = 1 << 18
TOLERATED_WASTE_SHARE = 1 / 3


def was_interrupted(project: Path) -> bool:
    return journal.path_of(project).exists()


def recover(project: Path) -> None:
    """Undo the change that a killed command left half made."""
    if was_interrupted(project):
        journal.roll_back(project)
        feedback.notice(f"An interrupted change to {project} was undone.")


def discard_successor(project: Path) -> None:
    """Remove a new version of the file that never took its place."""
    successor = disk.beside(project, "new")
    with suppress(OSError):
        if successor.exists():
            disk.unlink(successor)


@contextmanager
def creating(project: Path) -> Iterator[Writer]:
    """The first transaction, which is written beside the project and then given its name."""
    with _successor(project) as (root, check):
        layout.start_project(root)
        yield Writer(root, project, check)
    _succeed(project)


@contextmanager
def changing(project: Path) -> Iterator[Writer]:
    """A transaction in place, or through a fresh copy when old bytes have to go."""
    with explaining_disk_faults(project, "write"):
        file = FileIO(project, "r+")
    draft = Draft(project, file)
    with file, _hdf5(project, draft, "r+") as (root, check):
        writer = Writer(root, project, check)
        yield writer
        check()
        rewritten = writer.must_erase
        if rewritten:
            _copy_to_successor(root, project, check)
        elif _is_wasteful(root, project):
            try:
                _copy_to_successor(root, project, check)
                rewritten = True
            except ProjectError:  # Tidying can wait for a disk with room for a copy.
                discard_successor(project)
        root.close()
        with explaining_disk_faults(project, "write"):
            draft.check()
            # The journal must be gone before the file that it describes is.
            draft.roll_back() if rewritten else draft.commit()
    if rewritten:
        _succeed(project)


def _is_wasteful(root: Group, project: Path) -> bool:
    tolerated = max(TOLERATED_WASTE_BYTES, TOLERATED_WASTE_SHARE * project.stat().st_size)
    return bool(root.attrs.get(layout.WASTED_BYTES, 0) > tolerated)


def _copy_to_successor(root: Group, project: Path, check: Callable[[], None]) -> None:
    with _successor(project) as (copy, check_copy), refusing_damage(project):
        layout.copy_project(root, copy, check_copy)
    check()


@contextmanager
def _successor(project: Path) -> Iterator[tuple[Group, Callable[[], None]]]:
    """An empty HDF5 file beside the project, complete and synced if the block ends well."""
    path = disk.beside(project, "new")
    with explaining_disk_faults(project, "write"):
        file = disk.create(path, like=project)
    draft = Draft(path, file)
    with file, _hdf5(project, draft, "w") as (root, check):
        yield root, check
        root.close()
        with explaining_disk_faults(project, "write"):
            draft.commit()


def _succeed(project: Path) -> None:
    with explaining_disk_faults(project, "write"):
        disk.rename(disk.beside(project, "new"), project)
    disk.sync_folder(project.parent)


@contextmanager
def _hdf5(project: Path, draft: Draft, mode: str) -> Iterator[tuple[Group, Callable[[], None]]]:
    """HDF5 on a draft, and a function that raises its fault. What is not committed is undone."""

    def check() -> None:
        with explaining_disk_faults(project, "write"):
            draft.check()

    def roll_back() -> None:
        with suppress(OSError):  # The journal then stays, and the next command finishes the job.
            draft.roll_back()

    with _interrupts_sent_to(draft), ExitStack() as stack:
        stack.callback(roll_back)
        with refusing_damage(project):
            root = stack.enter_context(layout.open_for_writing(draft, mode))
        yield root, check


@contextmanager
def _interrupts_sent_to(draft: Draft) -> Iterator[None]:
    """Keep Ctrl-C from being raised inside HDF5's calls to the draft, where it would crash."""
    is_main = threading.current_thread() is threading.main_thread()
    numbers = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    handlers = {
        int(number): handler for number in numbers if callable(handler := signal.getsignal(number))
    }

    def keep(number: int, frame: FrameType | None) -> None:
        try:
            handlers[number](number, frame)
        except BaseException as interrupt:
            draft.fail(interrupt)
            kept.append(interrupt)

    kept: list[BaseException] = []
    for number in handlers:
        signal.signal(number, keep)
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if kept:
            raise kept[0]
