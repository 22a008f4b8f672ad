"""Commands on all of a study at once, on simulated intervals of known length."""

from pathlib import Path

import numpy as np
import pytest

from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Recording
from stresscli.signal import Gap, Signal
from stresscli.store.locating import open_project


@pytest.fixture(autouse=True)
def study(stress):
    skin = {"name": "eda", "kind": "eda", "unit": "uS", "rate_hz": 4, "samples": np.full(400, 2.0)}
    with open_project("stress.h5", create=True).write() as writer:
        for subject, rr_ms, gaps in (("a", 1000, ()), ("b", 500, (Gap(70, 100),))):
            signals = (
                interval_signal("rr", np.full(100_000 // rr_ms, 1.0 * rr_ms)),
                Signal(**skin, gaps=gaps),
            )
            writer.add_recording(
                Recording(subject=subject, name="x", signals=signals, simulated=True)
            )


def listed(stress, flags=""):
    rows = stress(f"label --list {flags} --format json").json
    return [(row["subject"], row["label"], row["start_s"], row["end_s"]) for row in rows]


def test_a_column_of_tasks_is_kept_as_tags_and_others_are_named(stress):
    Path("l.csv").write_text(
        "subject,label,start_s,end_s,Task,room\na,stress,0,50,Stroop,r1\nb,rest,5,9,,r2\n"
    )
    assert "room not used" in stress("label --csv l.csv").err
    assert listed(stress, "--tag") == [("a", "stroop", 0, 50)]
    stress("label --csv l.csv --tag-column Room")
    assert ("b", "r2", 5, 9) in listed(stress, "--tag")
    assert listed(stress) == [("a", "stress", 0, 50), ("b", "rest", 5, 9)]
    assert stress("label --csv l.csv --tag-column floor").code == 1


def test_a_table_may_hold_tags_that_overlap_or_events(stress):
    Path("t.csv").write_text("subject,label,start_s,end_s\na,tea,0,50\na,talk,10,20\n")
    stress("label --csv t.csv --tag")
    assert (listed(stress), listed(stress, "--tag")) == (
        [],
        [("a", "tea", 0, 50), ("a", "talk", 10, 20)],
    )
    Path("e.csv").write_text("subject,event,time_ms\nb,tone,20000\nb,tone,60500\n")
    for _ in range(2):
        assert stress("label --csv e.csv --events").code == 0
    events = stress("info b --format json").json["recordings"][0]["events"]
    assert [(each["name"], each["time_s"]) for each in events] == [("tone", 20), ("tone", 60.5)]


def test_quality_has_a_row_for_each_recording_and_signal(stress):
    rows = stress("info --quality --format csv").rows
    found = [(row["subject"], row["signal"], float(row["usable_pct"])) for row in rows]
    assert found == [("a", "rr", 100), ("a", "eda", 100), ("b", "rr", 100), ("b", "eda", 70)]


def test_beats_predict_and_export_take_the_whole_study(stress):
    subjects = [row["subject"] for row in stress("beats --format csv").rows]
    # Each list of intervals has one more beat, which opens it.
    assert (subjects.count("a"), subjects.count("b")) == (101, 201)
    assert {row["subject"] for row in stress("predict --format csv").rows} == {"a", "b"}
    assert stress("export out --as kubios").code == 0
    assert [len(Path(f"out/{name}_x.txt").read_text().split()) for name in "ab"] == [100, 200]
    assert stress("export set --as bids --signal eda").code == 0
    assert len(list(Path("set").glob("sub-*/beh/*physio.tsv.gz"))) == 2
