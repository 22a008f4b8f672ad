"""Tables with one column of values, and another that says what each row's value is."""

import unicodedata
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from stresscli import feedback
from stresscli.arrays import Array
from stresscli.errors import InputError, listing
from stresscli.formats.headings import heading
from stresscli.formats.tables.layout import NUMBER, TEXT, Layout
from stresscli.formats.tables.signals import Column
from stresscli.formats.tables.state_column import StateColumn
from stresscli.formats.units import signal_names

_TYPE_WORDS = {"type", "kind", "sensor", "stream", "signal", "channel", "metric", "variable", "tag"}
_PULSE_WORDS = {"hr", "heart", "heartrate", "bpm"}


def find_row_types(
    layout: Layout, chosen: Mapping[int, str], taken: set[int]
) -> tuple[StateColumn, int] | None:
    """The column of types, and the place of the values that it describes."""
    free = [i for i in range(len(layout.headings)) if i not in taken]
    numeric = [i for i in free if layout.contents[i] == NUMBER and not layout.headings[i].is_time]
    named = [i for i in numeric if layout.headings[i].words in {("value",), ("data",)}]
    values = list(chosen) or named or numeric
    if len(values) != 1 or layout.headings[values[0]].kind:
        return None
    if not chosen and any(head.kind for head in layout.headings):
        return None
    for index in (i for i in free if layout.contents[i] == TEXT and i not in chosen):
        cells = [row.cell(index) for row in layout.rows]
        types = [heading(cell) for cell in set(cells)]
        alternates = 20 * sum(a != b for a, b in pairwise(cells)) > max(len(cells), 60)
        is_named = _TYPE_WORDS.intersection(layout.headings[index].words)
        names_signals = any(own.kind or _PULSE_WORDS.intersection(own.words) for own in types)
        if names_signals and (is_named or (alternates and all(cells))):
            return StateColumn(index, spelling=_normalised_type), values[0]
    return None


def _normalised_type(cell: str) -> str:
    """A type as a word, so that a stray full stop or a wide letter makes no second signal."""
    return " ".join(unicodedata.normalize("NFKC", cell).split()).strip(".,;:")


def by_type(column: Column, types: StateColumn, codes: Array, what: str) -> list[Column]:
    """A column for each type of a known kind, or of the chosen one, empty in the other rows."""
    headings = {code: heading(name) for name, code in types.codes.items()}
    kinds = {
        code: head.kind
        for code, head in headings.items()
        if head.kind and (head.kind == column.kind or not column.is_chosen)
    }
    if not kinds and len(headings) == 1:
        return [column]
    if not kinds:
        raise InputError(
            f"{what} mixes rows of {listing(types.codes)}, and none is known as {column.kind}.",
            "Keep only the rows of one type, or name that type after its kind.",
        )
    if others := [head.text for code, head in headings.items() if code not in kinds]:
        feedback.notice(f"{what}: the rows of {listing(others)} are left out.")
    names = signal_names([headings[code] for code in kinds], list(kinds.values()))
    return [
        Column(
            name,
            kind,
            column.unit or headings[code].unit or "",
            np.where(codes == code, column.values, np.nan),
            column.is_chosen,
        )
        for name, (code, kind) in zip(names, kinds.items(), strict=True)
    ]
