import subprocess
import sys
from datetime import UTC, datetime

import pytest

from stresscli.errors import InputError
from stresscli.formats.label_file import read_label_file
from stresscli.formats.read_options import ReadOptions

HEADER = "subject,label,start_s,end_s\n"
CLEAN = HEADER + "Zoë,stress,1.5,90\n"
TEN = datetime(2024, 3, 1, 10)


@pytest.fixture
def row(write):
    def row(start, end, **options):
        path = write(f"subject,label,start,end\nS1,stress,{start},{end}\n")
        return read_label_file(path, ReadOptions(**options))[0]

    return row


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        "Study labels\n\n" + CLEAN.replace("\n", ",\n"),
        "Note,End (ms),Start (ms),Label,Subject\nx,90000,1500,Stress ,Zoë",
        "subject,label,start,end\n,,min,min\nZoë,stress,0.025,1.5\n",
        "participant\ttrial_type\tonset\tduration\nZoë\tstress\t1.5\t88.5\n",
        HEADER + "Zoë,STRESS,1.5s,01:30\n",
    ],
)
def test_every_spelling_gives_the_same_label(write, content):
    (row,) = read_label_file(write(content))
    assert (row.subject, row.recording, row.label) == ("Zoë", None, "stress")
    assert row.seconds(None) == (1.5, 90)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("10:05:00", "10:15:00"),
        ("10:05 AM", "10:15 AM"),
        ("00:05:00", "00:15:00"),
        ("2024-03-01T10:05:00", "01.03.2024 10:15"),
    ],
)
def test_times_are_read_in_the_one_way_that_fits_the_recording(row, start, end):
    assert row(start, end).seconds(TEN, 3600) == (300, 900)


def test_a_time_that_fits_both_ways_is_asked_for(row):
    with pytest.raises(InputError, match=r"Line 2.*--time start=clock"):
        row("10:05", "10:15").seconds(TEN, 3600)
    assert row("10:05", "10:15", time="start=clock").seconds(TEN, 3600) == (300, 900)
    assert row("10:05", "10:15", time="start=s").seconds(TEN, 3600) == (605, 615)


def test_a_time_zone_is_never_assumed(row):
    times, started_at = ("2024-03-01 11:05", "2024-03-01 11:15"), TEN.replace(tzinfo=UTC)
    with pytest.raises(InputError, match="--timezone"):
        row(*times).seconds(started_at)
    assert row(*times, timezone="+01:00").seconds(started_at) == (300, 900)


def test_epoch_times_count_from_the_start(row):
    started_at = datetime.fromtimestamp(1.7e9, UTC)
    assert row(1_700_000_060_000, 1_700_000_090_000).seconds(started_at) == (60, 90)
    with pytest.raises(InputError, match="does not say when it began"):
        row(1_700_000_060, 1_700_000_090).seconds(None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "S2,rest,soon,5\n", "line 3: 'soon'"),
        (CLEAN + "S2,rest,5\n", "line 3"),
        (CLEAN + "S2,,1,5\n", "line 3"),
        (CLEAN + "S2,rest,1,5,9,5\n", "line 3: 6 cells"),
        (CLEAN + "S2,rest,9,5\n", "Line 3.*from 9 s to 5 s"),
        (CLEAN + "S2,rest,01/02/2024 10:00,01/02/2024 10:05\n", "could be several"),
        ("subject,label,start_s\nS1,rest,1\n", "no column for end"),
        (HEADER, "no labels"),
        (CLEAN.encode("cp1252"), "--encoding"),
    ],
)
def test_a_bad_row_is_named(write, content, message):
    with pytest.raises(InputError, match=message):
        [row.seconds(None) for row in read_label_file(write(content))]


def test_reading_labels_loads_no_heavy_library(write):
    script = (
        "import sys, pathlib; from stresscli.formats.label_file import read_label_file;"
        "read_label_file(pathlib.Path(sys.argv[1]));"
        "sys.exit(bool({'pandas', 'wfdb', 'scipy', 'charset_normalizer'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", script, write(CLEAN)], check=True)


@pytest.mark.parametrize("day", ["01/03/2024", "03/01/2024", "3/1/24", "01-03-2024"])
def test_day_and_month_take_the_order_that_lies_in_the_recording(row, day):
    assert row(f"{day} 10:05:00", f"{day} 10:15 AM").seconds(TEN, 3600) == (300, 900)


def test_a_label_over_midnight_may_have_one_unclear_day(row):
    late = datetime(2024, 3, 3, 23)
    assert row("03/03/2024 23:30", "04/03/2024 00:30").seconds(late, 7200) == (1800, 5400)


@pytest.mark.parametrize(("duration_s", "why"), [(3600, "neither lies"), (9e6, "both lie")])
def test_an_order_that_the_recording_cannot_settle_is_named(row, duration_s, why):
    with pytest.raises(InputError, match=f"4 March 2024 or 3 April 2024, and {why}"):
        row("04/03/2024 10:05", "04/03/2024 10:15").seconds(TEN, duration_s)
