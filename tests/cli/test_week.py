import re
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from stresscli.recording import Event, Label, Recording
from stresscli.signal import Signal
from stresscli.store.locating import open_project

MORNING = datetime(2025, 3, 1, 9, 50, tzinfo=UTC)


def store(*stretches, name="a", signals=(), started_at=MORNING, **more):
    """Each stretch is seconds, the mean interval, and the step from one interval to the next."""
    pairs = [np.tile([ms - d / 2, ms + d / 2], round(s * 500 / ms)) for s, ms, d in stretches]
    rr_ms = np.concatenate(pairs)
    times_s = np.cumsum(rr_ms) / 1000
    heart = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms, times_s=times_s)
    recording = Recording(subject="p", name=name, signals=(heart, *signals), **more)
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(replace(recording, started_at=started_at))


def test_rest_is_the_quietest_half_hour_and_not_a_walk(stress):
    store((600, 750, 10), (1800, 1000, 30), (600, 750, 10))
    walk = Signal(name="steps", kind="steps", unit="", rate_hz=1, samples=np.full(1920, 2.0))
    store((1920, 600, 10), name="b", signals=[walk], started_at=MORNING.replace(day=2))
    quiet, walked = stress("summary --by day --detrend none --format json").json
    assert (quiet["resting_hr_bpm"], quiet["resting_rmssd_ms"]) == pytest.approx((60, 30), abs=0.1)
    assert walked["resting_hr_bpm"] is None
    assert "still half hour" in walked["reason"]


def test_a_day_is_held_against_five_earlier_ones_even_if_hidden(stress):
    for day, ms in enumerate([1000, 1200, 1000, 1000, 800, 750], 1):
        store((1860, ms, 20), name=f"{9 - day}", started_at=MORNING.replace(day=day))
    fifth, sixth = stress("summary p --by day --from 2025-03-05 --format json").json
    assert fifth["earlier_low_hr_bpm"] is None
    ends = sixth["earlier_low_hr_bpm"], sixth["earlier_high_hr_bpm"]
    assert ends == pytest.approx((50, 75), abs=0.1)
    shown = stress("summary p/3 --by day --report r.html")
    assert "p/8" not in shown.err
    for text in (shown.out, Path("r.html").read_text(encoding="utf-8")):
        assert "resting pulse 80 bpm (above 50 to 75)" in text


def test_the_strip_follows_the_wall_clock_when_it_changes(stress, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    start = datetime(2025, 3, 30, 1, 40, tzinfo=ZoneInfo("Europe/Berlin"))
    store((2390, 1000, 20), started_at=start, tags=(Label("<b>", 1200, 2390),))
    lines = stress("summary --by day --report r.html").out.splitlines()
    level, tags = (next(s for s in lines if s.startswith(name))[8:] for name in ("level", "tags"))
    assert [k for k, sign in enumerate(level) if sign != " "] == [5, 9]  # 01:40 and 03:00
    assert tags == " " * 9 + "b"
    assert "<b>" not in Path("r.html").read_text(encoding="utf-8")


def test_a_tag_pools_its_stretches_once_and_the_rest_is_beside_it(stress):
    tags = Label("call", 0, 80), Label("call", 40, 120), Label("tea", 60, 120)
    store((120, 600, 10), (240, 1000, 10), tags=tags)
    store((120, 750, 10), name="b", started_at=None, tags=(Label("call", 0, 120),))
    rows = stress("summary --by tag --format json").json
    assert [(r["tag"], r["duration_s"]) for r in rows] == [("call", 240), ("tea", 60), ("", 240)]
    assert [r["hr_bpm"] for r in rows] == pytest.approx([90, 100, 60], abs=0.3)


def test_hours_follow_the_clock_and_short_steps_have_a_state(stress):
    store((900, 1000, 20))
    hours = stress("summary --by 1h --format json").json
    assert [(r["time"][11:], r["end_s"]) for r in hours] == [
        ("09:50:00+00:00", 600),
        ("10:00:00+00:00", 900),
    ]
    steps = stress("summary --by 30s --format json").json
    assert [r["start_s"] for r in steps] == list(range(0, 900, 30))
    assert (steps[0]["stress_pct"], steps[-1]["stress_pct"]) == (None, 0)
    assert "no window ends" in steps[0]["reason"]
    assert stress("summary --by 0s").code == 2


def test_clock_times_cut_each_recording_and_pass_over_others(stress):
    store((900, 1000, 20))
    store((900, 1000, 20), name="b", started_at=MORNING.replace(day=2, minute=55))

    def spans(flags):
        result = stress(f"summary p {flags} --format json")
        assert "Warning" not in result.err
        return [(r["recording"], r["start_s"], r["end_s"]) for r in result.json]

    assert spans("--from @10:00 --to @10:02") == [("a", 600, 720), ("b", 300, 420)]
    assert spans("--from 2025-03-02T10:00") == [("b", 300, 900)]
    assert spans("--to 2025-03-01") == [("a", 0, 900)]
    assert spans("--from -1m") == [("a", 840, 900), ("b", 840, 900)]
    assert stress("summary --from 2025-03-03").code == 1
    assert stress("summary --from 2025-03-02 --to 2025-02-01").code == 2


def test_a_short_label_hides_nothing_from_people_and_adds_no_row_for_scripts(stress, monkeypatch):
    store((900, 1000, 20), labels=(Label("call", 300, 330),))
    assert re.findall(r"\d\d:\d\d:\d\d", stress("summary p/a").out) == [
        "09:50:00",
        "09:55:00",
        "09:55:30",
    ]
    assert len(stress("summary p/a --format csv").rows) == 1
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert "2025-03-01 09:50:00" in stress("predict p/a").out


def test_the_timeline_has_the_clock_marks_and_a_colour_for_each_name(stress):
    tags = tuple(Label(f"t{k}", 10 * k, 10 * k + 20) for k in range(12))
    store((900, 1000, 20), tags=tags, events=(Event(90, "mark"),))
    stress("summary --report r.html")
    html = Path("r.html").read_text(encoding="utf-8")
    assert len(set(re.findall(r'background:([^"]+)"></i>t\d', html))) == 12
    assert "<title>mark, 09:51:30" in html
    assert ">10:00</text>" in html


def test_the_amplitude_is_the_mean_of_the_responses(stress):
    time_s = np.arange(0, 300, 0.25)
    knots = [0, 100, 102, 120, 200, 202, 220], [5, 5, 5.4, 5, 5, 5.8, 5]
    samples = np.interp(time_s, *knots) + 0.001 * np.sin(time_s)
    store(
        (300, 1000, 20),
        signals=[Signal(name="eda", kind="eda", unit="uS", rate_hz=4, samples=samples)],
    )
    (row,) = stress("summary --format json").json
    assert row["scr_amplitude_us"] == pytest.approx(0.6, rel=0.15)
