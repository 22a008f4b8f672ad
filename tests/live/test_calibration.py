"""Which baseline is used, and that `predict` repeats whatever the monitor did. All simulated."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from stresscli import steps
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.devices.source import Chunk, Link
from stresscli.live.calibrating import Calibrator
from stresscli.live.opening import open_live, prediction_rows
from stresscli.live.view import SensorState, Vitals
from stresscli.live.watching import Watcher
from stresscli.recording import Label, Recording
from stresscli.states.baselines import predictor_for
from stresscli.states.model_choice import choose_model
from stresscli.store.project import Project
from tests.cli.test_live import assert_same_rows, streamed

NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
QUIET = (Label("baseline", 0, 240),)


def add(name, started_at, labels=(), seed=0, simulated=True):
    signals = SimulatedPerson(seed, rate_hz=125).advance(300, "baseline")
    about = {"subject": "me", "name": name, "started_at": started_at, "simulated": simulated}
    with Project("stress.h5").write() as writer:
        writer.add_recording(Recording(signals=signals, labels=labels, **about))


def calibrating(rows):
    return [row["start_s"] for row in rows if row["predicted"] == "calibrating"]


def starts(first_s, stop_s):
    return list(range(first_s, stop_s, 10))


def monitored(keys, label=None, baseline=None):
    """Save 10 minutes as me/a, pressing each key at its second."""

    def attach(live):
        def press(now_s):
            if (key := keys.get(now_s)) == "c":
                live.recalibrate()
            elif key:
                name, late_s = key if isinstance(key, tuple) else (key, 0)
                live.annotate(lambda notes: notes.start(name, now_s - late_s, now_s))

        live.on_progress = press

    capture = steps.Capture(name="a", duration=600, speed=math.inf, label=label)
    options = {"save": True, "predicting": True, "baseline": baseline, "prepare": [attach]}
    with open_live("sim", capture, **options) as live:
        return [
            {name: None if value != value else value for name, value in row.items()}
            for row in prediction_rows(live)
        ]


@pytest.mark.parametrize(
    ("gap_min", "flag", "said", "own"),
    [
        (119, "", "me/old (119 min old)", False),
        (121, "", "a fresh baseline, 00:00 to 03:00", True),
        (None, "", "me/old (age unknown)", False),
        (3 * 24 * 60, "--baseline latest", "me/old (3 days old)", False),
        (300, "--baseline me/old", "me/old (5 h old)", False),
        (5, "--baseline fresh", "a fresh baseline", True),
    ],
)
def test_a_baseline_is_borrowed_within_a_sitting_or_when_asked(
    stress, demo, gap_min, flag, said, own
):
    add("old", NOON, QUIET)
    add("new", gap_min and NOON + timedelta(minutes=4 + gap_min), seed=1)
    outcome = stress(f"predict me/new {flag} --format json")
    assert said in outcome.err
    assert calibrating(outcome.json) == (starts(0, 180) if own else [])


def test_latest_is_not_an_undated_baseline_that_was_added_before(stress, demo):
    add("undated", None, QUIET)
    add("dated", datetime.now(UTC) + timedelta(days=1), QUIET)
    add("new", datetime.now(UTC) + timedelta(days=2))
    assert "baseline of me/dated" in stress("predict me/new --baseline latest").err


def test_training_prefers_the_same_sitting_and_sums_up_in_one_line(stress, demo):
    task = (Label("stress", 0, 300),)
    add("task", None, task)
    add("rest", None, QUIET)
    outcome = stress("train --model m")
    (line,) = (line for line in outcome.err.splitlines() if "calibrate:" in line)
    assert "5 of 6 on their own" in line
    assert "me/task on the baseline of me/rest" in line


@pytest.mark.parametrize(
    ("baseline", "words"),
    [("latest", "No earlier recording of me"), ("me/new", "stress label me/new"), ("x", "'x'")],
)
def test_a_baseline_that_does_not_exist_is_refused(stress, demo, baseline, words):
    add("new", NOON)
    outcome = stress(f"predict me --baseline {baseline}")
    assert (outcome.code, words in outcome.err) == (1, True)


# A window is calibrating if it ends after the key and starts before the calibration ends.
@pytest.mark.parametrize(
    ("keys", "options", "expected"),
    [
        ({}, {}, []),
        ({}, {"label": "baseline"}, starts(0, 180)),
        ({}, {"label": "baseline", "baseline": "latest"}, []),
        ({305: "c"}, {"baseline": "fresh"}, starts(0, 180) + starts(250, 490)),
        ({105: "baseline", 305: "stress", 405: "baseline"}, {}, starts(50, 290)),
        ({105: "baseline", 205: "stress"}, {}, starts(50, 210)),
        ({105: "baseline", 135: "stress"}, {}, starts(50, 80)),
        ({105: "baseline", 155: "c", 165: "rest"}, {}, starts(50, 340)),
        ({205: ("baseline", 100)}, {}, starts(150, 290)),
        ({405: ("baseline", 300)}, {}, []),
        ({105: "baseline", 405: ("baseline", 350)}, {}, starts(50, 290)),
        ({105: "baseline", 405: ("rest", 350)}, {}, starts(50, 290)),
        ({565: "baseline"}, {}, starts(510, 550)),
    ],
)
@pytest.mark.slow
def test_predict_and_replay_repeat_the_monitor(stress, demo, keys, options, expected):
    add("old", datetime.now(UTC) - timedelta(hours=1), QUIET, seed=1)
    live = monitored(keys, **options)
    assert calibrating(live) == expected
    add("nearer", datetime.now(UTC) - timedelta(minutes=30), QUIET, seed=2)
    offline = stress("predict me/a --format json")
    assert "Warning" not in offline.err
    assert_same_rows(live, offline.json)
    assert_same_rows(live, streamed(stress("monitor --port replay:me/a --speed max --format json")))


@pytest.mark.slow
def test_a_label_given_afterwards_wins_but_a_later_recalibration_stays(stress, demo):
    monitored({405: "c"})
    stress("label me/a baseline --from 100 --to 200")
    outcome = stress("predict me/a --format json")
    assert "has changed since it was monitored" in outcome.err
    assert calibrating(outcome.json) == starts(0, 200) + starts(350, 550)


@pytest.mark.slow
def test_losing_the_borrowed_baseline_is_said(stress, demo):
    add("old", datetime.now(UTC) - timedelta(hours=1), QUIET)
    monitored({})
    assert stress("remove me/old --yes").code == 0
    outcome = stress("predict me/a --format json")
    assert "monitored against me/old" in outcome.err
    assert calibrating(outcome.json) == starts(0, 180)


def test_evaluate_scores_no_window_that_a_recalibration_leaves_without_a_state(stress, demo):
    monitored({5: "baseline", 205: "stress", 305: "c"})
    rows = steps.predict(["me/a"], model="starter")
    scored = steps.evaluate_model("starter", subjects=["me"]).predictions()
    # `stress` starts at 205 s. The key spoils the windows that end after 305 s and start before 485 s.
    assert scored["start_s"].tolist() == starts(210, 250) + starts(490, 550)
    same = np.isin(rows["start_s"], scored["start_s"])
    np.testing.assert_allclose(rows["p_stress"][same], scored["p_stress"], atol=1e-12)


def test_a_saved_monitor_session_is_personalized_on_the_calibration_that_it_stored(stress, demo):
    monitored({200: "rest", 400: "stress"})
    outcome = stress("personalize --subject me --format json")
    assert "me/a on a fresh baseline, 00:00 to 03:00" in outcome.err
    # 200 s of each label hold 15 windows.
    assert outcome.json["own_windows"] == 30


@pytest.mark.parametrize("rehearsal_is_simulated", [True, False])
def test_simulated_and_real_recordings_never_calibrate_each_other(
    stress, demo, rehearsal_is_simulated
):
    add("old", NOON, QUIET, simulated=rehearsal_is_simulated)
    add("new", NOON + timedelta(minutes=10), simulated=not rehearsal_is_simulated)
    assert calibrating(stress("predict me/new --format json").json) == starts(0, 180)
    assert stress("predict me/new --baseline latest").code == 1
    assert "cannot calibrate" in stress("predict me/new --baseline me/old").err


def test_a_model_of_simulated_people_answers_for_a_real_one_only_when_named(stress, demo):
    add("new", NOON, simulated=False)
    assert "using the model starter" in stress("predict me/new").err
    assert "using the model general" in stress("predict me/new --model general").err


def test_simulated_and_real_recordings_are_pooled_only_when_asked_for(stress, demo):
    add("new", NOON, (Label("baseline", 0, 150), Label("stress", 150, 300)), simulated=False)

    def learnt_from(flags):
        return stress(f"train --calibration 70 --format json {flags}").json["subjects"]

    assert learnt_from("") == ["me"]
    assert learnt_from("--subjects me,sim01") == ["me", "sim01"]
    assert len(learnt_from("--with-simulated")) == 5
    add("rehearsal", NOON + timedelta(hours=1))
    assert steps.summary(["me"], by="day")["duration_s"].tolist() == [300, 300]


def watcher_after(signals, now_s):
    header = Recording(subject="me", name="a", signals=signals)
    _, model = choose_model(None, "starter", header)
    predictor = predictor_for(None, model, header)
    calibrator = Calibrator(predictor.tracker, model.recipe, (), pinned=False)
    watcher = Watcher("m", predictor, calibrator, on_screen=True)
    return watcher, watcher.push(Chunk(signals, now_s))


def test_the_banner_is_the_latest_row_until_calibration_begins_again():
    watcher, rows = watcher_after(SimulatedPerson(0).advance(305, "baseline"), 305)
    state = watcher.reading(305, Link(), Vitals()).state
    assert (state.name, state.level) == (rows.predicted[-1], rows.level[-1])
    assert list(state.probabilities.values()) == rows.probabilities[-1].tolist()
    assert watcher.reading(180 + 3 * 3600 - 1, Link(), Vitals()).baseline.advice == ""
    assert "hours old" in watcher.reading(180 + 3 * 3600, Link(), Vitals()).baseline.advice
    watcher.calibrator.recalibrate(306)
    reading = watcher.reading(306, Link(), Vitals())
    assert (reading.state.name, reading.baseline.calibrated_s) == ("calibrating", 486)


def test_one_failing_sensor_does_not_blank_the_banner_but_two_do():
    watcher, _ = watcher_after(SimulatedPerson(0).advance(305, "baseline"), 305)
    heart, skin = SensorState("ecg", "ecg", "lead-off"), SensorState("eda", "eda", "no contact")
    assert watcher.reading(
        305, Link(), Vitals((heart, replace(skin, fault="")))
    ).state.probabilities
    assert watcher.reading(305, Link(), Vitals((heart, skin))).state.name == "unknown"


def test_a_sensor_that_was_off_asks_for_a_calibration_until_one_begins():
    ecg, _, eda, _ = SimulatedPerson(0).advance(485, "baseline")
    seconds = np.arange(len(eda.samples)) / eda.rate_hz
    off = replace(eda, samples=np.where((seconds > 250) & (seconds < 340), 0, eda.samples))
    watcher, _ = watcher_after((ecg, off), 485)
    assert "eda sensor was off" in watcher.reading(485, Link(), Vitals()).baseline.advice
    watcher.calibrator.recalibrate(486)
    assert watcher.reading(486, Link(), Vitals()).baseline.advice == ""


def test_a_baseline_label_from_too_long_ago_leaves_the_calibration_as_it_is():
    watcher, _ = watcher_after(SimulatedPerson(0).advance(305, "baseline"), 305)
    watcher.calibrator.follow([Label("baseline", 100, math.inf)], 3000)
    assert watcher.calibrator.in_use(3000).words == "fresh, 47 min old"


def test_an_alert_lasts_until_stress_has_stayed_away_for_two_minutes():
    person = SimulatedPerson(0, rate_hz=125)
    watcher, _ = watcher_after(person.advance(245, "baseline"), 245)
    rows = watcher.push(Chunk(person.advance(420, "stress"), 665))
    reading = watcher.reading(665, Link(), Vitals())
    assert reading.alerts_s == tuple(rows.end_s[rows.alert]) != ()
    assert [watcher.reading(s, Link(), Vitals()).alerting for s in (780, 781)] == [True, False]
