"""A recording under way: kept in a side file that survives a crash, and joined to the project."""

import itertools
import math
import os
import sys
import threading
import time
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import astuple, replace
from io import FileIO
from pathlib import Path

from stresscli import feedback
from stresscli.errors import InputError, ProjectError, StressError
from stresscli.names import LONGEST_NAME, label_name
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Signal
from stresscli.store import blocks, disk, layout, lock, posts
from stresscli.store.damage import explaining_disk_faults, refusing_damage
from stresscli.store.project_file import ProjectFile, live_folder
from stresscli.store.writer import Writer

SYNC_EVERY_S = 0.5
# More than this after a bad block is not a torn write, and someone may want to rescue it.
LONGEST_TAIL_BYTES = 1 << 16
_SUFFIX = ".live1"  # The digit is the format, so that a later one is left alone.


class LiveFile:
    """Takes a recording piece by piece. Times are on the signals' stated clock. Thread-safe.

    `recording` describes the signals as empty pieces. With `replace`, the recording that has its
    id now makes way when this one joins.
    """

    def __init__(
        self, project: ProjectFile, recording: Recording, *, replace: bool = False
    ) -> None:
        self._project, self._layout = project.real_path(), recording
        self._mutex = threading.Lock()
        self._size, self._synced_size, self._synced_s = 0, 0, -math.inf
        self._rate_factor = 1.0
        self._fault: OSError | None = None
        self._stored_id: str | None = None
        recover(self._project)
        opening = blocks.opening(recording, _replaced(project, recording.id, replace))
        with (
            explaining_disk_faults(self._project, "write"),
            lock.locked(self._project, exclusive=True),
        ):
            if self._project.exists():
                FileIO(self._project, "r+").close()
            _require_not_under_way(self._project, recording.id)
            prefix = f"{layout.key_name(recording.id)}-"
            self.path, self._file = posts.new_locked_file(self._project, prefix, _SUFFIX)
            try:
                self._put(opening)
            except OSError:
                _remove(self.path, self._file)
                raise
        disk.sync_folder(self.path.parent)
        disk.sync_folder(self._project.parent)

    def append(self, pieces: Sequence[Signal]) -> None:
        """Add the next piece of each signal. Keep calling while none come: it also syncs."""
        self._write(blocks.samples(self._layout, pieces))

    def set_labels(self, labels: Iterable[Label]) -> None:
        self._write(blocks.note(labels=[astuple(label) for label in labels]))

    def set_tags(self, tags: Iterable[Label]) -> None:
        """One that is under way has an infinite end, and runs to the last sample."""
        self._write(blocks.note(tags=[astuple(tag) for tag in tags]))

    def set_open_label(self, label: str | None, start_s: float = 0.0) -> None:
        """Note the label under way, or None. Unless it is ended, it runs to the last sample."""
        under_way = None if label is None else (label_name(label), max(0.0, start_s))
        self._write(blocks.note(open_label=under_way))

    def add_events(self, events: Iterable[Event]) -> None:
        if rows := [astuple(event) for event in events]:
            self._write(blocks.note(events=rows))

    def set_rate_factor(self, factor: float) -> None:
        """Note the true rate over the stated one. The last factor corrects the whole recording."""
        assert 0 < factor < math.inf, f"{factor} is no rate factor"
        if factor != self._rate_factor:
            self._write(blocks.note(rate_factor=factor))
            self._rate_factor = factor

    def sync(self) -> None:
        """Make all that was written last, without waiting for its turn."""
        self._synced_s = -math.inf
        self._write(b"")

    def finish(self) -> str | None:
        """Join the project, and give the id there; None if there was no sample.

        If that fails, the side file is left for the next command.
        """
        with self._mutex:
            if self._file.closed:
                return self._stored_id
            with self._file:
                with suppress(OSError):
                    disk.sync(self._file)
                try:
                    stored = _join(self._project, self.path, self._file)
                except ProjectError as error:
                    raise ProjectError(error.message, f"{error.hint} {self._kept()}") from error
            self._stored_id = stored.id if stored else None
            return self._stored_id

    def close(self) -> None:
        """Let go without joining. The next command recovers what was written."""
        with self._mutex:
            self._file.close()

    def _write(self, content: bytes) -> None:
        with self._mutex:
            # After a lost block, later samples would land at the wrong times.
            if not self._fault:
                try:
                    self._put(content)
                except OSError as fault:
                    self._fault = fault
            if self._fault:
                raise ProjectError(
                    f"Cannot go on recording {self._layout.id}: "
                    f"{self._fault.strerror or self._fault}.",
                    f"Free some space on the drive. {self._kept()}",
                ) from self._fault

    def _put(self, content: bytes) -> None:
        if content:
            disk.write(self._file, self._size, content)
            self._size += len(content)
        now_s = time.monotonic()
        if self._size > self._synced_size and now_s - self._synced_s >= SYNC_EVERY_S:
            disk.sync(self._file)
            self._synced_size, self._synced_s = self._size, now_s

    def _kept(self) -> str:
        return (
            f"What was recorded so far is kept in {self.path.parent}, "
            "and the next command recovers it."
        )


def recover(project: Path) -> None:
    """Join the side files whose recorders are gone. One that cannot join stays, with a warning."""
    for path in sorted(live_folder(project).glob(f"*{_SUFFIX}")):
        try:
            with explaining_disk_faults(path, "read"):
                file = _claimed(path)
            if file is None:
                continue
            with file:
                stored = _join(project, path, file)
        except StressError as error:
            feedback.warn(
                f"An interrupted recording waits in {path}. {error.message} "
                "The next command tries again."
            )
        else:
            if stored:
                feedback.notice(
                    f"Recovered the interrupted recording {stored.id} ({stored.duration_s:.1f} s)."
                )
    posts.tidy(project)


def _replaced(project: ProjectFile, id: str, allowed: bool) -> str | None:
    """When the recording that has this id was added, if there is one."""
    with project.read() as reader:
        if id not in reader.recording_ids():
            return None
        if allowed:
            return reader.info(id).added_at.isoformat()
    raise InputError(
        f"{id} is already in the project.", "Choose another --name, or overwrite it with --replace."
    )


def _require_not_under_way(project: Path, id: str) -> None:
    for path in live_folder(project).glob(f"{layout.key_name(id)}-*{_SUFFIX}"):
        if file := _claimed(path):
            file.close()
        elif path.exists():
            raise InputError(
                f"{id} is being recorded by another command.",
                "Choose another --name, or let that one end and use --replace.",
            )


def _claimed(path: Path) -> FileIO | None:
    """The side file, locked; None if another command has it or has removed it."""
    try:
        file = FileIO(path, "r+" if os.access(path, os.W_OK) else "r")
    except FileNotFoundError:
        return None
    if lock.claim(path, file.fileno()):
        return file
    file.close()
    return None


def _join(project: Path, path: Path, file: FileIO) -> Recording | None:
    """Move a side file's recording into the project. Safe to interrupt and to repeat."""
    stored = None
    with explaining_disk_faults(project, "write"), ExitStack() as stack:
        buffered = stack.enter_context(open(file.fileno(), "rb", closefd=False))
        with refusing_damage(path), explaining_disk_faults(project, "write"):
            contents = blocks.read(buffered, path.parent, stack)
        if contents.recording:
            with ProjectFile(project, create=True).write() as writer:
                stored = _store(writer, contents.recording, contents.replaces, path.stem)
    if stored and contents.recording and stored.id != contents.recording.id:
        feedback.notice(f"{contents.recording.id} was taken, so the recording is {stored.id}.")
    with explaining_disk_faults(path, "remove"):
        if contents.unreadable_bytes > LONGEST_TAIL_BYTES:
            kept = disk.beside(project, f"damaged-{path.stem[-8:]}")
            _remove(path, file, to=kept)
            feedback.warn(
                f"The last {contents.unreadable_bytes:,} bytes of a recording cannot be read. "
                f"Its side file is kept as {kept}; delete it if you do not need it."
            )
        else:
            _remove(path, file)
    return stored


def _store(writer: Writer, recording: Recording, replaces: str | None, origin: str) -> Recording:
    """Add the recording under its own name or a free one, unless an earlier try already did."""
    ids = [id for id in writer.recording_ids() if id.startswith(f"{recording.subject}/")]
    for id in ids:
        if writer.origin(id) == origin:
            return replace(recording, name=id.partition("/")[2])
    if recording.id in ids and writer.info(recording.id).added_at.isoformat() == replaces:
        writer.remove_recording(recording.id)
        ids.remove(recording.id)
    stem, numbers = recording.name[: LONGEST_NAME - 8], itertools.count(2)
    while recording.id in ids:
        recording = replace(recording, name=f"{stem}-{next(numbers)}")
    writer.add_recording(recording)
    writer.set_origin(recording.id, origin)
    return recording


def _remove(path: Path, file: FileIO, to: Path | None = None) -> None:
    with file:
        if sys.platform == "win32":  # An open file cannot be removed there.
            file.close()
        disk.rename(path, to) if to else disk.unlink(path)
    disk.sync_folder(path.parent)
    with suppress(OSError):
        path.parent.rmdir()
