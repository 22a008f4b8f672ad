import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.live.guide import Guide
from stresscli.live.opening import open_live
from stresscli.protocols.protocol import Phase, Protocol
from tests.cli.test_live import run_example


def test_from_an_empty_folder_to_personal_predictions(stress):
    found = stress(
        "record --port sim --speed max --protocol calibrate --name first --format json"
    ).json
    lengths = [(x["label"], round(x["end_s"] - x["start_s"], 6)) for x in found["labels"]]
    assert lengths == [("baseline", 240), *[("stress", 150), ("rest", 150)] * 2]
    assert found["event_counts"]["arithmetic.difficulty"] >= 300
    assert stress("personalize --subject me --format json").json["name"] == "general@me"

    # The same simulated person on another day, stressed from the start.
    outcome = stress("monitor --port sim:stress --speed max --duration 3m --format csv")
    assert ("general@me" in outcome.err, outcome.rows[-1]["predicted"]) == (True, "stress")
    rows = stress("predict me --format json").json
    for label in found["labels"][1:]:
        last = [row for row in rows if row["end_s"] <= label["end_s"]][-1]
        assert last["predicted"] == ("stress" if label["label"] == "stress" else "calm")


def test_with_classes_of_their_own_a_person_is_learnt_alone(stress):
    phases = [("baseline", "3m"), ("low", "5m"), ("high", "5m")]
    Path("mine.toml").write_text(
        "".join(f'[[phase]]\nlabel="{a}"\nlength="{b}"\nrating=true\n' for a, b in phases)
    )
    events = stress("record --port sim --speed max --protocol mine.toml --format json").json[
        "events"
    ]
    ratings = [event["value"] for event in events if event["name"] == "rating"]
    assert ratings[0] < ratings[1] < ratings[2]
    outcome = stress("personalize --subject me --format json")
    assert ("alone" in outcome.err, outcome.json["subjects"]) == (True, ["me"])


def test_a_faulty_protocol_records_nothing(stress):
    Path("mine.toml").write_text('[[phase]]\nlabel = "rest"\nlength = "soon"\n')
    outcome = stress("record --port sim --protocol mine.toml")
    assert (outcome.code, "line 3" in outcome.err, Path("stress.h5").exists()) == (1, True, False)
    assert "calibrate" in stress("record --port sim --protocol calibrat").err


def test_an_abandoned_protocol_keeps_what_it_has(stress):
    outcome = stress(
        "record --port sim --speed max --protocol calibrate --duration 5m --format json"
    )
    assert [(x["label"], x["end_s"]) for x in outcome.json["labels"]][1:] == [("stress", 300)]
    assert "not finished" in outcome.err


def test_bad_sensors_are_warned_of_and_tasks_need_a_terminal(stress):
    Path("mine.toml").write_text('[[phase]]\nlabel = "rest"\nlength = 5\n')
    line = [
        sys.executable,
        "-m",
        "stresscli",
        *"record --port - --rate 100 --columns ecg --protocol".split(),
    ]
    flat = {"input": "512\n" * 6000, "capture_output": True, "text": True}
    assert "ecg: flat" in subprocess.run([*line, "mine.toml"], check=True, **flat).stderr
    assert "terminal" in subprocess.run([*line, "calibrate"], check=False, **flat).stderr


def test_a_pause_stops_the_clock_and_the_label_but_not_the_recording(tmp_path):
    guide = Guide(Protocol("p", (Phase(label="task", length_s=20, task="rings"),)), on_screen=True)
    capture, project = steps.Capture(speed=20), tmp_path / "p.h5"
    with open_live("sim", capture, save=True, prepare=[guide.attach], project=project) as live:
        guide.proceed()
        time.sleep(0.1)
        guide.toggle_pause()
        remaining_s = guide.view().remaining_s
        time.sleep(0.3)
        assert (guide.view().stage, guide.view().remaining_s) == ("paused", remaining_s)
        guide.toggle_pause()
        live.wait()
    (found,) = steps.info("me", project=project)["recordings"]
    first, second = found["labels"]
    assert second["start_s"] - first["end_s"] >= 6
    assert sum(x["end_s"] - x["start_s"] for x in (first, second)) == pytest.approx(20, abs=0.2)
    times_s = np.array([e["time_s"] for e in found["events"] if e["name"].startswith("rings.")])
    assert not np.any((times_s > first["end_s"] + 1e-6) & (times_s < second["start_s"] - 1e-6))
    assert (times_s.max() > second["start_s"], found["gaps"]) == (True, [])


@pytest.mark.slow
def test_the_example_runs_the_three_state_study(stress):
    output = run_example("three_states.sh", "--format", "json").stdout
    (result,) = json.loads(output[output.index("{") :])["results"]
    assert result["windows"] > 150
    labels = stress("label --list --project three-states.h5 --format json").json
    assert [x["label"] for x in labels if x["automatic"]] == ["active", "monotony", "tension"]
