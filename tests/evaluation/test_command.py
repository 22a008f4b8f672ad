"""`stress evaluate` on the simulated study, against its labels and the rows of `predict`."""

import csv
from dataclasses import replace
from pathlib import Path
from statistics import median

import pytest

from stresscli.models.starter import starter
from stresscli.states.learnt_from import fingerprint
from stresscli.store.project import Project
from stresscli.version import __version__

pytestmark = pytest.mark.usefixtures("demo")


def episodes(subject):
    with Project(Path("stress.h5")).read() as reader:
        return [label for label in reader.info(f"{subject}/main").labels if label.label == "stress"]


def written(stress, line):
    (result,) = stress(f"{line} --predictions scored.csv --format json").json["results"]
    return result, list(csv.DictReader(Path("scored.csv").read_text().splitlines()))


def test_people_with_a_second_episode_are_tested_from_it_and_the_others_apart(stress):
    second = episodes("sim02")[1]
    stress(f"label sim02 rest --from {second.start_s} --to {second.end_s} --replace")
    line = "evaluate --method logistic --personalize"
    result, rows = written(stress, line)
    first_s = min(float(row["start_s"]) for row in rows if row["subject"] == "sim01")
    assert first_s == episodes("sim01")[1].start_s
    assert {row["subject"] for row in rows if row["same_episode"] == "1"} == {"sim02"}
    assert [each["same_episode"] for each in result["subjects"]] == [False, True, False, False]
    for group, mark in (("next_episode", "0"), ("same_episode", "1")):
        own = [row for row in rows if row["same_episode"] == mark]
        for scores, column in ((result, "predicted"), (result["before"], "predicted_before")):
            right = sum(row[column] == row["label"] for row in own)
            assert scores["tested_on"][group]["accuracy"] == pytest.approx(right / len(own))
    shown = stress(f"{line} --report report.html").out
    for text in (shown, Path("report.html").read_text(encoding="utf-8")):
        assert "1 of 4 subjects have no second episode" in text


def test_methods_are_compared_first_and_share_one_table_of_people(stress):
    line = "evaluate --method logistic,knn --folds 2"
    shown = stress(line).out
    assert shown.index("control: clock") < shown.index("paired over") < shown.index("\nsubject ")
    scores = {
        (row["method"], row["subject"]): row["balanced_accuracy"]
        for row in stress(f"{line} --format csv").rows
    }
    rows = [row.split() for row in shown.splitlines() if row.startswith("sim0")]
    assert len(rows) == 4
    for subject, _, *cells in rows:
        assert cells == [f"{float(scores[method, subject]):.3f}" for method in ("logistic", "knn")]


def test_a_person_with_nothing_left_to_test_is_named(stress):
    stress("label sim02 other --from 180 --replace")
    line = "evaluate --model starter --personalize --classes calm=baseline+rest,stress"
    assert "No window of sim02" in stress(line).err


def test_the_delay_is_that_of_the_rows_which_predict_prints(stress):
    rows = stress("predict sim01 --model starter --format csv").rows
    alarms_s = [float(row["end_s"]) for row in rows if row["predicted"] == "stress"]
    waits_s = [
        min(end_s for end_s in alarms_s if label.start_s < end_s <= label.end_s) + 5 - label.start_s
        for label in episodes("sim01")
    ]
    result, _ = written(stress, "evaluate --model starter --subjects sim01")
    assert (result["episodes"], result["delay_s"]) == (2, median(waits_s))


def test_an_episode_that_is_labelled_late_was_already_in_alarm(stress):
    first = episodes("sim01")[0]
    stress(f"label sim01 other --from {first.start_s} --to {first.start_s + 90} --replace")
    line = "evaluate --model starter --subjects sim01 --classes calm=baseline+rest,stress"
    result, _ = written(stress, line)
    assert (result["episodes_caught"], result["already_in_alarm"]) == (2, 1)


def test_labels_that_cannot_be_scored_are_counted_and_said(stress):
    first = episodes("sim01")[0]
    stress(f"label sim01 rest --from {first.start_s + 30} --to {first.start_s + 40} --replace")
    stress("label sim01 other --from 180 --to 190 --replace")
    line = "evaluate --model starter --subjects sim01 --classes calm=baseline+rest,stress"
    found = stress(f"{line} --format json --report report.html").json
    counts = found["unscored_labels"]
    assert counts["stress"] == {"labels": 3, "short": 1, "off_grid": 0, "calibrating": 0}
    assert (counts["calm"]["calibrating"], found["version"]) == (1, __version__)
    for text in (stress(line).out, Path("report.html").read_text(encoding="utf-8")):
        assert "1 of 3 labels of stress are shorter than a window" in text
        assert "only holds if these people" in text
        assert "on unseen people" not in text


def test_a_model_knows_a_signal_that_it_was_fitted_on_under_any_name(stress):
    store = Project(Path("stress.h5"))
    with store.write() as writer:
        whole, model = writer.recording("sim01/main"), starter()
        notes = model.notes | {"fingerprints": fingerprint(whole.signals[0])}
        writer.put_model("known", replace(model, notes=notes).to_bundle())
        later = tuple(replace(signal, start_s=2.0) for signal in whole.signals[:2])
        writer.add_recording(replace(whole, subject="again", signals=later))
    assert (
        "2 of these 5 people"
        in stress("evaluate --model known --format json").json["model_warning"]
    )
    assert "learnt from them" in stress("summary again --model known").err
    assert "learnt from them" not in stress("summary sim02 --model known").err


def test_summary_warns_of_those_whom_the_model_learnt_from(stress):
    stress("train --method logistic --subjects sim01,sim02")
    assert "stress_pct of sim01 comes from" in stress("summary sim01 sim03").err


def test_an_untaught_network_scores_what_its_context_scores_alone(stress):
    line = "evaluate --method cnn --holdout 0.5 --option epochs=1 --option learning_rate=1e-12"
    done = stress(f"{line} --format json --report report.html")
    assert done.code == 0, done.err
    (result,), control = done.json["results"], done.json["controls"]["context"]
    assert (result["method"], result["title"]) == ("cnn", "cnn with context")
    assert (result["confusion"], result["added"]) == (control["confusion"], 0)
    assert "cnn itself added +0.000" in Path("report.html").read_text(encoding="utf-8")
    assert "control: context alone" in stress(line).out
    assert "control:context" in stress(f"{line} --format csv").out


def test_the_report_lists_only_the_features_that_the_method_reads(stress):
    stress("evaluate --method ensemble --holdout 0.5 --option inputs=core --report report.html")
    page = Path("report.html").read_text(encoding="utf-8")
    assert "scl_us" in page
    assert "rmssd_ms" not in page


def test_naming_a_signal_is_the_same_as_having_no_other(stress):
    line = "evaluate --model starter --subjects sim01"
    _, named = written(stress, f"{line} --signals eda")
    with Project(Path("stress.h5")).read() as reader:
        whole = reader.recording("sim01/main")
    with Project(Path("stress.h5")).write() as writer:
        writer.remove_recording(whole.id)
        skin = tuple(signal for signal in whole.signals if signal.kind == "eda")
        writer.add_recording(replace(whole, signals=skin))
    _, alone = written(stress, line)
    assert [row["p_stress"] for row in named] == [row["p_stress"] for row in alone]
    assert {row["sensors"] for row in named} == {"eda"}
    assert list(named[0])[-4:] == ["label", "method", "level", "sensors"]


def test_scoring_starts_where_the_given_calibration_ends(stress):
    _, rows = written(stress, "evaluate --model starter --subjects sim01 --calibration 2m")
    assert rows[0]["start_s"] == "120"


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("--calibration 0", 2, "measures against a calibration"),
        ("--calibration 30", 2, "at least 70 s"),
        ("--signals eda,resp", 1, "uses no signal 'resp'"),
    ],
)
def test_what_a_stored_model_cannot_honour_is_refused(stress, flags, code, words):
    refused = stress(f"evaluate --model starter {flags}")
    assert (refused.code, words in " ".join(refused.err.split())) == (code, True)


def test_a_model_keeps_its_own_calibration_and_signals(stress):
    stress(
        "train --method logistic --model bare --subjects sim02 --calibration 0 --signals ecg,eda"
    )
    _, rows = written(stress, "evaluate --model bare --subjects sim01")
    assert rows[0]["start_s"] == "0"
    assert written(stress, "evaluate --model bare --subjects sim01 --signals heart,eda")[1] == rows
    for flags, code in (("--calibration 3m", 2), ("--signals ppg,eda", 1), ("--signals eda", 1)):
        assert stress(f"evaluate --model bare {flags}").code == code
