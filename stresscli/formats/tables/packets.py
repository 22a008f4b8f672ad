"""Rows that hold several successive values, in one cell or in numbered columns."""

import re
from dataclasses import dataclass, field

import numpy as np

from stresscli.arrays import Array, Floats, Ints
from stresscli.formats.headings import Heading
from stresscli.formats.interval_lists import BELIEVABLE_MS
from stresscli.formats.tables.numerals import MISSING, number

_BRACKETS = "[](){} "
_MARKS, _COMMAS = re.compile(r",?[;|\s]+"), re.compile(",")
# The values of all rows in their order, and how many each row holds.
Packets = tuple[Floats, Ints]


@dataclass(frozen=True)
class ListColumn:
    """Its cells are read as codes beside the other columns, and give their values afterwards."""

    separator: re.Pattern[str] = _MARKS
    lists: list[Floats] = field(default_factory=list)

    def parts(self, cell: str) -> list[float | None]:
        parts = filter(None, self.separator.split(cell.strip(_BRACKETS)))
        return [number(part.replace(",", ".")) for part in parts]

    def code(self, cell: str) -> float | None:
        if None in (parts := self.parts(cell)):
            return None
        self.lists.append(np.array(parts, np.float64))
        return len(self.lists) - 1

    def packets(self, codes: Array) -> Packets:
        lists = [self.lists[code] for code in codes.tolist()]
        return np.concatenate(lists), np.array([len(each) for each in lists])


def list_column(head: Heading, cells: list[str], decimal: str | None) -> ListColumn | None:
    """`733 721` could be one number, so only a column of intervals may take it for two."""
    cells = [cell for cell in cells if cell.lower() not in MISSING]
    is_marked = any(_MARKS.search(cell.strip(_BRACKETS)) for cell in cells)
    column = ListColumn(_MARKS if is_marked else _COMMAS)
    suspects = filter(re.compile(r"\d[,;|\s]+-?\d|^\[").search, cells)
    lists = {cell: parts for cell in suspects if None not in (parts := column.parts(cell))}
    sure = {cell for cell in lists if number(cell) is None and number(cell, ",") is None}
    if head.kind != "rr":
        is_usual = 2 * sum(cell in sure for cell in cells) > len(cells)
        return column if is_usual and not head.is_time else None
    low, high = BELIEVABLE_MS
    fits = [all(low <= (part or 0) <= high for part in parts) for parts in lists.values()]
    may_be_two = is_marked or (decimal != "," and any(map(str.isdecimal, cells)))
    are_beats = may_be_two and head.unit != "us" and sum(fits) > 0.9 * len(fits)
    return column if are_beats or 2 * len(sure) > len(lists) else None


def hides_packets(intervals: Array) -> bool:
    """Whether `733 721` may have been read as one number, far down or under an unknown heading."""
    low, high = BELIEVABLE_MS
    is_pair = (intervals > 1000 * low) & (intervals < 1e6)
    return bool(is_pair.any() and ((intervals >= low) & (intervals <= high)).any())


def across_columns(headings: list[Heading], columns: list[Array]) -> Packets | None:
    """`rr1`, `rr2`, ... are one heart's if each is filled only now and then, after the one before."""
    if len(columns) < 2 or len({re.sub(r"[\W\d_]", "", head.name) for head in headings}) > 1:
        return None
    values = np.column_stack(columns).astype(np.float64)
    filled = values > 0
    counts = filled.sum(axis=1)
    fullest = np.flatnonzero(counts == counts.max())
    # A second heart fills its column from the top, or in rows of its own.
    if (filled[:, 1:] > filled[:, :-1]).any() or len(fullest) > 0.9 * (fullest[-1] + 1):
        return None
    return values[filled], counts


def one_to_a_row(
    arrays: dict[int, Array], packets: dict[int, Packets], shared: set[int]
) -> dict[int, Array]:
    """Each row as several. They repeat the `shared` columns, and the first keeps the rest."""
    sizes = np.max([counts for _, counts in packets.values()], axis=0).clip(1)
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    spread = {index: np.repeat(arrays[index], sizes) for index in shared}
    for index in arrays.keys() - shared:
        values, counts = packets.get(index) or (arrays[index], np.ones_like(sizes))
        spread[index] = np.full(len(places), np.nan)
        spread[index][places < np.repeat(counts, sizes)] = values
    return spread
