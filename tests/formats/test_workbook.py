"""Simulated workbooks, written by XlsxWriter."""

import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import pytest
import xlsxwriter

from stresscli.errors import InputError
from stresscli.formats.label_file import read_label_file
from stresscli.formats.reading import read_recordings

TEN = datetime(2026, 3, 4, 10)
FORMATS = {datetime: "dd/mm/yyyy hh:mm:ss", time: "hh:mm:ss", timedelta: "[h]:mm:ss"}
SKIN = [["time (s)", "EDA (µS)"], *([i / 4, 4.125 + i] for i in range(40))]
HEADINGS = ["subject", "label", "start", "end"]


@pytest.fixture
def book(tmp_path):
    def book(name="ann.xlsx", **sheets):
        """A pair is a formula and its stored value."""
        with xlsxwriter.Workbook(tmp_path / name) as file:
            styles = {sort: file.add_format({"num_format": own}) for sort, own in FORMATS.items()}
            for title, rows in sheets.items():
                sheet = file.add_worksheet(title)
                for r, row in enumerate(rows):
                    for c, cell in enumerate(row):
                        if isinstance(cell, tuple):
                            sheet.write_formula(r, c, cell[0], None, cell[1])
                        else:
                            sheet.write(r, c, cell, styles.get(type(cell)))
        return tmp_path / name

    return book


def test_a_table_below_a_title_and_beside_a_sheet_of_remarks(book, load):
    rows = [["Study 3"], [], *([None, *row] for row in SKIN)]
    recording = load(book(about=[["name", "Ann Lee"], ["age", 31]], data=rows, empty=[]))
    (eda,) = recording.signals
    assert (recording.id, eda.kind, eda.unit, eda.rate_hz) == ("ann/main", "eda", "uS", 4)
    assert eda.values() == pytest.approx(4.125 + np.arange(40))
    assert "Lee" not in repr(recording)


def test_date_cells_and_stored_formula_values(book, load):
    rows = [[TEN + timedelta(seconds=i / 4), (f"=2+{i}", 2 + i)] for i in range(40)]
    recording = load(book(data=[["time", "eda [uS]"], *rows]))
    assert (recording.started_at, recording.signals[0].rate_hz) == (TEN, 4)
    assert recording.signals[0].values() == pytest.approx(2 + np.arange(40))


def test_formulas_that_were_never_calculated_are_not_zeros(book, load):
    with pytest.raises(InputError, match="never been calculated"):
        load(book(data=[SKIN[0], *([i, ("=2+2", 0)] for i in range(20))]))


def test_a_flag_cannot_turn_a_number_cell_into_thousands(book, load):
    with pytest.raises(InputError):
        load(book(data=[["eda"], *[[4.125]] * 20]), decimal=",", rate_hz=4)


def test_sheets_are_recordings_or_people(book, tmp_path):
    book(rest=SKIN, task=SKIN)
    book("study.xlsx", S1=SKIN, S2=SKIN)
    (tmp_path / "~$ann.xlsx").write_bytes(b"\x03Ann")
    found = [recording.id for recording in read_recordings(tmp_path)]
    assert found == ["ann/rest", "ann/task", "S1/main", "S2/main"]


def test_a_bad_cell_is_named_by_its_sheet_and_row(book, load):
    with pytest.raises(InputError, match=r"ann.xlsx/data, line 43: 'oops'"):
        load(book(data=[[], *SKIN, [10, "oops"], [10.25, 4]]))


def test_a_shared_text_cannot_fill_the_memory(book, load, monkeypatch):
    monkeypatch.setattr("stresscli.limits.SMALL_BYTES", 10**6)
    with pytest.raises(InputError, match="per packed byte"):
        load(book(data=[["x" * 32_000]] * 400))


def test_damage_is_called_that(write, load):
    with zipfile.ZipFile(path := write(b"", "a.xlsx"), "w") as archive:
        archive.writestr("xl/workbook.xml", "<cut")
    with pytest.raises(InputError, match="damaged"):
        load(path)


@pytest.mark.parametrize(
    "times",
    [
        (300, 900),
        (time(10, 5), time(10, 15)),
        (timedelta(minutes=5), timedelta(minutes=15)),
        (TEN + timedelta(minutes=5), TEN + timedelta(minutes=15)),
    ],
)
def test_labels_come_from_every_sheet_that_has_them(book, times):
    sheets = {own: [HEADINGS, [own, "a, b", *times]] for own in ("S1", "S2")}
    rows = read_label_file(book(data=SKIN, **sheets))
    found = [(row.subject, row.label, row.seconds(TEN, 3600)) for row in rows]
    assert found == [("S1", "a, b", (300, 900)), ("S2", "a, b", (300, 900))]
