"""Numbers as spreadsheets and people write them."""

import math
import re
from collections.abc import Iterable

from stresscli.errors import InputError
from stresscli.formats.headings import known_unit

MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_WITH_MARK = re.compile(r"[+\-\u2212]?[\d.,'\s]*[.,]\d+([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(\1\d{3})*(?!\1)(?=$|[.,])")
_EITHER_WAY = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_UNIT = re.compile(r"([-+\u2212]?[\d.,]*\d) ?([^\d\s.,]{1,12})")


def number(cell: str, decimal: str = ".") -> float | None:
    """The value of a cell, NaN if it says "no value", or None if it is something else."""
    text = cell.strip().replace("\u2212", "-")
    if text.lower() in MISSING:
        return math.nan
    if (grouped := _GROUPED.match(text)) and grouped[1] != decimal:
        text = text.replace(grouped[1], "")
    if decimal == ",":
        text = text.translate({ord(","): ".", ord("."): ","})
    return float(text) if _NUMBER.fullmatch(text) else None


def amount_and_unit(cell: str) -> tuple[str, str | None]:
    """Take `800 ms` apart. Any other cell is left whole."""
    match = _WITH_UNIT.fullmatch(cell)
    return (match[1], unit) if match and (unit := known_unit(match[2])) else (cell, None)


def number_in(unit: str, decimal: str, cell: str) -> float | None:
    """The value of a cell that may repeat its column's unit."""
    amount, own = amount_and_unit(cell)
    return number(amount, decimal) if own in {unit, None} else None


def decimal_mark(cells: Iterable[str], separator: str, name: str) -> str:
    """The mark that these cells use. `1,234` alone could be either, so it is refused."""
    marked = [cell for cell in cells if _WITH_MARK.fullmatch(cell)]
    marks = {
        mark
        for cell in marked
        for mark in ".,"
        if not _EITHER_WAY.fullmatch(cell) and mark in cell and number(cell, mark) is not None
    }
    doubtful = [cell for cell in marked if _EITHER_WAY.fullmatch(cell)]
    if len(marks) == 1:
        return marks.pop()
    if marks:
        raise InputError(
            f"{name} has both '.' and ',' as decimal marks.", "Write all its numbers one way."
        )
    if unclear := [cell for cell in doubtful if "," in cell or separator == ";"]:
        raise InputError(
            f"In {name}, {unclear[0]!r} could have a decimal mark or a thousands separator.",
            "Say which is the decimal mark with --decimal . or --decimal ,",
        )
    return "."
