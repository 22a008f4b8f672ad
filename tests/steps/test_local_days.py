"""A recording keeps its zone, and `summary --by day` counts each recorded moment once."""

import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.store.locating import open_project
from stresscli.store.side_file import LiveFile
from stresscli.summaries.spans import Part, spans_of
from stresscli.times import iso_time, local_now, start_from_json

BERLIN = ZoneInfo("Europe/Berlin")


def write_beats(path, start, seconds):
    """A beat at each of the seconds after the start; an epoch if that has a zone."""
    stamps = (start + timedelta(seconds=s) for s in seconds)
    cells = (f"{t.timestamp():.0f}" if t.tzinfo else t.isoformat() for t in stamps)
    path.write_text("timestamp,rr_ms\n" + "".join(f"{cell},1000\n" for cell in cells))
    return path


def days(stress):
    rows = stress("summary --by day --format csv").rows
    return [(row["day"], round(float(row["duration_s"]))) for row in rows]


def warm(start, hours):
    samples = np.full(60 * hours, 33.0)
    signal = Signal(name="temp", kind="temp", unit="degC", rate_hz=1 / 60, samples=samples)
    return Recording(subject="s", name="a", signals=(signal,), started_at=start)


def stored(project):
    with project.read() as reader:
        return reader.infos()


def test_an_epoch_is_shown_in_the_zone_and_another_zone_is_not_ignored(stress, tmp_path):
    start = datetime(2023, 11, 14, 23, 55, tzinfo=UTC)
    file = write_beats(tmp_path / "s.csv", start, range(1, 601))
    stress("import --label rest", file)
    assert "--replace" in stress("import --timezone America/Los_Angeles", file).err
    assert days(stress) == [("2023-11-14", 300), ("2023-11-15", 300)]
    assert "replaced" in stress("import --timezone America/Los_Angeles --replace", file).out
    assert days(stress) == [("2023-11-14", 600)]
    (info,) = stored(open_project(None))
    assert (info.started_at.isoformat(), len(info.labels)) == ("2023-11-14T15:55:00-08:00", 1)
    (tmp_path / "labels.csv").write_text("subject,label,start,end\ns,talk,15:56:00,15:57:00\n")
    assert stress("label --csv labels.csv --replace").code == 0
    talk = stored(open_project(None))[0].labels[1]
    assert (talk.start_s, talk.end_s) == (60, 120)


def test_time_that_two_recordings_cover_counts_once(stress, tmp_path):
    for name, minute in (("a", 50), ("b", 52)):
        start = datetime(2026, 1, 10, 23, minute)
        stress("import --subject s", write_beats(tmp_path / f"{name}.csv", start, range(1, 1201)))
    assert days(stress) == [("2026-01-10", 600), ("2026-01-11", 720)]
    assert "18:00 of s/b is left out" in stress("summary --by day").err


def test_a_day_holds_only_what_was_recorded(stress, tmp_path):
    seconds = [day * 86_400 + s for day in (0, 1, 3) for s in range(1, 301)]
    stress("import", write_beats(tmp_path / "s.csv", datetime(2026, 1, 1, 7), seconds))
    assert days(stress) == [("2026-01-01", 300), ("2026-01-02", 300), ("2026-01-04", 300)]
    assert "Nothing was recorded" in stress("summary --by day --from 1h --to 2h").err


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 29, [12, 23, 13]), (10, 25, [12, 25, 11])])
def test_days_of_23_and_25_hours(tmp_path, month, day, hours):
    project = open_project(tmp_path / "p.h5", create=True)
    with project.write() as writer:
        writer.add_recording(warm(datetime(2025, month, day, 12, tzinfo=BERLIN), 48))
    spans = spans_of([Part(info, 0, info.duration_s) for info in stored(project)], "day")
    assert [span.parts[0].length_s / 3600 for span in spans] == pytest.approx(hours)


def test_the_side_file_keeps_the_zone_and_the_repeated_hour(tmp_path):
    project = open_project(tmp_path / "p.h5", create=True)
    whole = warm(datetime(2025, 10, 26, 2, 30, fold=1, tzinfo=BERLIN), 1)
    empty = (whole.signals[0].between(-2, -1),)
    file = LiveFile(project, Recording(**vars(whole) | {"signals": empty}))
    file.append(whole.signals)
    file.close()  # as after a crash
    assert (
        iso_time(stored(open_project(project.path))[0].started_at, -3600)
        == "2025-10-26T02:30:00+02:00"
    )


def test_an_unknown_zone_leaves_the_offset():
    about = {"started_at": "2025-01-01T10:00:00+03:00", "zone": "Mars/Olympus"}
    assert start_from_json(about).isoformat() == about["started_at"]


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="Windows has no TZ")
def test_now_is_in_the_computers_zone(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Europe/Berlin")
        time.tzset()
        now = local_now()
    time.tzset()
    assert now.tzinfo == BERLIN
