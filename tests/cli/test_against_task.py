import csv
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.evaluation.against_task import Difficulty, TaskEvaluation
from stresscli.evaluation.scored import Scored
from stresscli.recording import Event, Label, Recording
from stresscli.signal import joined
from stresscli.store.locating import open_project


def play(subject="me", game_s=range(240, 1200)):
    """Twenty minutes that are hard, and stressful, from 480 to 720 s and from 960 s on."""
    person = SimulatedPerson(1, rate_hz=100)
    phases = [person.advance(240, state) for state in ("calm", "calm", "stress", "calm", "stress")]
    recording = Recording(
        subject=subject,
        name="game",
        signals=tuple(map(joined, zip(*phases, strict=True))),
        labels=(Label("baseline", 0, 240),),
        events=tuple(Event(s, "defence.difficulty", float(s // 240 in (2, 4))) for s in game_s),
        simulated=True,
    )
    with open_project("stress.h5").write() as writer:
        writer.add_recording(recording)


def test_the_scores_are_those_of_the_windows_inside_the_game(stress, demo):
    play()
    outcome = stress("evaluate --against-task me --format json --predictions rows.csv")
    (result,) = outcome.json["results"]
    rows = list(csv.DictReader(Path("rows.csv").read_text().splitlines()))
    truth, said = [row["label"] for row in rows], [row["predicted"] for row in rows]
    assert [float(row["start_s"]) for row in rows] == list(range(240, 1141, 10))
    assert [truth[(s - 240) // 10] for s in (300, 600, 800, 1100)] == ["other", "stress"] * 2
    assert result["f1"] == pytest.approx(metrics.f1_score(truth, said, pos_label="stress"))
    assert result["balanced_accuracy"] > 0.7
    assert outcome.json["controls"]["majority"]["balanced_accuracy"] == 0.5
    assert "'stress' plays that part" in outcome.err
    assert "simulated" in outcome.err
    assert "flatter" not in outcome.err

    assert (
        stress("evaluate --against-task me --format csv").rows[-1]["method"] == "control:majority"
    )
    failed = stress("evaluate --against-task me --fail-under 1.1")
    assert (failed.code, "Confusion matrix" in failed.out) == (1, True)


def test_calibrating_windows_are_not_scored_and_a_known_person_is_warned_of(stress, demo):
    play("sim01", range(1200))
    stress("train --classes calm=baseline+rest,active=stress --model own")
    outcome = stress("evaluate --against-task sim01/game --model own --format json")
    assert outcome.json["results"][0]["windows"] == len(range(180, 1141, 10))
    assert outcome.json["results"][0]["classes"] == ["other", "active"]
    assert "flatter" in outcome.err


def test_what_cannot_be_scored_is_explained(stress, demo):
    play(game_s=range(240, 400))
    stress("train --classes baseline,rest --model quiet")
    for line, cause in {
        "sim01": "--protocol defence",
        "me": "only one kind",
        "me --model quiet": "no class 'active'",
    }.items():
        outcome = stress(f"evaluate --against-task {line}")
        assert (outcome.code, cause in outcome.err) == (1, True), outcome.err


@pytest.mark.parametrize("option", ["--loso", "--method forest", "--window 60", "--report r.html"])
def test_options_of_training_are_a_usage_error(stress, demo, option):
    outcome = stress(f"evaluate --against-task sim01 {option}")
    assert (outcome.code, option.split()[0] in outcome.err) == (2, True)


def test_the_second_half_of_a_round_is_hard():
    time_s = np.arange(1500.0)
    high = Difficulty(time_s, time_s % 300 / 300).is_high(np.array([340, 440, 460, 560]))
    assert high.tolist() == [False, False, True, True]


def test_a_pause_is_outside_the_game():
    time_s = np.r_[0:100, 200:300].astype(float)
    start_s = np.array([40, 50, 150, 200, 250])
    inside = Difficulty(time_s, time_s / 300).covers(start_s, start_s + 60)
    assert inside.tolist() == [True, False, False, True, False]


def test_the_likeliest_state_answers_and_unknown_is_wrong():
    shares = np.array([[0.4, 0.3, 0.3], [np.nan] * 3, [0, 1, 0], [0, 0, 1], [np.nan] * 3])
    text, times = np.full(5, "x"), np.zeros(5)
    scored = Scored(text, text, times, times, np.array([1, 1, 0, 0, 0]), shares, shares, text)
    states = ("active", "monotony", "tension")
    (result,) = TaskEvaluation("m", "knn", states, "active", scored, True).to_json()["results"]
    assert result["confusion"] == [[2, 0, 1], [0, 1, 1]]
    assert [result[key] for key in ("accuracy", "coverage", "f1")] == [3 / 5, 3 / 5, 2 / 3]
