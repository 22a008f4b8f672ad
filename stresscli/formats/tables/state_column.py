"""The column of a table of samples that names the state in each row."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from stresscli import limits
from stresscli.arrays import Array, Floats, Ints
from stresscli.formats.assembly import Mark
from stresscli.formats.tables.layout import NUMBER, Layout
from stresscli.names import unguarded

_UNLABELLED = {"", "nan", "n/a", "na"}
_STATES = limits.Limit(1000, "different labels")


def _composed(cell: str) -> str:
    return unicodedata.normalize("NFC", cell)


@dataclass(frozen=True)
class StateColumn:
    index: int
    codes: dict[str, int] = field(default_factory=dict)
    spelling: Callable[[str], str] = _composed

    def code(self, cell: str) -> float:
        """A number for each state, from 1, so that the column can be read with the samples."""
        if (name := self.spelling(cell).lower()) in _UNLABELLED:
            return 0
        return self.codes.setdefault(name, len(self.codes) + 1)

    def marks(self, codes: Array, times_s: Callable[[Ints], Floats], end_s: float) -> list[Mark]:
        """One for each run of rows in the same state."""
        firsts = np.flatnonzero(np.diff(codes, prepend=-1))
        _STATES.check(len(self.codes), f"Column {self.index + 1}")
        limits.LABEL_ROWS.check(len(firsts), f"Column {self.index + 1}")
        names, edges_s = list(self.codes), np.append(times_s(firsts), end_s)
        runs = zip(
            codes[firsts].tolist(), edges_s.tolist(), np.diff(edges_s).tolist(), strict=False
        )
        return [Mark(at_s, for_s, unguarded(names[code - 1])) for code, at_s, for_s in runs if code]


def find_state_column(layout: Layout, taken: set[int]) -> StateColumn | None:
    """Numbers count as states only under the heading `label`."""
    for index, head in enumerate(layout.headings):
        names = {"label"} if layout.contents[index] == NUMBER else {"label", "condition", "state"}
        if head.text.lower() in names and index not in taken:
            return StateColumn(index)
    return None
