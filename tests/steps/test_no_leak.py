"""The evaluated score must be one that a live monitor could reach."""

from dataclasses import replace

import numpy as np
import pytest

from stresscli import steps
from stresscli.models.methods.table import METHODS, NETWORKS, options_for
from stresscli.recording import Label
from stresscli.store.project import Project


def stored(project, id):
    with Project(project).read() as reader:
        return reader.recording(id)


def store(project, recording):
    with Project(project).write() as writer:
        writer.add_recording(recording)


def tiny(method):
    """A network goes without its context, beside which it may add nothing and so hide a leak."""
    sizes = {"trees": 3, "epochs": 1, "patience": 0, "batch": 8, "iterations": 5, "folds": 2}
    own = {key: sizes[key] for key in options_for(method, "fast", {}) if key in sizes}
    return own | ({"context": False} if method in NETWORKS else {})


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_changing_the_tested_persons_labels_changes_none_of_their_predictions(demo, method):
    def predictions():
        training = steps.Training(options=tiny(method))
        return steps.evaluate([method], training, holdout=0.25, jobs=1, project=demo).predictions()

    before = predictions()
    (tested,) = set(before["subject"])
    swap = {"stress": "rest", "rest": "stress"}
    labels = [
        replace(old, label=swap.get(old.label, old.label))
        for old in stored(demo, f"{tested}/main").labels
    ]
    with Project(demo).write() as writer:
        writer.set_labels(f"{tested}/main", labels)
    after = predictions()
    assert np.mean(before["label"] != after["label"]) > 0.8
    assert np.ptp(before["p_stress"]) > 1e-3
    np.testing.assert_array_equal(before["p_stress"], after["p_stress"])


def test_no_label_after_the_start_of_the_next_episode_reaches_the_personal_model(demo):
    def own_rows():
        return steps.evaluate_model(
            "starter", subjects=["sim01"], personalize=True, project=demo
        ).predictions()

    before = own_rows()
    *earlier, last = stored(demo, "sim01/main").labels
    with Project(demo).write() as writer:
        writer.set_labels("sim01/main", [*earlier, replace(last, label="stress")])
    after = own_rows()
    assert np.mean(before["label"] != after["label"]) > 0.25
    np.testing.assert_array_equal(before["p_stress"], after["p_stress"])


@pytest.mark.parametrize("cut_s", [425.0, 777.7])
def test_cutting_a_recording_short_changes_no_earlier_prediction(demo, cut_s):
    whole = stored(demo, "sim01/main")
    signals = tuple(signal.between(0, cut_s) for signal in whole.signals)
    store(demo, replace(whole, name="cut", signals=signals, labels=whole.labels[:1]))
    short, full = (steps.predict([id], project=demo) for id in ("sim01/cut", "sim01/main"))
    count = np.sum(short["end_s"] <= cut_s - 5)
    assert np.isfinite(short["p_stress"][:count]).sum() > 15
    np.testing.assert_allclose(short["p_stress"][:count], full["p_stress"][:count], atol=1e-9)


def repeated_baseline(recording, length_s=3600):
    """The first five minutes of the baseline, forwards again and again."""
    start_s = next(label.start_s for label in recording.labels if label.label == "baseline")
    signals = []
    for signal in recording.signals:
        samples = signal.between(start_s, start_s + 300).samples
        signals.append(replace(signal, samples=np.tile(samples, length_s // 300), gaps=()))
    labels = (Label("baseline", 0, 300),)
    return replace(recording, name="loop", signals=tuple(signals), labels=labels, events=())


def test_an_hour_of_repeated_baseline_stays_calm(demo):
    store(demo, repeated_baseline(stored(demo, "sim03/main")))
    rows = steps.predict(["sim03/loop"], project=demo)
    assert np.mean(rows["predicted"][rows["start_s"] >= 180] == "calm") > 0.95
    # With no clock to go by, every round gets the same answers once the resting level has settled.
    np.testing.assert_allclose(rows["p_stress"][240:270], rows["p_stress"][300:330], atol=1e-6)


def test_an_evaluated_fold_is_the_model_that_train_and_predict_give(demo):
    scored = steps.evaluate(project=demo).predictions()
    own = scored["subject"] == "sim01"
    steps.train(training=steps.Training(subjects=["sim02", "sim03", "sim04"]), project=demo)
    live = steps.predict(["sim01"], project=demo)
    same_windows = np.isin(live["start_s"], scored["start_s"][own])
    np.testing.assert_allclose(live["p_stress"][same_windows], scored["p_stress"][own], atol=1e-9)


@pytest.mark.slow
def test_wesad_reaches_its_score_and_a_real_baseline_stays_calm(data, tmp_path):
    project = tmp_path / "wesad.h5"
    steps.import_files(sorted((data / "wesad-wrist").glob("*.zip")), project=project)
    steps.label_from_csv(data / "wesad-wrist" / "labels.csv", project=project)
    training = steps.Training(classes="calm=baseline+amusement,stress")
    assert steps.evaluate(training=training, project=project).results[0].scores["macro_f1"] >= 0.98

    others = [f"S{number}" for number in (2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14)]
    steps.train(training=replace(training, subjects=others), project=project)
    answers = []
    for subject in ("S15", "S16", "S17"):
        store(project, repeated_baseline(stored(project, f"{subject}/main")))
        rows = steps.predict([f"{subject}/loop"], project=project)
        answers += rows["predicted"][rows["start_s"] >= 180].tolist()
    assert answers.count("calm") > 0.95 * len(answers)
