"""Zones, changes of the clocks, and the ways in which tables write a date."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

BERLIN = ZoneInfo("Europe/Berlin")
SPRING, AUTUMN = datetime(2025, 3, 30, 1, tzinfo=UTC), datetime(2025, 10, 26, 1, tzinfo=UTC)


def beats(start, seconds, spelling="%F %T", zone=BERLIN):
    """A beat at each of the seconds after the start."""
    stamps = ((start + timedelta(seconds=s)).astimezone(zone) for s in seconds)
    return "time\trr_ms\n" + "".join(f"{stamp:{spelling}}\t1000\n" for stamp in stamps)


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
@pytest.mark.parametrize("is_clock_set", [True, False])
def test_a_change_of_the_clocks_makes_no_gap(load, change, is_clock_set):
    start = change - timedelta(minutes=5)
    fixed = datetime.fromisoformat(start.astimezone(BERLIN).isoformat()).tzinfo
    text = beats(start, range(1, 4001), zone=BERLIN if is_clock_set else fixed)
    found = load(text, timezone="Europe/Berlin")
    assert (found.duration_s, found.signals[0].gaps) == (4000, ())
    assert found.started_at.timestamp() == start.timestamp()


@pytest.mark.parametrize("change", [SPRING, AUTUMN])
def test_a_pause_over_a_change_has_its_true_length(load, change):
    text = beats(change - timedelta(hours=5), [*range(1, 61), *range(36_001, 36_061)])
    assert load(text, timezone="Europe/Berlin").duration_s == 36_060


def test_a_leap_of_an_hour_asks_for_the_zone(stress, write):
    result = stress("import", write(beats(SPRING, range(-60, 60))))
    assert "--timezone" in result.err


@pytest.mark.parametrize(
    "spelling",
    [
        "%d-%m-%y/%T.000",
        "%d-%b-%Y %T",
        "%d-%b-%y %T",
        "%d %B %Y %T",
        "%b %d, %Y %I:%M:%S %p",
        "%a %b %d %T %Y",
        "%Y-%b-%d %T",
    ],
)
def test_spellings_of_a_date(load, spelling):
    found = load(beats(datetime(2024, 1, 5, 10, tzinfo=UTC), range(1, 61), spelling, UTC))
    assert (found.started_at, found.duration_s) == (datetime(2024, 1, 5, 10), 60)


@pytest.mark.parametrize(
    ("first_day", "style", "start"),
    [(1 - 10 / 86_400, "hh:mm:ss.000", None), (45_352.5, "General", datetime(2024, 3, 1, 12))],
)
def test_excels_times_past_midnight_and_day_numbers(load, tmp_path, first_day, style, start):
    book = openpyxl.Workbook()
    book.active.append(["time", "ecg"])
    for row in range(1500):
        book.active.append([first_day + row / 100 / 86_400, row % 7])
        book.active.cell(row + 2, 1).number_format = style
    book.save(tmp_path / "a.xlsx")
    found = load(tmp_path / "a.xlsx")
    assert (found.signals[0].rate_hz, found.duration_s) == pytest.approx((100, 15))
    assert found.started_at == start


def test_seconds_since_midnight_are_no_day_numbers(load):
    found = load("time,ecg\n" + "".join(f"{45_352 + i / 1000:.4f},{i % 7}\n" for i in range(500)))
    assert (found.signals[0].rate_hz, found.started_at) == (pytest.approx(1000), None)


def test_cells_of_only_style_are_never_visited(load, tmp_path, monkeypatch):
    from stresscli.formats import sheets

    book, visited, written = openpyxl.Workbook(), [], sheets._written
    for row, value in enumerate(["rr_ms", *[800, 900] * 10], 1):
        book.active.cell(row, 1, value)
        book.active.cell(row, 16_384).number_format = "0.0"
    book.save(tmp_path / "a.xlsx")
    monkeypatch.setattr(sheets, "_written", lambda cell: visited.append(cell) or written(cell))
    assert load(tmp_path / "a.xlsx").duration_s == pytest.approx(17)
    assert len(visited) < 100
