import logging
import signal
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from stresscli.errors import InputError, ProjectError
from stresscli.recording import Event, Label
from stresscli.signal import Gap, Signal
from stresscli.store import disk, side_file
from stresscli.store.project import Project
from stresscli.store.side_file import LiveFile
from tests.permissions import read_only
from tests.store.faults import disk_full_from, kill_points, watching_disk
from tests.store.samples import assert_same, files_beside, recording

WHOLE = recording("S2", "live")
ECG = WHOLE.signals[0]


@pytest.fixture(autouse=True)
def hear_notices(caplog):
    caplog.set_level(logging.INFO, "stresscli")


def started(project, whole=WHOLE, **options):
    empty = tuple(each.between(-2, -1) for each in whole.signals)
    return LiveFile(project, replace(whole, signals=empty, labels=(), events=()), **options)


def feed(file, seconds, whole=WHOLE):
    for second in seconds:
        file.append([each.between(second, second + 1) for each in whole.signals])
    return file


def stored(path, id="S2/live"):
    with Project(path).read() as reader:
        return reader.recording(id)


def ids(path):
    with Project(path, create=True).read() as reader:
        return reader.recording_ids()


def assert_holds_seconds(found, seconds):
    for piece, whole in zip(found.signals, WHOLE.signals, strict=True):
        np.testing.assert_array_equal(piece.samples, whole.between(0, seconds).samples)


def test_pieces_join_as_the_recording_they_were_cut_from(tmp_path):
    path = tmp_path / "stress.h5"
    file = feed(started(Project(path, create=True)), range(-1, 23))
    file.set_labels([Label("dropped", 0, 1)])
    file.set_labels(WHOLE.labels)
    file.add_events(WHOLE.events[:1])
    file.add_events(WHOLE.events[1:])
    assert file.finish() == file.finish() == "S2/live"
    assert files_beside(path) == []
    assert_same(stored(path), WHOLE)


def test_without_a_sample_nothing_is_left(tmp_path):
    file = feed(started(Project(tmp_path / "stress.h5", create=True)), [-1])
    file.set_open_label("rest", 0)
    assert file.finish() is None
    assert list(tmp_path.iterdir()) == []


def test_the_last_rate_factor_corrects_every_time(project):
    file = feed(started(project), range(21))
    file.set_labels([Label("a", 2, 4), Label("b", 10, 99), Label("c", 99, 100)])
    file.add_events([Event(3, "tag")])
    file.set_rate_factor(3)
    file.set_rate_factor(2)
    found = stored(project.path, file.finish())
    ecg, beats = found.signals
    assert (ecg.rate_hz, ecg.start_s, ecg.gaps[0]) == (499.4, 0.125, Gap(1, 1.5, "lead off"))
    np.testing.assert_array_equal(beats.times_s, WHOLE.signals[1].times_s / 2)
    assert found.labels == (Label("a", 1, 2), Label("b", 5, 0.125 + 5000 / 499.4))
    assert found.events == (Event(1.5, "tag"),)


def test_a_label_that_was_listed_as_ended_is_not_also_left_open(project):
    file = feed(started(project), range(5))
    file.set_open_label("Task", 1)
    file.set_labels([Label("task", 1, 2)])
    file.close()
    assert stored(project.path).labels == (Label("task", 1, 2),)


def test_a_stored_id_is_replaced_only_on_request_and_only_at_the_end(project):
    again = recording(seed=1)
    with pytest.raises(InputError, match=r"--name.*--replace"):
        started(project, again)
    file = feed(started(project, again, replace=True), range(21), again)
    assert_same(stored(project.path, "S1/rest"), recording())
    assert file.finish() == "S1/rest"
    assert_same(stored(project.path, "S1/rest").signals[0], again.signals[0])


@pytest.mark.parametrize("replacing", [False, True])
def test_an_id_that_was_taken_meanwhile_gives_way_to_a_free_one(project, caplog, replacing):
    file = feed(started(project, replace=replacing), range(3))
    with project.write() as writer:
        writer.add_recording(WHOLE)
    assert file.finish() == "S2/live-2"
    assert "S2/live-2" in caplog.text
    assert_same(stored(project.path), WHOLE)
    assert_holds_seconds(stored(project.path, "S2/live-2"), 3)


def test_two_recorders_and_other_commands_share_a_project(project):
    first = feed(started(project), range(2))
    second = feed(started(Project(project.path), replace(WHOLE, subject="S3")), range(4))
    with pytest.raises(InputError, match="being recorded"):
        started(project, replace=True)
    with Project(project.path).write() as writer:
        writer.remove_recording("S1/rest")
    assert ids(project.path) == []
    assert second.finish() == "S3/live"
    feed(first, [2]).finish()
    assert files_beside(project.path) == []
    assert_holds_seconds(stored(project.path), 3)
    assert_holds_seconds(stored(project.path, "S3/live"), 4)


def test_a_file_that_is_no_project_is_refused_before_recording(tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("notes")
    with pytest.raises(ProjectError, match="not a stress project"):
        started(Project(path))
    assert files_beside(path) == []


RECORDER = """
import sys
from stresscli.store.project import Project
from tests.store.test_side_file import feed, started
file = feed(started(Project(sys.argv[1], create=True)), range(7))
file.set_open_label("Task", 4)
print("written", flush=True)
sys.stdin.read()
"""


def test_a_killed_first_recording_becomes_the_project(tmp_path, caplog, pytestconfig):
    path, pipe = tmp_path / "stress.h5", subprocess.PIPE
    command = [sys.executable, "-c", RECORDER, path]
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=pytestconfig.rootpath) as recorder:
        assert recorder.stdout.readline().strip() == b"written"
        assert ids(path) == []
        recorder.send_signal(getattr(signal, "SIGKILL", signal.SIGTERM))
        recorder.wait()
    found = stored(path)
    assert "Recovered the interrupted recording S2/live (7.0 s)" in caplog.text
    assert_holds_seconds(found, 7)
    assert found.labels == (Label("task", 4, found.duration_s),)
    assert files_beside(path) == []


@pytest.mark.parametrize("name", ["live", "rest"])
def test_a_kill_anywhere_in_joining_leaves_the_recording_once(project, tmp_path_factory, name):
    whole = replace(WHOLE, subject="S1", name=name)
    file = feed(started(project, whole, replace=True), range(3), whole)
    copies = kill_points(project.path, file.finish, tmp_path_factory.mktemp("kills"))
    assert len(copies) > 10
    for copy in copies[:-8:4] + copies[-8:]:
        with watching_disk(lambda name: None):
            assert ids(copy) == sorted({"S1/rest", whole.id})
        assert_holds_seconds(stored(copy, whole.id), 3)
        assert files_beside(copy) == []


@pytest.mark.slow
def test_a_disk_that_fills_at_any_write_keeps_what_was_taken(tmp_path, monkeypatch):
    monkeypatch.setattr(side_file, "SYNC_EVERY_S", 0)
    for point in range(1000):
        path = tmp_path / str(point) / "stress.h5"
        path.parent.mkdir()
        file, seconds, fault = None, 0, None
        with disk_full_from(point):
            try:
                file = started(Project(path, create=True))
                while seconds < 3:
                    feed(file, [seconds])
                    seconds += 1
                file.finish()
            except ProjectError as error:
                fault = error
        if file:
            file.close()
            assert not fault or "the next command recovers it" in fault.hint
        with watching_disk(lambda name: None):
            found = stored(path).signals[0].samples if ids(path) else []
        assert len(found) in {ECG.position_at(seconds), ECG.position_at(min(seconds + 1, 3))}
        np.testing.assert_array_equal(found, ECG.samples[: len(found)])
        assert files_beside(path) == []
        if not fault:
            break
    assert 20 < point < 999


def test_nothing_is_appended_after_a_lost_block(project):
    file = feed(started(project), range(2))
    with disk_full_from(1), pytest.raises(ProjectError, match="No space left"):
        feed(file, [2])
    with pytest.raises(ProjectError, match="No space left"):
        feed(file, [3])
    assert_holds_seconds(stored(project.path, file.finish()), 2)


def test_a_full_disk_delays_recovery_but_not_reading(project, caplog):
    feed(started(project), range(3)).close()
    with disk_full_from(0):
        assert ids(project.path) == ["S1/rest"]
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert_holds_seconds(stored(project.path), 3)


def test_a_read_only_folder_delays_recovery_but_not_reading(project, caplog):
    feed(started(project), range(3)).close()
    with read_only(project.path.parent):
        assert ids(project.path) == ["S1/rest"]
    assert "waits in" in caplog.text
    assert_holds_seconds(stored(project.path), 3)


@pytest.mark.parametrize("kept_bytes", [0, 1, 8, 9, 200, -1])
@pytest.mark.parametrize("filler", [b"", b"\0", b"S"])
def test_a_torn_or_corrupt_tail_loses_only_that_tail(project, kept_bytes, filler):
    file = feed(started(project), range(5))
    sound = file.path.read_bytes()
    feed(file, [5]).close()
    tail = file.path.read_bytes()[len(sound) :]
    file.path.write_bytes(sound + tail[:kept_bytes].ljust(len(tail) * len(filler), filler or b" "))
    assert_holds_seconds(stored(project.path), 5)
    assert files_beside(project.path) == []


def test_a_side_file_with_much_behind_the_damage_is_kept(project, caplog):
    file = feed(started(project), range(2))
    file.close()
    content = file.path.read_bytes() + bytes(100_000)
    file.path.write_bytes(content)
    assert_holds_seconds(stored(project.path), 2)
    (kept,) = files_beside(project.path)
    assert kept in caplog.text
    assert project.path.with_name(kept).read_bytes() == content


def test_blocks_are_synced_within_a_second_but_not_one_by_one(project, monkeypatch):
    now_s, synced_s = 0.0, []
    monkeypatch.setattr(side_file.time, "monotonic", lambda: now_s)
    file = started(project)
    monkeypatch.setattr(disk, "sync", lambda file: synced_s.append(now_s))
    for now_s in np.arange(0, 8, 0.05):
        file.append([ECG.between(now_s, now_s + 0.05)] if now_s < 5.2 else [])
    file.close()
    assert np.diff([0, *synced_s]).max() <= 1
    assert 5.15 <= synced_s[-1] < 6.2
    assert len(synced_s) < 20


def test_joining_holds_a_small_part_of_the_samples_in_memory(project):
    hour = np.zeros(3600 * 500, np.int16)
    piece = Signal(name="ecg", kind="ecg", unit="counts", rate_hz=500, samples=hour)
    file = started(project, replace(WHOLE, signals=(piece,)))
    for _ in range(24):
        file.append([piece])
    tracemalloc.start()
    file.finish()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 24 * hour.nbytes / 4
    with project.read() as reader:
        assert reader.info("S2/live").duration_s == 24 * 3600
