"""The columns of a table of samples that mark moments, by a code or by words."""

from dataclasses import dataclass

import numpy as np

from stresscli import limits
from stresscli.arrays import Array
from stresscli.formats.assembly import Mark
from stresscli.formats.tables.layout import NUMBER, TIME, Layout
from stresscli.formats.tables.numerals import MISSING, number
from stresscli.formats.tables.signals import RowTimes
from stresscli.formats.tables.state_column import StateColumn

_WORDS = {"marker", "mark", "event", "trigger", "trig", "stim", "annotation"}
_FILLERS = {"channel", "code", "id", "name", "value", "label", "type"}


@dataclass(frozen=True)
class MarkerColumn(StateColumn):
    is_numeric: bool = False  # read as the samples are, which is far faster

    def code(self, cell: str) -> float:
        if not cell or cell.lower() in MISSING or number(cell) == 0:
            return 0
        return self.codes.setdefault(cell, len(self.codes) + 1)

    def marks(self, codes: Array, times_s: RowTimes, end_s: float) -> list[Mark]:
        """One where each code begins, however many rows hold it."""
        codes = np.nan_to_num(codes)
        rows = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
        limits.LABEL_ROWS.check(len(rows), f"Column {self.index + 1}")
        names: dict[float, str] = {code: name for name, code in self.codes.items()}
        found = zip(times_s(rows).tolist(), codes[rows].tolist(), strict=True)
        return [Mark(at_s, 0, names.get(code) or f"{code:.15g}") for at_s, code in found]


def find_marker_columns(layout: Layout, taken: set[int]) -> list[MarkerColumn]:
    """A voltage or a count under such a heading changes in most rows, and stays a signal."""
    found = []
    for index, head in enumerate(layout.headings):
        words = {word.removesuffix("s") for word in head.words if word.isalpha()} - _FILLERS
        if not words or words - _WORDS:
            continue
        cells = [row.cell(index) for row in layout.rows]
        is_busy = layout.contents[index] == NUMBER and len(set(cells)) > max(len(cells) / 20, 9)
        if not (index in taken or head.stated_kind or is_busy or layout.contents[index] == TIME):
            is_numeric = all(cell and number(cell, layout.decimal) is not None for cell in cells)
            found.append(MarkerColumn(index, is_numeric=is_numeric))
    return found
