"""A project that a release wrote opens, whole, in every later release."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.store.project import Project
from tests.store.samples import contents

FORMAT_1 = Path(__file__).with_name("format-1.h5")
METHODS = "ensemble forest knn mlp svm logistic boosting stack cnn gru biot".split()
MODELS = [*METHODS, "ensemble@sim03", "logistic@sim03", "cnn@sim03"]


@pytest.fixture
def old(tmp_path):
    return shutil.copy(FORMAT_1, tmp_path / "stress.h5")


def test_the_fixture_is_the_released_one():
    assert hashlib.sha256(FORMAT_1.read_bytes()).hexdigest()[:16] == "81f200bffbe0ad66"


def test_every_part_of_a_recording_is_read(old):
    with Project(old).read() as reader:
        assert reader.recording_ids() == ["Zoë/known", "sim01/main", "sim02/main", "sim03/main"]
        assert sorted(reader.model_names()) == sorted(MODELS)
        found = reader.recording("Zoë/known")
    ecg, rr = found.signals
    assert (ecg.name, ecg.kind, ecg.unit, ecg.rate_hz, ecg.start_s) == ("MLII", "ecg", "mV", 2.5, 1)
    np.testing.assert_equal(ecg.values(), [-1, np.nan, np.nan, 0.5, 1, 1.5, 2, 2.5, 3, 3.5])
    assert (rr.values().tolist(), rr.times_s.tolist()) == ([800, 900.5], [0.8, 1.7005])
    assert [tuple(vars(label).values()) for label in found.labels] == [
        ("note", 0, 2, False),
        ("größe", 2, 4.5, True),
    ]
    assert [tuple(vars(event).values()) for event in found.events] == [
        (1.5, "tag", None),
        (2.5, "key", 7),
    ]
    assert found.started_at.isoformat() == "2024-05-06T07:08:09+00:00"
    assert (found.simulated, found.notes, ecg.gaps[0].reason) == (True, {"room": "2"}, "lead-off")


@pytest.mark.parametrize("model", MODELS)
def test_each_model_still_tells_the_states_that_it_learnt(old, model):
    subject = model.partition("@")[2] or "sim01"
    shares = steps.predict([subject], model=model, project=old)["p_stress"]
    labels = steps.features([subject], project=old)["label"]
    assert np.nanmean(shares[labels == "stress"]) > np.nanmean(shares[labels == "rest"])


def test_only_a_correction_raises_the_format_and_nothing_else_changes(old):
    steps.beats("sim01", project=old)
    assert steps.info(project=old)["format_version"] == 1
    before = contents(old)
    steps.correct("sim01", unusable=[(10, 20)], project=old)
    after = contents(old)
    assert steps.info(project=old)["format_version"] == 2
    changed = {key for key in after | before if "/" in key and after.get(key) != before.get(key)}
    assert {key for key in changed if key.strip("/")} == {"recordings/sim01/main/corrections"}


def test_the_corrections_of_format_2_are_read_and_used(tmp_path):
    path = shutil.copy(FORMAT_1.with_name("format-2.h5"), tmp_path)
    found = steps.beats("sim", start=2, end=15, project=path)
    assert found["time_s"].tolist() == [2, 3.25, 4, 5, 6, 7, 8, 9, 13, 14]
    np.testing.assert_equal(found["rr_ms"], [1000, 1250, 750, *[1000] * 5, np.nan, 1000])


def test_it_can_be_changed(stress, old):
    for line in ("label Zoë note --remove", "remove --subject Zoë --yes", "train", "evaluate"):
        assert stress(line).code == 0, line


def test_the_later_commands_work_on_it_and_keep_all_that_it_held(stress, old):
    before = contents(old)
    assert stress("summary sim01 --report summary.html --format csv").rows
    assert stress("label Zoë --from-events --event tag=marked --dry-run --format csv").rows
    opened = steps.view("sim01", project=old)
    opened.label("seen", 10, 20)
    opened.remove_beat(opened.beats.time_s[5])
    assert opened.states()
    opened.undo()
    opened.undo()
    after = contents(old)
    kept = {key: value for key, value in before.items() if "/cache" not in key}
    assert {key: after[key] for key in kept} == kept
