"""`--from` and `--to` as clock times, and tags. The recordings are simulated."""

from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Recording
from stresscli.store.locating import open_project

BERLIN = ZoneInfo("Europe/Berlin")


def add(name, started_at, hours=3):
    signals = (interval_signal("rr", np.full(3600 * hours, 1000.0)),)
    about = {"subject": "me", "name": name, "started_at": started_at, "simulated": True}
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(Recording(signals=signals, **about))


def spans(outcome):
    return [(row["recording"], row["start_s"], row["end_s"]) for row in outcome.json]


@pytest.mark.parametrize(
    ("start", "flags", "expected"),
    [
        ((5, 6, 10), "--from @10:16 --to @10:24:30", (960, 1470)),
        ((5, 6, 10), "--from -10m", (10_200, 10_800)),
        ((5, 6, 10), "--from @9:00 --to -1h", (0, 7200)),
        ((5, 6, 10), "--from 2026-05-06T11:00 --to 2026-05-06T09:30Z", (3600, 5400)),
        ((5, 6, 23), "--from @23:50 --to @00:10", (3000, 4200)),
        ((5, 6, 23), "--to 2026-05-06", (0, 3600)),
        # The clocks go from 02:00 to 03:00.
        ((3, 29, 1), "--from @01:30 --to @03:30", (1800, 5400)),
    ],
)
def test_a_clock_time_is_in_the_recordings_own_zone(stress, start, flags, expected):
    add("a", datetime(2026, *start, tzinfo=BERLIN))
    assert spans(stress(f"label me walking {flags} --format json")) == [("a", *expected)]


def test_an_offset_that_also_fits_as_a_time_of_day_is_warned_of(stress):
    add("a", datetime(2026, 5, 6, 10, tzinfo=BERLIN))
    assert "@10:16" in stress("label me walking --from 10:16 --to 10:24").err
    assert "@" not in stress("label me rest --from 20:16 --to 20:24").err


def test_a_date_chooses_among_a_subjects_recordings(stress):
    for day in (6, 7):
        add(f"may{day}", datetime(2026, 5, day, 10, tzinfo=BERLIN))
    found = stress("label me rest --from 2026-05-07T10:30 --to @11:00 --format json")
    assert spans(found) == [("may7", 1800, 3600)]
    assert spans(stress("label me work --from 2026-05-06 --format json")) == [("may6", 0, 10_800)]
    beats = stress("beats me --from 2026-05-07T10:01 --to 2026-05-07T10:02 --format json").json
    assert [row["time_s"] for row in beats] == list(range(60, 120))
    assert "None of the recordings" in stress("label me rest --from 2026-05-09").err


@pytest.mark.parametrize(
    ("started_at", "flags", "code", "words"),
    [
        (None, "--from @10:16", 1, "does not know when it began"),
        (datetime(2026, 5, 6, 10), "--from @15:00", 1, "runs from 2026-05-06 10:00"),
        (datetime(2026, 5, 6, 10), "--from @25:00", 2, "not a time of day"),
        (datetime(2026, 5, 6, 10), "--from 2026-13-01", 2, "not a date"),
    ],
)
def test_a_time_that_does_not_fit_is_refused(stress, started_at, flags, code, words):
    add("a", started_at)
    outcome = stress(f"label me rest {flags}")
    assert (outcome.code, words in outcome.err) == (code, True)


def test_tags_overlap_labels_and_each_other_and_are_listed_apart(stress):
    add("a", None)
    for line in ("rest --to 100", "meeting --tag --to 200", "coffee --tag --from 50 --to 60"):
        assert stress(f"label me {line}").code == 0
    assert spans(stress("label --list --format json")) == [("a", 0, 100)]
    assert spans(stress("label --list --tag --format json")) == [("a", 0, 200), ("a", 50, 60)]
    stress("label me meeting --remove --tag")
    assert [tag["label"] for tag in stress("info --format json").json["recordings"][0]["tags"]] == [
        "coffee"
    ]
