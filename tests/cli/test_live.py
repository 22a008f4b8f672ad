import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from stresscli import steps
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.store.project import Project

EXAMPLES = Path(__file__).parents[2] / "examples"
STRESS = [sys.executable, "-m", "stresscli"]


def assert_same_rows(live, offline):
    assert [list(row) for row in live] == [list(row) for row in offline]
    for ours, theirs in zip(live, offline, strict=True):
        assert ours == pytest.approx(theirs, abs=1e-4)


def streamed(outcome):
    assert outcome.code == 0, outcome.err
    return [json.loads(line) for line in outcome.out.splitlines()]


def test_a_recording_holds_what_the_source_gave_and_is_summed_up(stress):
    found = stress(
        "record --port sim:baseline --speed max --duration 30 --label baseline --format json"
    ).json
    assert (found["duration_s"], found["rate_hz"], found["lost_samples"]) == (30, 500, 0)
    assert found["simulated"]
    assert [(x["label"], x["start_s"], x["end_s"]) for x in found["labels"]] == [
        ("baseline", 0, 30)
    ]
    with Project(Path("stress.h5")).read() as reader:
        stored = reader.signals(found["id"])
    for ours, given in zip(stored, SimulatedPerson(0).advance(30, "baseline"), strict=True):
        np.testing.assert_array_equal(ours.samples, given.samples)


def test_replaying_gives_the_rows_of_predict(stress, demo):
    live = streamed(stress("monitor --port replay:sim02 --speed max --format json"))
    assert_same_rows(live, stress("predict sim02 --format json").json)


def test_replaying_a_real_recording_gives_the_rows_of_predict(stress, data):
    folder = data / "physionet-stress"
    stress("import", *(folder / f"S0{number}.zip" for number in (1, 3, 4)))
    rows = [
        row
        for row in (folder / "labels.csv").read_text().splitlines()
        if row[:3] in {"sub", "S01", "S03", "S04"}
    ]
    Path("labels.csv").write_text("\n".join(rows))
    stress("label --csv labels.csv")
    stress("train --subjects S03,S04")
    live = streamed(stress("monitor --port replay:S01 --speed max --format json"))
    assert len({row["p_stress"] for row in live}) > 100
    assert_same_rows(live, stress("predict S01 --format json").json)


def test_a_saved_monitor_run_predicts_the_same_afterwards(stress, demo):
    live = streamed(
        stress("monitor --port sim --speed max --duration 6m --save --name a --format json")
    )
    assert_same_rows(live, stress("predict me/a --format json").json)


def test_the_monitor_creates_a_project_only_to_save(stress):
    assert stress("monitor --port sim --speed max --duration 10").code == 0
    assert list(Path().iterdir()) == []
    assert stress("monitor --port sim --speed max --duration 10 --save --name a").code == 0
    assert stress("info me/a --format json").json["recordings"][0]["duration_s"] == 10


def test_a_lead_that_comes_off_gives_unknown_with_the_reason(stress, demo):
    stress("train --signals ecg --model ecg")
    ecg = SimulatedPerson(1, rate_hz=250).advance(330, "baseline")[0]
    lines = [f"{value:.3f}" for value in ecg.values()]
    lines[250 * 280 :] = ["!"] * (250 * 50)
    line = "monitor --port - --rate 250 --columns ecg --model ecg --format json"
    done = subprocess.run(
        [*STRESS, *line.split()],
        input="\n".join(lines) + "\n",
        capture_output=True,
        text=True,
        check=True,
    )
    rows = {row["end_s"]: row for row in map(json.loads, done.stdout.splitlines())}
    assert rows[270]["predicted"] in {"calm", "stress"}
    assert [rows[290][key] for key in ("predicted", "p_stress", "reason")] == [
        "unknown",
        None,
        "heart: lead-off",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_however_a_recorder_ends_its_samples_are_kept(stress, demo, ending):
    line = [
        *STRESS,
        *["record", "--port", "sim", "--name", "a", "--label", "rest", "--format", "json"],
    ]
    with subprocess.Popen(
        line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as recorder:
        while "Recording me/a" not in (said := recorder.stderr.readline()):
            assert said
        started = time.monotonic()
        assert stress("label sim01 baseline --to 300").code == 0
        time.sleep(3)
        recorded_s = time.monotonic() - started
        recorder.send_signal(ending)
        output, _ = recorder.communicate()
    outcome = stress("info me/a --format json")
    (found,) = outcome.json["recordings"]
    assert found["duration_s"] > recorded_s - 2
    assert found["labels"][0]["end_s"] == pytest.approx(found["duration_s"], abs=0.3)
    if ending == signal.SIGKILL:
        assert "me/a" in outcome.err
    else:
        assert (recorder.returncode, json.loads(output)["id"]) == (0, "me/a")
    assert [path.name for path in Path().iterdir()] == ["stress.h5"]


def test_the_python_api_records_and_monitors(demo):
    capture = steps.Capture(duration="5m", speed=float("inf"), name="a")
    assert steps.record("sim", capture, project=demo)["id"] == "me/a"
    rows = list(steps.monitor("sim", capture, project=demo))
    assert [row["end_s"] for row in rows] == list(range(60, 301, 10))


def run_example(name, *arguments):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    line = [EXAMPLES / name, *arguments]
    return subprocess.run(
        line, env=os.environ | {"PATH": path}, capture_output=True, text=True, check=True
    )


@pytest.mark.slow
def test_the_status_bar_is_empty_without_a_monitor(stress):
    assert run_example("status_bar.sh").stdout == "\n"


@pytest.mark.slow
def test_the_example_runs_a_study_in_batch(stress):
    labels = ["subject,label,start_s,end_s"]
    for subject in ("ann", "bob"):
        Path(f"{subject}.txt").write_text("rr_ms\n" + "1000\n" * 300 + "600\n" * 300)
        labels += [f"{subject},baseline,0,300", f"{subject},stress,300,480"]
    Path("labels.csv").write_text("\n".join(labels))
    run_example("batch_study.sh", "out", "labels.csv", "ann.txt", "bob.txt")
    rows = {row["measure"]: row for row in json.loads(Path("out/results.json").read_text())}
    assert rows["hr_bpm"]["difference"] == pytest.approx(100 - 60, abs=0.5)
    assert "Methods" in Path("out/results.html").read_text(encoding="utf-8")
