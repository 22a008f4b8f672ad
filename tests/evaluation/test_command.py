"""`stress evaluate` on the simulated study, against its labels and the rows of `predict`."""

import csv
from dataclasses import replace
from pathlib import Path
from statistics import median

import pytest

from stresscli.store.project import Project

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
