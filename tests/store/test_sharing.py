import errno
import logging
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from stresscli.errors import ProjectError
from stresscli.store import lock
from stresscli.store.project import Project
from tests.store.samples import files_beside

COUNTER = """
import sys
from stresscli.arrays import Bundle
from stresscli.store.project import Project
project = Project(sys.argv[1], create=True)
print(flush=True)
sys.stdin.read()
for turn in range(6):
    with project.write() as writer:
        count = writer.model_about("count")["n"] if writer.model_names() else 0
        if count and turn % 2:
            writer.remove_model("count")  # Replaces the file under the others' feet.
        writer.put_model("count", Bundle({"n": count + 1}))
    with project.read() as reader:
        assert reader.model_about("count")["n"] > count
"""
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and modes")


def test_eight_commands_creating_and_changing_one_project_lose_no_update(tmp_path):
    path = tmp_path / "stress.h5"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    commands = [subprocess.Popen([sys.executable, "-c", COUNTER, path], **pipes) for _ in range(8)]
    for command in commands:
        with command.stdout as ready:
            ready.readline()
    for command in commands:
        command.stdin.close()
    assert [command.wait() for command in commands] == [0] * 8
    assert files_beside(path) == []
    with Project(path).read() as reader:
        assert reader.model_about("count") == {"n": 8 * 6}


def subjects(project):
    with project.read() as reader:
        return reader.subjects()


def test_a_busy_project_gives_a_notice_and_at_last_an_error(project, monkeypatch, caplog):
    monkeypatch.setattr(lock, "NOTICE_AFTER_S", 0)
    monkeypatch.setattr(lock, "GIVE_UP_AFTER_S", 0.05)
    monkeypatch.setattr(logging.getLogger("stresscli"), "handlers", [caplog.handler])
    caplog.set_level(logging.INFO, "stresscli")
    with project.write(), ThreadPoolExecutor() as pool, pytest.raises(ProjectError, match="in use"):
        pool.submit(subjects, project).result()
    assert "Waiting for another command" in caplog.text


def test_reads_nest_and_a_nested_write_fails_instead_of_hanging(project):
    with project.read():
        assert subjects(project) == ["S1"]
        with pytest.raises(RuntimeError, match="nested"), project.write():
            pass


def test_a_read_only_folder_can_be_read_but_not_written(project, monkeypatch):
    def refuse(path):
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(lock, "_open", refuse)
    assert subjects(project) == ["S1"]
    with pytest.raises(ProjectError, match="Read-only"), project.write():
        pass


@posix_only
def test_a_rewrite_through_a_link_keeps_the_link_and_the_permissions(project, tmp_path_factory):
    link = tmp_path_factory.mktemp("elsewhere") / "link.h5"
    link.symlink_to(project.path)
    project.path.chmod(0o640)
    with Project(link).write() as writer:
        writer.remove_recording("S1/rest")
    assert link.is_symlink()
    assert subjects(project) == files_beside(link) == []
    assert project.path.stat().st_mode & 0o777 == 0o640
