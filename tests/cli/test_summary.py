import csv
import re
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest

from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal
from stresscli.store.locating import open_project


def store(*signals, name="a", **more):
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="p", name=name, signals=signals, **more))


def intervals(rr_ms, count):
    samples = np.tile([rr_ms - 10.0, rr_ms + 10.0], count // 2)
    times_s = np.cumsum(samples) / 1000
    return Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=samples, times_s=times_s)


def test_untouched_intervals_agree_with_kubios(stress, data):
    assert stress("import", data / "kubios/intervals.txt").code == 0
    (row,) = stress("summary --clean none --detrend none --format json").json
    listed_ms = np.loadtxt(data / "kubios/intervals.txt")
    assert row["mean_rr_ms"] == pytest.approx(listed_ms.mean(), rel=1e-9)
    for each in csv.DictReader((data / "kubios/results.csv").read_text().splitlines()):
        expected = pytest.approx(float(each["kubios"]), rel=float(each["tolerance"]))
        assert row[each["column"]] == expected, each["column"]


def test_labels_are_cut_to_the_times_and_paced_ones_say_so(stress):
    labels = Label("rest", 0, 100), Label("<b>slow", 100, 200)
    events = Event(100, "pacer.start", 6), Event(150, "pacer.stop")
    store(intervals(1000, 200), labels=labels, events=events)
    rest, slow = stress("summary --from 20 --to 3m --report r.html --format json").json
    assert [(r["start_s"], r["end_s"]) for r in (rest, slow)] == [(20, 100), (100, 180)]
    assert (rest["hr_bpm"], rest["rmssd_ms"]) == pytest.approx((60, 20), rel=0.01)
    assert rest["lf_ms2"] is None
    assert "too short for LF" in rest["reason"]
    assert "paced" not in rest["reason"]
    assert "paced breathing at 6 a minute" in slow["reason"]
    html = Path("r.html").read_text(encoding="utf-8")
    assert html.count("<h3>Tachogram") == 2
    assert "<b>slow" not in html


def test_days_join_recordings_and_part_at_midnight(stress):
    store(intervals(1000, 240), started_at=datetime(2025, 3, 1, 23, 58, tzinfo=UTC))
    store(intervals(500, 120), name="b", started_at=datetime(2025, 3, 2, 9, tzinfo=UTC))
    first, second = stress("summary p --by day --detrend none --format json").json
    assert (first["day"], first["duration_s"]) == ("2025-03-01", 120)
    assert (second["day"], second["recording"], second["duration_s"]) == ("2025-03-02", "a+b", 180)
    assert (second["hr_bpm"], second["rmssd_ms"]) == pytest.approx((80, 20))
    assert "Sun 2025-03-02" in stress("summary --by day").out


def test_no_model_suits_and_a_gap_is_left_out(stress):
    warmth = np.repeat([30.0, 32.0, 40.0], 160) + np.tile([-0.01, 0.01], 240)
    gaps = (Gap(80, 120),)
    store(Signal(name="temp", kind="temp", unit="degC", rate_hz=4, samples=warmth, gaps=gaps))
    (row,) = stress("summary --format json").json
    assert row["temp_c"] == pytest.approx(31, abs=0.02)
    assert row["stress_pct"] is None
    assert "temp 33% unusable" in row["reason"]
    assert "no states" in row["reason"]


@pytest.mark.parametrize(
    ("flags", "code"),
    [
        ("--by week", 2),
        ("--from 9 --to 5", 2),
        ("--from 1h", 1),
        ("--model x", 1),
        ("--report no/r.html", 1),
        ("nobody", 1),
    ],
)
def test_bad_input_is_refused(stress, flags, code):
    store(intervals(1000, 20))
    assert stress("summary").code == 0
    assert stress(f"summary {flags}").code == code


def test_a_span_in_which_no_alert_could_come_has_no_count_of_them(stress, demo):
    line = "summary sim01 --by recording --format json --to"
    (calibrating,), (longer,) = stress(line, 100).json, stress(line, 400).json
    assert (calibrating["stress_pct"], calibrating["alerts"], longer["alerts"]) == (None, None, 0)


def test_states_and_stretches_are_those_of_predict(stress, demo, monkeypatch):
    states = [row["predicted"] for row in stress("predict sim01 --format csv").rows]
    changes = [new for old, new in zip(["", *states], states, strict=False) if new != old]
    (row,) = stress("summary sim01 --by recording --format json").json
    answered = states.count("stress") + states.count("calm")
    assert row["stress_pct"] == pytest.approx(100 * states.count("stress") / answered)
    assert row["episodes"] == changes.count("stress") > 0
    assert len(stress("predict sim01").out.splitlines()) == 1 + len(states)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert len(stress("predict sim01").out.splitlines()) == 1 + len(changes)
    assert len(stress("predict sim01 --format table").out.splitlines()) == 1 + len(states)


def store_a_walk(from_s, **more):
    """Twenty minutes, five of them at 120 steps a minute. The pulse stays up for two more."""
    counts = np.zeros(1200)
    counts[from_s : from_s + 300] = 2
    walk = Signal(name="steps", kind="steps", unit="", rate_hz=1, samples=counts)
    rr_ms = np.repeat([1000.0, 600.0, 1000.0], [from_s, 700, 780 - from_s])
    rr_ms += np.tile([-10, 10], len(rr_ms) // 2)
    heart = replace(intervals(1000, 2), samples=rr_ms, times_s=np.cumsum(rr_ms) / 1000)
    store(heart, walk, **more)


def test_a_walk_goes_by_name(stress, monkeypatch):
    store_a_walk(
        400, labels=(Label("sit", 0, 400), Label("walk", 400, 700), Label("then", 700, 800))
    )
    sit, walk, then = stress("summary --report r.html --format json").json
    assert list(walk)[-6:] == ["reason", "moving_pct", "alerts", "sdnn_detrended", "time", "tag"]
    assert (sit["moving_pct"], walk["moving_pct"], walk["alerts"]) == (0, 100, 0)
    assert "state 100% moving" in walk["reason"]
    assert "state 100% recovering" in then["reason"]
    assert "<title>recovering, " in Path("r.html").read_text(encoding="utf-8")
    assert "moving_pct" in stress("summary").out
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    names = [line.split()[4] for line in stress("predict p").out.splitlines()[1:]]
    assert names == ["calibrating", "calm", "moving", "recovering", "calm"]


def test_alerts_count_where_they_are_raised_and_movement_needs_a_signal(stress, demo):
    raised_s = [r["end_s"] for r in stress("predict sim01 --format json").json if r["alert"]]
    flags = f"--by recording --from {raised_s[0] - 5} --to {raised_s[0] + 5} --format json"
    (row,) = stress(f"summary sim01 {flags}").json
    assert (row["alerts"], row["moving_pct"]) == (1, None)
    (row,) = stress(f"summary sim01 --by recording --from {raised_s[0]} --format json").json
    assert row["alerts"] == len(raised_s) - 1
    assert "moving_pct" not in stress("summary sim01").out


def test_a_monitor_that_starts_on_a_walk_says_so_and_keeps_its_columns(stress):
    store_a_walk(0)
    watched = stress("monitor --port replay:p/a --speed max")
    assert watched.err.count("The calibration is waiting for you to sit still.") == 1
    head, *lines = watched.out.splitlines()
    activities = [line[head.index("activity") :].split()[0] for line in lines]
    assert set(activities) == {"moving", "recovering", "still"}
    minutes, seconds = divmod(10 * activities.count("moving"), 60)
    assert f"Moving for {minutes:02}:{seconds:02}, recovering for" in watched.err


def test_live_commands_end_with_a_few_lines(stress, monkeypatch):
    watched = stress("monitor --port sim --speed max --duration 2m --format csv")
    assert "Watched for 02:00. Typically heart rate" in watched.err
    record = "record --port sim --speed max --duration 30"
    assert "Over 00:30: heart rate" in stress(record).err
    monkeypatch.setattr("stresscli.live.closing.phases_of", None)
    assert stress(record).code == 0


def test_the_report_draws_the_pulse_and_names_the_threshold(stress):
    store(intervals(800, 150))
    assert stress("summary --threshold 0").code == 2
    assert stress("summary --threshold 0.05 --report r.html").code == 0
    html = Path("r.html").read_text(encoding="utf-8")
    assert "--threshold 0.05" in html
    assert "skin, µS" not in html
    ticks = re.findall(r">([\d.]+)</text>", html.partition("pulse, bpm")[2].partition("<path")[0])
    assert list(map(float, ticks)) == pytest.approx([75] * max(len(ticks), 2), abs=0.5)
