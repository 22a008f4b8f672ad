"""Faults at the store's calls to the disk."""

import errno
import shutil
import threading
from contextlib import contextmanager

import pytest

from stresscli.store import disk

CALLS = ("create", "write", "truncate", "sync", "rename", "unlink")


@contextmanager
def watching_disk(visit):
    """Call `visit(name)` before each call to the disk, and again halfway through each write."""

    one_at_a_time = threading.RLock()

    def watched(name, call):
        def in_turn(*args, **kwargs):
            with one_at_a_time:
                return run(*args, **kwargs)

        def run(*args, **kwargs):
            visit(name)
            if name == "write":
                file, offset, content = args
                call(file, offset, content[: len(content) // 2])
                visit(name)
            # What a sync is for cannot be seen without cutting the power, and it is slow.
            return None if name == "sync" else call(*args, **kwargs)

        return in_turn

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(disk, "sync_folder", lambda folder: None)
        for name in CALLS:
            patch.setattr(disk, name, watched(name, getattr(disk, name)))
        yield


def kill_points(path, action, into):
    """Run `action`, and return a copy of the project in each state that a kill could leave."""
    copies, last = [], None

    def copy_folder(_name):
        nonlocal last
        state = {each: each.is_file() and each.read_bytes() for each in path.parent.rglob("*")}
        if state != last:
            copies.append(shutil.copytree(path.parent, into / str(len(copies))) / path.name)
        last = state

    with watching_disk(copy_folder):
        action()
    return copies


def disk_full_from(point):
    """Fail every call from number `point` on, except those that only free space."""
    calls = []

    def fail(name):
        calls.append(name)
        if len(calls) > point and name != "unlink":
            raise OSError(errno.ENOSPC, "No space left on device")

    return watching_disk(fail)
