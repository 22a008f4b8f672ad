import json
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.models.starter import NUMBERS
from stresscli.store.project import Project

TWO = "calm=baseline+amusement,stress"


def copied(project, id, name, change):
    with Project(project).write() as writer:
        recording = writer.recording(id)
        signals = tuple(filter(None, map(change, recording.signals)))
        writer.add_recording(replace(recording, name=name, signals=signals))
    return f"{recording.subject}/{name}"


@pytest.mark.parametrize("kinds", [{"ecg"}, {"ppg"}, {"eda"}, {"ecg", "eda"}])
def test_the_starter_rises_with_simulated_stress_on_any_sensor(demo, kinds):
    id = copied(demo, "sim01/main", "few", lambda signal: signal.kind in kinds and signal)
    steps.remove([], models=["general"], project=demo)
    rows = steps.predict([id], project=demo)
    labels = steps.features([id], project=demo)["label"]
    calm, stressed = (np.nanmean(rows["p_stress"][labels == own]) for own in ("baseline", "stress"))
    assert calm < min(0.5, stressed - 0.1)


def test_the_monitor_gives_a_state_without_a_project_and_names_the_starter(stress):
    done = stress("monitor --port sim --speed max --duration 5m --format csv")
    assert (done.rows[0]["predicted"], done.rows[-1]["predicted"]) == ("calibrating", "calm")
    assert "starter" in done.err


def test_personalizing_starts_from_the_starter(stress):
    stress("demo --people 1")
    found = stress("personalize --subject sim01 --format json").json
    assert (found["name"], found["started_from"]) == ("general@sim01", "starter")
    assert "sim01, the starter (simulated)" in stress("info").out


def test_a_stored_model_is_scored_only_on_people_it_has_not_met(stress, demo):
    assert "Nobody is left" in stress("evaluate --model general").err
    stress("train --subjects sim01,sim02")
    (found,) = stress("evaluate --model general --format json").json["results"]
    assert [each["subject"] for each in found["subjects"]] == ["sim03", "sim04"]


def test_a_pulse_far_above_the_training_range_is_unknown(demo):
    def hurried(signal):
        return replace(signal, rate_hz=signal.rate_hz * 2.3) if signal.kind == "ecg" else None

    steps.train(training=steps.Training(signals=["ecg"]), project=demo)
    rows = steps.predict([copied(demo, "sim01/main", "fast", hurried)], project=demo)
    racing = steps.features(["sim01/fast"], project=demo)["hr_bpm"] > 170
    answered = racing & (rows["predicted"] != "calibrating")
    assert set(rows["reason"][answered]) == {"pulse far outside the training range"}


def test_cycling_is_mostly_unknown_and_says_why(data, tmp_path):
    project = tmp_path / "stress.h5"
    steps.import_files(sorted((data / "physionet-exercise").glob("*.zip")), project=project)
    rows = steps.predict([], project=project)
    reasons = rows["reason"][(rows["start_s"] >= 180) & (rows["end_s"] <= 1600)]
    assert np.mean(np.isin(reasons, ("moving", "recovering"))) > 0.7


@pytest.mark.slow
def test_the_starter_reaches_its_score_on_wesad(data, tmp_path):
    project = tmp_path / "stress.h5"
    steps.import_files(sorted((data / "wesad-wrist").glob("*.zip")), project=project)
    steps.label_from_csv(data / "wesad-wrist" / "labels.csv", project=project)
    (result,) = steps.evaluate_model("starter", classes=TWO, project=project).results
    assert result.scores["balanced_accuracy"] >= 0.87
    assert result.scores["specificity"] >= 0.85


@pytest.mark.slow
def test_the_shipped_numbers_are_what_the_script_fits(data, tmp_path):
    script = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fit_starter.py"))
    script["main"](data, tmp_path / "again.json")
    shipped, again = (json.loads(path.read_text()) for path in (NUMBERS, tmp_path / "again.json"))
    assert NUMBERS.stat().st_size < 20_000
    for old, new in zip(shipped, again, strict=True):
        assert old["about"]["recipe"] == new["about"]["recipe"]
        assert old["about"]["notes"] == new["about"]["notes"]
        for name, values in old["arrays"].items():
            np.testing.assert_allclose(new["arrays"][name], values, atol=2e-3)
