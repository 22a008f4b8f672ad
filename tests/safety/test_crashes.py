"""Each command that writes is killed, and meets a full disk, at every call to the disk in turn.

`pytest -rP tests/safety/test_crashes.py` prints how many points were tried.
"""

import shutil
import threading
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial

import h5py
import pytest

from stresscli import steps
from stresscli.cli.main import STEPS, SUPPORTING
from stresscli.devices.simulated import cohort
from stresscli.errors import StressError
from stresscli.live.opening import open_live
from stresscli.recording import Event
from stresscli.store.project import Project
from tests.conftest import Outcome
from tests.store.faults import disk_full_from, kill_points, watching_disk
from tests.store.samples import contents, files_beside

COMMANDS = {
    "first import": "import new.csv",
    "import": "import new.csv --label baseline",
    "import --replace": "import new.csv --subject ann --name main --replace",
    "import --join": "import heart.csv skin.csv --subject new --join",
    "import a model": "import model.zip --name borrowed",
    "demo": "demo --people 1",
    "label": "label ann rest --from 351 --to 360",
    "label --tag": "label ann coffee --tag --from 300 --to 400",
    "label --csv": "label --csv labels.csv",
    "label --csv with tags": "label --csv labels.csv --tag-column room",
    "label --events": "label --csv events.csv --events",
    "label --remove": "label ann stress --remove",
    "label --auto": "label long tension --auto",
    "label --from-events": "label ann/marked --from-events",
    "summary": "summary new --by recording",
    "summary --by day": "summary new --by day",
    "compare": "compare baseline stress",
    "beats": "beats ann",
    "correct": "correct ann --add 20.5 --unusable --from 30 --to 40",
    "correct --take-back": "correct ann --take-back 1",
    "features": "features --window 30",
    "predict": "predict new",
    "train": "train --option trees=1",
    "personalize": "personalize --subject ann",
    "evaluate": "evaluate --option trees=1",
    "remove": "remove --subject bob --yes",
    "remove --model": "remove --model general",
}
RECORDERS = {
    "record": "record --port sim --speed max --duration 3 --name live --label rest",
    "monitor --save": "monitor --port sim --speed max --duration 3 --name live --save",
    "record --protocol": "record --port sim --speed max --protocol brief.toml --name live",
}
# Each is given ann's recording, opened and with one label added.
VIEWER_EDITS = {
    "view: label": lambda opened: opened.label("rest", 340, 370),
    "view: move a beat": lambda opened: opened.move_beat(
        at_s := opened.beats.time_s[20], at_s + 0.2
    ),
    "view: undo": lambda opened: opened.undo(),
}
SWEPT = [*COMMANDS, "view: caches", *VIEWER_EDITS]
NEVER_WRITE = {
    "info": "info ann -p project/stress.h5",
    "export": "export ann ann.txt -p project/stress.h5",
    "responses": "responses -p project/stress.h5",
    "status": "status -p project/stress.h5",
    "ports": "ports",
    "flash": "flash --port ./no-board",
}


def test_every_command_is_swept_or_never_writes():
    lines = [*COMMANDS.values(), *RECORDERS.values(), *VIEWER_EDITS, *NEVER_WRITE.values()]
    assert {line.split()[0].rstrip(":") for line in lines} == {*STEPS, *SUPPORTING}


@pytest.mark.parametrize("name", NEVER_WRITE)
def test_the_other_commands_never_write_to_the_project(stress, small, name):
    stress("import skin.csv -p", small)
    calls = []
    with watching_disk(calls.append):
        done = stress(NEVER_WRITE[name])
    assert done.code == 0 or "no-board" in done.err or "No monitor" in done.err, done.err
    assert set(calls) <= {"unlink"}  # Any command clears away what a crash left.


def settled(stress, path):
    """What plain h5py finds once `stress` has opened the project."""
    done = stress("info -p", path)
    assert done.code == 0 or (not path.exists() and "no project" in done.err), done.err
    assert not path.exists() or files_beside(path) == []
    return contents(path)


def visible(state):
    """Caches and finished folds come one by one, each whole. They can be computed again."""
    return {k: v for k, v in state.items() if "/cache" not in k and not k.startswith("results/")}


def assert_old_or_new(found, old, new):
    assert visible(found) in (visible(old), visible(new))
    extra = found.keys() - old.keys()
    groups = [key for key in extra if not key.endswith("/cache")]
    whole = {key for key in new if any(key.startswith(f"{group}/") for group in groups)}
    assert {key for key in whole if not key.endswith(tuple("0123456789abcdef"))} <= found.keys()
    assert all(found[key] == new[key] for key in extra)


def outcome_of(call):
    """A call of the viewer's, as a command would end."""
    try:
        call()
    except StressError as error:
        return Outcome(1, "", str(error))
    return Outcome(0, "", "")


@pytest.fixture(params=SWEPT)
def command(request, stress, small, monkeypatch):
    name = request.param
    # Simulating the same person again at each point would take longer than all the writing.
    monkeypatch.setattr(cohort, "_recording", cache(cohort._recording))
    if name in VIEWER_EDITS:
        opened = steps.view("ann", project=small)
        opened.label("first", 352, 358)
        return lambda: outcome_of(partial(VIEWER_EDITS[name], deepcopy(opened)))
    if name == "view: caches":
        stress("import ecg.csv --subject wave -p", small)
        return lambda: outcome_of(partial(steps.view, "wave", project=small))
    if name in {"first import", "demo"}:
        small.unlink()
    if name in {"predict", "summary"}:
        stress("import new.csv -p", small)
    if name == "summary --by day":
        monkeypatch.setattr("stresscli.states.predictions.SHORTEST_CACHED_S", 0)
    if name in {"summary --by day", "compare"}:
        stress("import heart.csv --subject new --label stress -p", small)
    if name == "correct --take-back":
        stress(COMMANDS["correct"], "-p", small)
    if name == "label --auto":
        stress("import long.csv -p", small)
        stress(COMMANDS[name], "--dry-run", "-p", small)
    if name == "label --from-events":
        with Project(small).write() as writer:
            marks = {"labels": (), "events": (Event(10, "rest"), Event(200, "task"))}
            writer.add_recording(replace(writer.recording("ann/main"), name="marked", **marks))
    return lambda: stress(COMMANDS[name], "-p", small)


@pytest.mark.slow
def test_a_kill_leaves_the_old_or_the_new_state(stress, small, command, tmp_path):
    old = contents(small)
    copies = kill_points(small, command, tmp_path / "kills")
    new = contents(small)
    assert old != new
    states = [settled(stress, copy) for copy in copies]
    for state in states:
        assert_old_or_new(state, old, new)
    assert (states[0], states[-1]) == (old, new)
    print("kill points:", len(copies))


def attempts_on_a_full_disk(path, run, stride=1):
    """The outcome with the disk full from each point on, always from the same project."""
    before, calls = shutil.copytree(path.parent, path.parent.with_name("before")), []
    with watching_disk(calls.append):
        assert run().code == 0
    yield None
    for point in range(0, len(calls), stride):
        shutil.rmtree(path.parent)
        shutil.copytree(before, path.parent)
        with disk_full_from(point):
            done = run()
        assert done.code == 0 or (done.code, "No space left" in done.err) == (1, True), done.err
        yield done


@pytest.mark.slow
def test_a_full_disk_leaves_the_old_or_the_new_state_and_says_which(stress, small, command):
    old, attempts = contents(small), attempts_on_a_full_disk(small, command)
    next(attempts)
    new, count = contents(small), 0
    for done in attempts:
        found, count = settled(stress, small), count + 1
        assert_old_or_new(found, old, new)
        assert visible(found) == visible(old if done.code else new)
    print("full-disk points:", count)


def test_an_interrupted_recovery_is_recovered(stress, small, tmp_path):
    old = contents(small)
    copies = kill_points(small, lambda: stress(COMMANDS["train"], "-p", small), tmp_path / "first")
    journalled, count = [copy for copy in copies if "stress.h5-journal" in files_beside(copy)], 0
    for index, copy in enumerate(journalled[::-6]):
        for again in kill_points(copy, lambda c=copy: stress("info -p", c), tmp_path / str(index)):
            assert settled(stress, again) == old
            count += 1
    assert count > len(journalled[::-6])
    print("kill points in recovery:", count)


def recorded(stress, path, old):
    """The samples of the recording, with everything else checked to be as it was."""
    found = settled(stress, path)
    assert {key: value for key, value in found.items() if "recordings/me" not in key} == old
    with h5py.File(path) as root:
        assert list(root.get("recordings/me", ["live"])) == ["live"]
    return found.get("recordings/me/live/signals/ecg/samples", b"")


def labelled(path):
    """The recording's length and its labels."""
    with Project(path).read() as reader:
        if "me/live" not in reader.recording_ids():
            return 0, []
        info = reader.info("me/live")
    return info.duration_s, list(info.labels)


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDERS)
def test_a_killed_recorder_keeps_all_that_it_had_written(stress, small, tmp_path, name):
    old = contents(small)
    copies = kill_points(small, lambda: stress(RECORDERS[name], "-p", small), tmp_path / "kills")
    whole, kept = recorded(stress, small, old), [recorded(stress, copy, old) for copy in copies]
    assert all(whole.startswith(part) for part in kept)
    assert kept == sorted(kept, key=len)
    assert (len(set(kept)) > 2, kept[-1]) == (True, whole)
    (_, labels), count = labelled(small), 0
    # A label may follow its first samples, but once it is there it stays.
    for end_s, found in map(labelled, copies):
        count = max(count, len(found))
        assert found == [replace(x, end_s=min(x.end_s, end_s)) for x in labels[:count]]
    assert count == len(labels)
    print("kill points:", len(copies))


@pytest.mark.slow
@pytest.mark.parametrize("name", RECORDERS)
def test_a_recorder_on_a_full_disk_keeps_all_that_it_had_written(stress, small, name):
    old = contents(small)
    # A protocol's sensor check makes each attempt slow, and most of its points are those of `record`.
    stride = 3 if "--protocol" in name else 1
    attempts = attempts_on_a_full_disk(small, lambda: stress(RECORDERS[name], "-p", small), stride)
    next(attempts)
    whole, kept = recorded(stress, small, old), []
    for done in attempts:
        kept.append(recorded(stress, small, old))
        assert whole.startswith(kept[-1])
        assert done.code or kept[-1] == whole
    assert len(set(kept)) > 2
    print("full-disk points:", len(kept))


def labelling_live(path, tag, confirmed=lambda: None):
    """Record until another thread has had its answer to `label --live`, and give that answer."""
    capture = steps.Capture(name="live", speed=20)

    def record():
        with open_live("sim", capture, save=True, project=path) as live:
            has_begun = threading.Event()
            live.on_view.append(lambda view: view.now_s > 1 and has_begun.set())
            while not (has_begun.is_set() or live.wait(0.01)):
                pass
            if not live.view().ended:
                steps.label_live("rest", start=0, tag=tag, project=path)
                confirmed()

    return outcome_of(record)


def has_rest(stress, path, tag):
    settled(stress, path)
    found = steps.list_labels(tag=tag, project=path)
    return ("rest", 0) in [(row["label"], row["start_s"]) for row in found]


@pytest.mark.slow
@pytest.mark.parametrize("tag", [False, True])
def test_a_confirmed_live_label_outlasts_a_kill(stress, small, tmp_path, tag):
    into, counts = tmp_path / "kills", []

    def run():
        done = labelling_live(small, tag, lambda: counts.append(len(list(into.iterdir()))))
        assert done.code == 0, done.err

    kept = [has_rest(stress, copy, tag) for copy in kill_points(small, run, into)]
    assert (kept[0], kept == sorted(kept), all(kept[counts[0] - 1 :])) == (False, True, True)
    print("kill points:", len(kept))


@pytest.mark.slow
@pytest.mark.parametrize("tag", [False, True])
def test_a_live_label_on_a_full_disk_is_kept_or_refused(stress, small, monkeypatch, tag):
    monkeypatch.setattr("stresscli.store.posts.PATIENCE_S", 0.5)
    before, answers = shutil.copytree(small.parent, small.parent.with_name("before")), []
    while not any(answers):
        shutil.rmtree(small.parent)
        shutil.copytree(before, small.parent)
        answers.append(False)
        with disk_full_from(2 * len(answers)):
            labelling_live(small, tag, lambda: answers.__setitem__(-1, True))
        assert has_rest(stress, small, tag) or not answers[-1]
    assert len(answers) > 5
    print("full-disk points:", len(answers))
