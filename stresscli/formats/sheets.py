"""The sheets of an Excel workbook as tab-separated text, one line for each row."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable
from contextlib import closing
from datetime import datetime, time, timedelta
from functools import partial
from typing import IO, Any

from stresscli import feedback, limits
from stresscli.errors import InputError
from stresscli.formats.damage import reporting_damage

CONTENTS = "xl/workbook.xml"
_ROWS = limits.Limit(2**20, "rows in a sheet")
# A time of day that runs past midnight gets a date in 1900, or on old Macs in 1904.
_LAST_YEAR_ZERO = 1904
_UNCALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMULA_VALUE = re.compile(rb"</f>(?:<v>([^<]*))?")


def sheet_texts(packed: IO[bytes], packed_bytes: int, name: str) -> dict[str, bytes]:
    """The visible sheets that hold anything, by title. A formula gives its stored value."""
    import openpyxl

    texts: dict[str, bytes] = {}
    with reporting_damage(f"The workbook {name} is damaged", "Save it again, or as CSV."):
        _require_calculated(zipfile.ZipFile(packed), name)
        # openpyxl warns of every style and extension that it drops.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(packed, read_only=True, data_only=True, keep_links=False)
            with closing(book):
                for sheet in book.worksheets:
                    if sheet.sheet_state != "visible":
                        feedback.notice(f"{name}: the hidden sheet {sheet.title!r} is left out.")
                        continue
                    sheet.reset_dimensions()  # the stated size is often wrong
                    sheet._get_row = partial(_without_blanks, sheet._get_row)
                    before = sum(map(len, texts.values()))
                    if text := _text(sheet.iter_rows(), before, packed_bytes, name):
                        texts[sheet.title] = text

    if not texts:
        raise InputError(f"{name} is empty.", "Check that it is the right file.")
    return texts


def _require_calculated(archive: zipfile.ZipFile, name: str) -> None:
    """A script that writes a formula stores 0 or nothing, and leaves the sum to Excel."""
    if not _UNCALCULATED.search(archive.read(CONTENTS)):
        return
    values: set[bytes] = set()
    for part in archive.namelist():
        if part.startswith("xl/worksheets/"):
            values.update(_FORMULA_VALUE.findall(archive.read(part)))
    if values and values <= {b"", b"0"}:
        raise InputError(
            f"The formulas in {name} have never been calculated.",
            "Open it in a spreadsheet program, recalculate it and save it.",
        )


def _without_blanks(get_row: Callable[..., Any], cells: list[dict[str, Any]], *rest: Any) -> Any:
    """openpyxl pads a row up to its last cell, which may be a style 16,000 columns away."""
    return get_row([cell for cell in cells if cell["value"] is not None], *rest)


def _text(rows: Iterable[Iterable[Any]], bytes_before: int, packed_bytes: int, name: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    width = end = 0
    for count, row in enumerate(rows, 1):
        _ROWS.check(count, name)
        cells = [_written(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        limits.CHANNELS.check(width, name)
        writer.writerow(cells + [""] * (width - len(cells)))
        # One long text can be shared by any number of cells.
        limits.check_unpacked(bytes_before + text.tell(), packed_bytes, name)
        end = text.tell() if cells else end
    return text.getvalue()[:end].encode()


def _written(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, float):
        # With a fourth decimal, the point cannot be taken for a thousands separator.
        return repr(value) + "0" * (len(repr(value).partition(".")[2]) == 3)
    if isinstance(value, datetime):
        is_day = value.time() == time() and not re.search("[hs]", cell.number_format.lower())
        if is_day or value.year > _LAST_YEAR_ZERO:
            return value.date().isoformat() if is_day else value.isoformat(" ", "milliseconds")
        value = value.time()
    if isinstance(value, time):
        return value.isoformat("milliseconds")
    if isinstance(value, timedelta) and value >= timedelta():
        minutes, rest_s = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest_s:06.3f}"
    return re.sub(r"[\r\n]+", " ", str(value)).strip()
