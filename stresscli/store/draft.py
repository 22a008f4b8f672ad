"""The file object beneath h5py while a project is being changed."""

import os
from io import FileIO
from pathlib import Path

from stresscli.store import disk, journal
from stresscli.store.journal import Change

PAGE = 4096


class Draft:
    """A file whose old pages change in memory only, until `commit`; growth goes to the disk.

    HDF5 crashes when its file object raises. So the first fault is kept for `check` to raise,
    and later writes are served from memory.
    """

    def __init__(self, path: Path, file: FileIO) -> None:
        self._path = path
        self._file = file
        self._old_size = self._size = file.seek(0, os.SEEK_END)
        self._position = 0
        self._pages: dict[int, bytearray] = {}
        self._journal: FileIO | None = None
        self._fault: BaseException | None = None

    def fail(self, fault: BaseException) -> None:
        self._fault = self._fault or fault

    def check(self) -> None:
        if self._fault:
            raise self._fault

    def commit(self) -> None:
        """Make the change last. Removing the journal is the moment at which it happens."""
        self.check()
        changes = [self._change(start) for start in sorted(self._pages)]
        if self._size == self._old_size and all(old == new for _, old, new in changes):
            self.roll_back()
            return
        self._note([self._change(0), *(change for change in changes if change.offset)])
        for start, page in sorted(self._pages.items()):
            disk.write(self._file, start, bytes(page))
        disk.truncate(self._file, self._size)
        disk.sync(self._file)
        if self._journal:
            self._journal.close()
            disk.unlink(journal.path_of(self._path))
            self._journal = None
            disk.sync_folder(self._path.parent)

    def roll_back(self) -> None:
        """Leave the file as it was found, unless it has been committed."""
        if self._journal:
            self._journal.close()
            self._journal = None
            journal.roll_back(self._path)

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def tell(self) -> int:
        return self._position

    def read(self, length: int) -> bytes:
        start, stop = self._position, self._position + length
        content = self._on_disk(start, length)
        for page_start in range(start - start % PAGE, stop, PAGE):
            if page := self._pages.get(page_start):
                low, high = max(start, page_start), min(stop, page_start + PAGE)
                content[low - start : high - start] = page[low - page_start : high - page_start]
        self._position = stop
        return bytes(content)

    def write(self, buffer: memoryview) -> int:
        content, start = bytes(buffer), self._position
        stop = start + len(content)
        growth_start = min(max(start, self._old_size + -self._old_size % PAGE), stop)
        self._hold(start, content[: growth_start - start])
        if growth_start < stop:
            self._grow(growth_start, content[growth_start - start :])
        self._position, self._size = stop, max(self._size, stop)
        return len(content)

    def truncate(self, size: int) -> int:
        # Old bytes are never cut off, so they need no saving. HDF5 ignores a spare tail.
        self._size = max(size, self._old_size)
        return size

    def flush(self) -> None:
        """Nothing has to last before `commit`."""

    def _grow(self, start: int, content: bytes) -> None:
        if not self._fault:
            try:
                if not self._journal:
                    head = bytes(self._on_disk(0, min(PAGE, self._old_size)))
                    self._note([Change(0, head, head)])
                disk.write(self._file, start, content)
            except BaseException as fault:
                self.fail(fault)
        if self._fault:
            self._hold(start, content)

    def _hold(self, start: int, content: bytes) -> None:
        done = 0
        while done < len(content):
            within = (start + done) % PAGE
            page_start = start + done - within
            if page_start not in self._pages:
                self._pages[page_start] = self._on_disk(page_start, PAGE)
            part = content[done : done + PAGE - within]
            self._pages[page_start][within : within + len(part)] = part
            done += len(part)

    def _on_disk(self, start: int, length: int) -> bytearray:
        content = bytearray(length)
        try:
            self._file.seek(start)
            self._file.readinto(content)
        except OSError as fault:
            self.fail(fault)
        return content

    def _change(self, start: int) -> Change:
        old = self._on_disk(start, min(PAGE, self._old_size - start))
        return Change(start, bytes(old), bytes(self._pages.get(start, old)[: len(old)]))

    def _note(self, changes: list[Change]) -> None:
        """Put the way back on the disk. A file that began empty needs none: it is discarded."""
        self.check()
        if not self._old_size:
            return
        self._journal = self._journal or disk.create(journal.path_of(self._path), like=self._path)
        disk.write(self._journal, self._journal.tell(), journal.entry(self._old_size, changes))
        disk.sync(self._journal)
        disk.sync_folder(self._path.parent)
