"""A project that a release wrote opens, whole, in every later release."""

import hashlib
import shutil
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.store.project import Project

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


def test_it_can_be_changed(stress, old):
    for line in ("label Zoë note --remove", "remove --subject Zoë --yes", "train", "evaluate"):
        assert stress(line).code == 0, line
