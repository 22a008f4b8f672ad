import csv
import subprocess
import sys
from pathlib import Path

import pytest


def write_intervals(name, count=400):
    Path(name).write_text("rr_ms\n" + "800\n850\n" * (count // 2))


def test_the_demo_says_that_it_is_simulated_and_can_run_twice(stress):
    assert "simulated" in stress("demo --people 1").err
    (again,) = stress("demo --people 1 --format json").json["recordings"]
    assert (again["status"], again["simulated"]) == ("unchanged", True)


def test_import_label_and_features_on_a_list_of_intervals(stress):
    write_intervals("ann.csv")
    assert stress("import ann.csv").code == 0
    assert stress("label ann Baseline --from 0:10 --to 1.5m").code == 0
    rows = stress("features --format csv").rows
    assert list(rows[0])[:5] == ["subject", "recording", "start_s", "end_s", "label"]
    assert [float(row["start_s"]) for row in rows] == list(range(0, 271, 10))
    assert [row["start_s"] for row in rows if row["label"] == "baseline"] == ["10", "20", "30"]
    assert float(rows[3]["rmssd_ms"]) == pytest.approx(50)
    assert float(rows[3]["mean_rr_ms"]) == pytest.approx(825, abs=0.5)
    beats = stress("beats ann --format csv").rows
    assert (len(beats), sum(row["ok"] == "1" for row in beats)) == (401, 400)


def test_other_samples_under_the_same_name_need_replace(stress):
    write_intervals("ann.csv")
    stress("import ann.csv")
    stress("features")
    write_intervals("ann.csv", 200)
    assert "--replace" in stress("import ann.csv").err
    assert stress("import ann.csv --replace").code == 0
    assert len(stress("features --format csv").rows) == 11


def test_one_bad_file_does_not_stop_the_others(stress):
    write_intervals("ann.csv")
    Path("bob.zip").write_bytes(b"PK\x03\x04 broken")
    outcome = stress("import bob.zip ann.csv")
    assert (outcome.code, "bob.zip" in outcome.err) == (1, True)
    assert [r["id"] for r in stress("info --format json").json["recordings"]] == ["ann/main"]


def test_labels_are_listed_replaced_and_removed(stress):
    write_intervals("ann.csv")
    stress("import ann.csv")
    for _ in range(2):
        assert stress("label ann rest --from 0 --to 300").code == 0
    assert "overlaps" in stress("label ann stress --from 100 --to 200").err
    stress("label ann stress --from 100 --to 200 --replace")
    listed = [
        (r["label"], r["start_s"], r["end_s"]) for r in stress("label --list --format json").json
    ]
    assert listed == [("rest", 0, 100), ("stress", 100, 200), ("rest", 200, 300)]
    stress("label ann rest --remove")
    assert [row["label"] for row in stress("label ann --list --format csv").rows] == ["stress"]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("ann,stress,50,150", "overlaps"),
        ("ann,stress,200,900", "past the end"),
        ("eve,stress,0,9", "eve"),
    ],
)
def test_a_bad_row_of_labels_is_named_and_none_is_applied(stress, row, cause):
    write_intervals("ann.csv")
    stress("import ann.csv")
    Path("labels.csv").write_text(f"subject,label,start_s,end_s\nann,rest,0,100\n{row}\n")
    outcome = stress("label --csv labels.csv")
    assert (outcome.code, "line 3" in outcome.err, cause in outcome.err) == (1, True, True)
    assert stress("label --list --format json").json == []


def test_train_personalize_and_predict(stress, demo):
    assert "general" in stress("predict sim01").err
    assert stress("personalize --subject sim01 --format json").json["name"] == "general@sim01"
    outcome = stress("predict sim01 --format csv")
    assert "general@sim01" in outcome.err
    rows = outcome.rows
    assert list(rows[0]) == [
        "subject",
        "recording",
        "start_s",
        "end_s",
        "predicted",
        "p_calm",
        "p_stress",
        "reason",
        "level",
        *("sensors", "time", "hr_bpm", "activity", "alert"),
    ]
    assert [row["predicted"] == "calibrating" for row in rows[:20]] == [True] * 18 + [False] * 2
    assert (rows[0]["p_calm"], float(rows[30]["p_calm"]) + float(rows[30]["p_stress"])) == (
        "",
        pytest.approx(1),
    )
    assert [m["name"] for m in stress("info --format json").json["models"]] == [
        "general",
        "general@sim01",
    ]


def test_evaluate_scores_every_labelled_window_after_the_calibration(stress, demo):
    found = stress("evaluate --loso --format json --predictions scored.csv").json
    (result,) = found["results"]
    labels = stress("label --list --format json").json
    expected = sum((l["end_s"] - max(l["start_s"], 180) - 60) // 10 + 1 for l in labels)  # noqa: E741
    with Path("scored.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert result["windows"] == len(rows) == expected
    assert result["accuracy"] == pytest.approx(
        sum(r["predicted"] == r["label"] for r in rows) / len(rows)
    )
    assert [s["subject"] for s in result["subjects"]] == ["sim01", "sim02", "sim03", "sim04"]
    assert list(found["controls"]) == ["majority", "heart_rate", "clock"]
    assert found["controls"]["majority"]["balanced_accuracy"] == 0.5


def test_evaluate_prints_tables_and_can_fail_under_a_score(stress, demo):
    outcome = stress("evaluate --holdout 0.5 --personalize --predictions p.csv --fail-under 1.01")
    assert outcome.code == 1
    for part in ("2 of 4 subjects", "Confusion matrix", "clock alone", "before personalizing"):
        assert part in outcome.out
    assert "predicted_before" in Path("p.csv").read_text().splitlines()[0]


def test_a_later_recording_calibrates_on_the_earlier_baseline(stress):
    for subject in ("ann", "bob"):
        Path("a.csv").write_text("rr_ms\n" + "1000\n" * 300 + "600\n" * 300)
        stress(f"import a.csv --subject {subject} --name first")
        stress(f"label {subject} baseline --to 300")
        stress(f"label {subject} stress --from 300")
    Path("b.csv").write_text("rr_ms\n" + "600\n" * 150)
    stress("import b.csv --subject ann --name second")
    assert stress("train").code == 0
    assert {row["predicted"] for row in stress("predict ann/second --format csv").rows} == {
        "stress"
    }
    both = stress("predict ann --format csv").rows
    assert {row["recording"] for row in both} == {"first", "second"}


@pytest.mark.parametrize(
    ("line", "code", "advice"),
    [
        ("info --project nowhere.h5", 1, "stress import"),
        ("predict eve", 1, "sim01"),
        ("personalize --subject eve", 1, "sim01"),
        ("train --classes stress", 1, "stress label"),
        ("train --classes calm=nap,stress", 1, "baseline"),
        ("evaluate --loso --subjects sim01", 1, "another person"),
        ("train --method magic", 2, "ensemble"),
        ("train --option depth=3", 2, "trees"),
        ("train --option trees=many", 2, "200"),
        ("train --signals emg", 1, "--signals"),
        ("predict sim01 --model other", 1, "stress train"),
        ("features --window soon", 2, "90s"),
        ("remove sim01", 1, "--yes"),
        ("label sim01", 2, "RECORDING LABEL"),
    ],
)
def test_a_mistake_gets_a_short_error_and_changes_nothing(stress, demo, line, code, advice):
    before = demo.read_bytes()
    outcome = stress(line)
    assert (outcome.code, outcome.out) == (code, "")
    assert advice in outcome.err
    assert len(outcome.err.splitlines()) <= 3
    assert demo.read_bytes() == before
    assert [path.name for path in demo.parent.iterdir()] == ["stress.h5"]


def test_a_missing_baseline_names_both_ways_out(stress):
    for subject in ("ann", "bob"):
        write_intervals(f"{subject}.csv")
        stress(f"import {subject}.csv")
        stress(f"label {subject} rest --to 150")
        stress(f"label {subject} stress --from 150")
    before = Path("stress.h5").read_bytes()
    error = stress("evaluate --loso").err
    assert "stress label ann/main baseline" in error
    assert "--calibration 0" in error
    assert Path("stress.h5").read_bytes() == before
    assert stress("evaluate --loso --calibration 0").code == 0


def test_a_model_names_the_signal_that_a_recording_lacks(stress, demo):
    write_intervals("ann.csv")
    stress("import ann.csv")
    stress("train --method logistic --model both")
    outcome = stress("predict ann --model both")
    assert (outcome.code, "needs eda" in outcome.err) == (1, True)


def test_an_ensemble_answers_from_the_sensors_that_a_recording_has(stress, demo):
    write_intervals("ann.csv")
    stress("import ann.csv")
    outcome = stress("predict ann --model general --format csv")
    assert outcome.rows[-1]["sensors"] == "heart"
    assert "gives no eda" in outcome.err


def test_removing_a_person_takes_their_model_and_names_the_others(stress, demo):
    stress("personalize --subject sim01")
    outcome = stress("remove --subject sim01 --yes --format csv")
    assert [row["name"] for row in outcome.rows] == ["sim01/main", "general@sim01"]
    assert "learnt from them" in outcome.err


def test_names_stay_text(stress):
    write_intervals("a.csv")
    stress("import a.csv --name [bold]é --subject", "=1+1")
    assert "=1+1/[bold]é" in stress("info").out
    assert stress("info --format csv").rows[0]["subject"] == "'=1+1"
    assert stress("info --format json").json["recordings"][0]["subject"] == "=1+1"


def test_a_closed_pipe_is_no_error_message(demo):
    line = f"'{sys.executable}' -m stresscli -p '{demo}' beats sim01 --signal ecg --format json | head -1"
    done = subprocess.run(line, shell=True, capture_output=True, text=True, check=True)
    assert (done.stdout.startswith('[{"time_s"'), done.stderr) == (True, "")


def test_quick_commands_load_no_slow_library(demo):
    script = (
        "import sys\nfrom stresscli.cli.main import run\n"
        "for line in ('info', 'label --list'):\n"
        f"    try: run([*line.split(), '-p', {str(demo)!r}])\n"
        "    except SystemExit as stop: assert stop.code == 0\n"
        "assert not {'scipy', 'sklearn', 'torch', 'pandas', 'textual'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_csv_is_utf8_whatever_the_locale(stress, monkeypatch):
    write_intervals("ann.csv")
    stress("import ann.csv")
    stress("label ann покой")
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    line = [sys.executable, "-m", "stresscli", "label", "--list", "--format", "csv"]
    assert ",покой,".encode() in subprocess.run(line, capture_output=True, check=True).stdout
