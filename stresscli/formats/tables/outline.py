"""Where a table of samples has its headings, units and first row."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from stresscli.errors import InputError
from stresscli.formats.headings import Heading, heading, known_unit
from stresscli.formats.moments import looks_like_time
from stresscli.formats.tables.delimited import SPACES, Row, Table
from stresscli.formats.tables.numerals import MISSING, decimal_mark, number

NUMBER, TIME, TEXT, EMPTY = "number", "time", "text", "empty"


@dataclass(frozen=True)
class Layout:
    """`contents` says what each column holds, judged by the first `rows` of the body."""

    headings: list[Heading]
    contents: list[str]
    rows: list[Row]
    decimal: str


def find_layout(table: Table) -> Layout:
    head = table.head()
    sorts = [[_sort(cell) for cell in row.cells] for row in head]
    start = _first_data_row(table, head, sorts)
    width = Counter(len(row.cells) for row in head[start:]).most_common(1)[0][0]
    headings, header_at = _header(table, head[:start], width)
    if header_at is not None:
        # What follows the header is data, or a fault that has to be reported.
        start = header_at + 1
        if start < len(head) - 1 and _is_unit_row(head[start]):
            units = [known_unit(cell) or cell.strip("[]() -") for cell in head[start].cells]
            for index, unit in enumerate(units[: len(headings)]):
                headings[index] = replace(headings[index], unit=unit or headings[index].unit)
            start += 1
    rows = [row for row in head[start:] if not row.is_comment] or head[start:]
    contents = [_content([_sort(row.cell(i)) for row in rows]) for i in range(len(headings))]
    cells = (row.cell(i) for row in rows for i, sort in enumerate(contents) if sort == NUMBER)
    decimal = table.options.decimal or decimal_mark(cells, table.separator, table.source.name)
    return Layout(headings, contents, rows, decimal)


def _sort(cell: str) -> str:
    if cell.lower() in MISSING:
        return EMPTY
    if number(cell) is not None or number(cell, ",") is not None:
        return NUMBER
    return TIME if looks_like_time(cell) else TEXT


def _content(sorts: list[str]) -> str:
    counts = Counter(sort for sort in sorts if sort != EMPTY)
    return counts.most_common(1)[0][0] if counts else EMPTY


def _first_data_row(table: Table, head: list[Row], sorts: list[list[str]]) -> int:
    """The first row that is shaped like most rows with numbers."""
    shapes = [tuple(row) for row in sorts]
    with_numbers = [shape for shape in shapes if NUMBER in shape]
    if not with_numbers:
        raise InputError(
            f"{table.source.name} has no rows of numbers near its start.",
            "Check that it is a recording.",
        )
    usual = Counter(reversed(with_numbers)).most_common(1)[0][0]
    return next(
        index
        for index, shape in enumerate(shapes)
        if NUMBER in shape
        and 2 * len(shape) > len(usual)
        and all(s in {u, EMPTY} or u in {TEXT, EMPTY} for s, u in zip(shape, usual, strict=False))
    )


def _header(table: Table, above: list[Row], width: int) -> tuple[list[Heading], int | None]:
    """The row above the data that names most columns, and its place."""
    best: tuple[list[Heading], int | None] = ([heading("")] * width, None)
    best_score = -math.inf
    for index, row in enumerate(above):
        headings = _headings(row, table.separator)
        known = sum(bool(head.kind or head.is_time) for head in headings)
        if TEXT not in map(_sort, row.cells) or (_is_unit_row(row) and best[1] == index - 1):
            continue
        if len(headings) == width or (len(headings) > width and table.separator != SPACES):
            if known + 1 >= best_score and (known or not row.is_comment):
                best, best_score = (headings, index), known + 1
        elif known and best[1] is None and row is above[-1] and not row.is_comment:
            raise table.fault(
                row.line,
                f"{len(headings)} headings stand over {width} columns.",
                "Give each column one heading; if the commas are decimal marks, add --decimal ,",
            )
    return best


def _headings(row: Row, separator: str) -> list[Heading]:
    cells = [row.cells[0].lstrip("# "), *row.cells[1:]]
    if separator == SPACES:
        words, cells = filter(None, cells), []
        for word in words:
            is_unit = word.startswith(("[", "(")) and cells
            cells.append(f"{cells.pop()} {word}" if is_unit else word)
    return [heading(cell) for cell in cells]


def _is_unit_row(row: Row) -> bool:
    if NUMBER in map(_sort, row.cells):
        return False
    return any(known_unit(cell) or cell[:1] + cell[-1:] in {"[]", "()"} for cell in row.cells)
