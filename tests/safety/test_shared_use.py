"""Real commands on one project: at the same time, without write access, and on a bad file."""

import json
import signal
import subprocess
import sys
import time

import h5py
import pytest

from stresscli.store.project import Project
from tests.permissions import read_only
from tests.store.samples import files_beside

AT_ONCE = [
    "import new.csv",
    "import new.csv --subject other --name main",
    "label ann one --from 351 --to 355",
    "label ann two --from 356 --to 360",
    "train --model second --subjects ann,bob --classes baseline,stress",
    "personalize --subject bob",
    "features ann bob --window 30",
    "remove --model spare",
]


@pytest.mark.slow
def test_eight_commands_beside_a_recorder_and_a_monitor_lose_no_update(stress, small):
    def started(line):
        command = [sys.executable, "-m", "stresscli", *line.split(), "-p", small]
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)

    stress("import model.zip --name spare -p", small)
    live = [
        started(f"{verb} --port sim --name {verb[:3]} --format json")
        for verb in ("record", "monitor --save")
    ]
    try:
        while len(list(small.parent.glob("*-live/*"))) < len(live):
            assert [each.poll() for each in live] == [None, None]
            time.sleep(0.05)
        commands = [started(line) for line in AT_ONCE]
        said = [each.communicate()[1] for each in commands]
        assert [each.returncode for each in commands] == [0] * 8, said
    finally:
        for each in live:
            each.send_signal(signal.SIGTERM)
        summary, _ = (each.communicate()[0] for each in live)
    found = stress("info --format json -p", small).json
    recordings = {each["id"]: each for each in found["recordings"]}
    assert list(recordings) == [
        "ann/main",
        "bob/main",
        "me/mon",
        "me/rec",
        "new/main",
        "other/main",
    ]
    assert [x["label"] for x in recordings["ann/main"]["labels"]] == [
        "baseline",
        "one",
        "two",
        "stress",
    ]
    assert [model["name"] for model in found["models"]] == ["general", "general@bob", "second"]
    assert recordings["me/rec"]["duration_s"] == json.loads(summary)["duration_s"]
    assert recordings["me/rec"]["gaps"] == recordings["me/mon"]["gaps"] == []
    assert ([each.returncode for each in live], files_beside(small)) == ([0, 0], [])


READERS = [
    "info",
    "info ann",
    "label --list",
    "beats ann",
    "features --window 30",
    "predict ann",
    "evaluate --option trees=1",
    "export ann ann.txt",
    "monitor --port replay:ann --speed max --duration 80",
]


@pytest.mark.parametrize("folder_too", [False, True])
def test_a_read_only_project_can_be_read_and_is_not_changed(stress, small, folder_too):
    before = small.read_bytes()
    with read_only(small, *[small.parent] * folder_too):
        assert {line: stress(line, "-p", small).code for line in READERS} == dict.fromkeys(
            READERS, 0
        )
        for line in ("label ann x --from 351 --to 355", "remove --model general", "import new.csv"):
            done = stress(line, "-p", small)
            assert (done.code, "permissions" in done.err) == (1, True)
    assert (small.read_bytes(), files_beside(small)) == (before, [])


def edited(change):
    def edit(path):
        with h5py.File(path, "r+") as root:
            change(root)

    return edit


def linked(name):
    return edited(lambda root: root.__setitem__(name, h5py.ExternalLink("other.h5", "/")))


BAD_FILES = {
    "truncated": (lambda path: path.write_bytes(path.read_bytes()[:-999]), "cut short"),
    "foreign": (lambda path: h5py.File(path, "w").close(), "not a stress project"),
    "newer": (edited(lambda root: root.attrs.modify("format_version", 3)), "newer format"),
    "linked recording": (linked("recordings/bob/linked"), "link to somewhere else"),
    "linked signal": (linked("recordings/bob/main/signals/rr/more"), "link to somewhere else"),
    "linked model": (linked("models/linked"), "link to somewhere else"),
}


@pytest.mark.parametrize("fault", BAD_FILES)
def test_every_command_refuses_a_bad_file_and_leaves_it_untouched(stress, small, fault):
    spoil, words = BAD_FILES[fault]
    spoil(small)
    before = small.read_bytes()
    for line in (*READERS, *AT_ONCE, "demo", "record --port sim --speed max --duration 1"):
        done = stress(line, "-p", small)
        assert (done.code, words in done.err) == (1, True), (line, done.err)
    assert (small.read_bytes(), files_beside(small)) == (before, [])


def test_a_model_that_names_other_types_is_refused(stress, small):
    stress("train --method logistic -p", small)
    with Project(small).write() as writer:
        bundle = writer.model("general")
        bundle.about["recipe"]["method"] = "subprocess.CompletedProcess"
        writer.put_model("general", bundle)
    before = small.read_bytes()
    done = stress("predict ann -p", small)
    assert (done.code, "subprocess.CompletedProcess" in done.err) == (1, True)
    assert small.read_bytes() == before
