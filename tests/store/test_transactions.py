import itertools
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from stresscli.errors import ProjectError
from stresscli.store import transaction
from stresscli.store.project import Project
from tests.store.faults import disk_full_from, kill_points, watching_disk
from tests.store.samples import bundle, contents, files_beside, recording


def add(project):
    with project.write() as writer:
        writer.add_recording(recording("S2"))
        writer.put_model("general", bundle(seed=1))


def erase(project):
    with project.write() as writer:
        writer.put_model("other", bundle(seed=1))
        writer.remove_model("general")


def recovered(path):
    with Project(path, create=True).read():
        pass
    assert files_beside(path) == []
    return contents(path)


@pytest.fixture(params=["in place", "erasing", "creating"])
def change(request, project):
    """A transaction of each kind."""
    if request.param == "creating":
        project.path.unlink()
    return lambda: (erase if request.param == "erasing" else add)(project)


def test_a_kill_at_any_point_leaves_the_old_or_the_new_state(project, change, tmp_path_factory):
    old = contents(project.path)
    copies = kill_points(project.path, change, tmp_path_factory.mktemp("kills"))
    new = contents(project.path)
    states = [recovered(copy) for copy in copies]
    assert old != new
    assert states == [old] * (len(states) - 1) + [new]  # The last call removes the lock.


@pytest.mark.slow
def test_a_full_disk_at_any_point_leaves_the_old_state_and_says_so(project, change):
    old = contents(project.path)
    for point in itertools.count():
        message = None
        try:
            with disk_full_from(point):
                change()
        except ProjectError as error:
            message = error.message
        if message is None:
            break
        assert "No space left" in message
        assert recovered(project.path) == old
    assert point > 10
    assert recovered(project.path) != old


def test_tidying_without_room_for_a_copy_still_commits(project, monkeypatch):
    monkeypatch.setattr(transaction, "TOLERATED_WASTE_BYTES", 0)
    monkeypatch.setattr(transaction, "TOLERATED_WASTE_SHARE", 0)

    def refuse_the_copy(name):
        if name == "write" and "stress.h5-new" in files_beside(project.path):
            raise OSError("full")

    with watching_disk(refuse_the_copy):
        add(project)
    assert "recordings/S2" in recovered(project.path)


@pytest.fixture
def half_written(project, tmp_path_factory):
    """The project's old bytes, and a copy killed with all pages written but the journal there."""
    before = project.path.read_bytes()
    return before, kill_points(project.path, lambda: add(project), tmp_path_factory.mktemp("a"))[-2]


def test_recovery_can_itself_be_killed_at_any_point(half_written, tmp_path_factory):
    before, path = half_written
    assert path.read_bytes()[: len(before)] != before
    for copy in kill_points(path, lambda: recovered(path), tmp_path_factory.mktemp("again")):
        recovered(copy)
        assert copy.read_bytes() == before


def test_a_journal_is_not_applied_to_another_file(half_written, project):
    _, path = half_written
    with project.write() as writer:
        writer.add_recording(recording("S3"))
    shutil.copy(project.path, path)
    with pytest.raises(ProjectError, match="another file"):
        recovered(path)
    assert path.read_bytes() == project.path.read_bytes()


def test_the_journal_is_synced_before_the_project_is_touched_and_removed_after(project):
    calls = []
    with watching_disk(calls.append):
        add(project)
    steps = " ".join(name for name, _ in itertools.groupby(calls))
    assert steps == "create write sync write sync write truncate sync unlink"


def test_an_exception_undoes_the_whole_block(project):
    before = project.path.read_bytes()
    with suppress(KeyError), project.write() as writer:
        writer.add_recording(recording("S2"))
        writer.remove_recording("S1/rest")
        raise KeyError
    assert project.path.read_bytes() == before
    assert files_beside(project.path) == []


@pytest.fixture
def ctrl_c_interrupts():
    """A shell starts background jobs with Ctrl-C ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.usefixtures("ctrl_c_interrupts")
def test_ctrl_c_inside_hdf5_undoes_the_change(project, change):
    old = contents(project.path)
    presses = iter([signal.SIGINT])

    def press_once(name):
        if name == "write":
            for number in presses:
                signal.raise_signal(number)

    with pytest.raises(KeyboardInterrupt), watching_disk(press_once):
        change()
    assert files_beside(project.path) == []
    assert contents(project.path) == old
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_process_that_dies_while_committing_blocks_nobody(project):
    before = project.path.read_bytes()
    script = """
import os, sys
from stresscli.store import disk
from stresscli.store.project import Project
disk.truncate = lambda file, size: os._exit(9)
with Project(sys.argv[1]).write() as writer:
    writer.set_labels("S1/rest", [])
"""
    assert subprocess.run([sys.executable, "-c", script, project.path]).returncode == 9
    assert files_beside(project.path) == ["stress.h5-journal", "stress.h5-lock"]
    recovered(project.path)
    assert project.path.read_bytes() == before
