"""Where a table of samples has its headings, units and first row."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats.headings import Heading, heading, known_unit
from stresscli.formats.moments import SECONDS_PER, looks_like_time
from stresscli.formats.tables.delimited import SPACES, Row, Table
from stresscli.formats.tables.numerals import MISSING, amount_and_unit, decimal_mark, number
from stresscli.formats.tables.packets import ListColumn, list_column
from stresscli.formats.tables.preamble import Preamble, read_preamble

NUMBER, TIME, TEXT, EMPTY = "number", "time", "text", "empty"
_PER_SECOND = re.compile(r"(?i)\brate\W+(\d+(?:\.\d+)?) ?samples ?/ ?s")
_PERSONAL = re.compile(r"(?i)\W*((first|last|full|user|subject) ?)?(name|patient|dob|.*birth.*)\W*")


@dataclass(frozen=True)
class Layout:
    """`contents` says what each column holds, judged by the first `rows` of the body."""

    headings: list[Heading]
    contents: list[str]
    rows: list[Row]
    decimal: str
    first_line: int
    preamble: Preamble
    cell_units: dict[int, str]  # of the columns that write it in each cell
    lists: dict[int, ListColumn]  # the columns with several values in a cell


def find_layout(table: Table) -> Layout:
    head = table.head()
    top = _top_of_main_table(head)
    start = top + _first_data_row(table, head[top:])
    if top and _first_data_row(table, head) < top:
        feedback.notice(f"{table.source.name}: the rows above line {head[top].line} are left out.")
    width = Counter(len(row.cells) for row in head[start:]).most_common(1)[0][0]
    preamble = read_preamble(head[:start], table.separator)
    if stated := _PER_SECOND.search(" ".join(cell for row in head[:start] for cell in row.cells)):
        preamble.rate_hz = preamble.rate_hz or float(stated[1])
    head = head[top:]
    headings, start = _headings_and_start(table, head, start - top, width, preamble)
    rows = [row for row in head[start:] if not row.is_comment] or head[start:]
    contents = [
        _column_type([_cell_type(row.cell(i)) for row in rows]) for i in range(len(headings))
    ]
    lists = {}
    for index, own in enumerate(headings):
        if found := list_column(own, [row.cell(index) for row in rows], table.options.decimal):
            lists[index], contents[index] = found, TEXT
    numeric = {
        index: [amount_and_unit(row.cell(index)) for row in rows]
        for index, cell_type in enumerate(contents)
        if cell_type == NUMBER
    }
    amounts = (amount for cells in numeric.values() for amount, _ in cells)
    decimal = table.options.decimal or decimal_mark(amounts, table.separator, table.source.name)
    cell_units = {}
    for index, cells in numeric.items():
        if unit := Counter(unit for amount, unit in cells if amount).most_common(1)[0][0]:
            cell_units[index], headings[index] = unit, replace(headings[index], unit=unit)
    headings = _with_preamble(headings, preamble, [number(row.cell(0), decimal) for row in rows])
    above = head[start - 1] if start else None
    first_line = above.line + 1 + "".join(above.cells).count("\n") if above else rows[0].line
    return Layout(headings, contents, rows, decimal, first_line, preamble, cell_units, lists)


def _top_of_main_table(head: list[Row]) -> int:
    """The place of headings that a blank line parts from a smaller table above them, or 0."""
    shapes = [set(map(_cell_type, row.cells)) for row in head[: min(len(head) // 2, 40) + 1]]
    for index in reversed(range(2, len(shapes) - 1)):
        before, row, after = head[index - 1 : index + 2]
        if (
            row.line > before.line + 1
            and shapes[index] <= {TEXT, EMPTY}
            and NUMBER in shapes[index - 1] & shapes[index + 1]
            and len(row.cells) >= len(after.cells) > 1
            and any(own.kind or own.is_time for own in map(heading, row.cells))
            and not (row.is_comment or _is_unit_row(row))
            and all(row.cells != other.cells for other in head[:index])
        ):
            return index
    return 0


def _headings_and_start(
    table: Table, head: list[Row], start: int, width: int, preamble: Preamble
) -> tuple[list[Heading], int]:
    """The headings, and the place in `head` of the first row of the body."""
    has_numbers_first = _cell_type(head[start].cells[0]) != TEXT
    candidates = [
        row
        for row in head[:start]
        if row.line not in preamble.settings
        and not (has_numbers_first and len(row.cells) == 2 and _PERSONAL.fullmatch(row.cells[0]))
    ]
    headings, header_at = _header(table, candidates, width)
    if header_at is None:
        return headings, start
    # What follows the header is data, or a fault that has to be reported.
    below = head.index(candidates[header_at]) + 1
    is_title = any(row.line in preamble.settings for row in head[below:start])
    if is_title and preamble.names and not any(own.kind or own.is_time for own in headings):
        return [heading("")] * width, start
    has_units = False
    while below < len(head) - 1:
        row = head[below]
        if row.line in preamble.settings:
            pass
        elif not has_units and _is_unit_row(row):
            has_units = True
            units = [known_unit(cell) or cell.strip("[]() -") for cell in row.cells]
            for index, unit in enumerate(units[: len(headings)]):
                headings[index] = replace(headings[index], unit=unit or headings[index].unit)
        elif not (preamble.lists_channels and _counts_samples(row, head[below + 1])):
            break
        below += 1
    return headings, below


def _counts_samples(row: Row, following: Row) -> bool:
    """AcqKnowledge writes the length of each channel under its heading."""
    are_counts = all(re.fullmatch(r"(\d{2,}( samples)?)?", cell) for cell in row.cells)
    return are_counts and not all(cell.isdecimal() for cell in following.cells)


def _with_preamble(
    headings: list[Heading], preamble: Preamble, first_column: list[float | None]
) -> list[Heading]:
    """With the names and units from above the table, which leave out a first column of time."""
    headings = list(headings)
    first = headings[0]
    is_unexplained = not (first.is_time or first.kind or len(headings) in {1, len(preamble.names)})
    if is_unexplained and (unit := _time_unit(first_column, preamble.rate_hz)):
        headings[0] = replace(heading(f"time [{unit}]"), text=first.text)
    signals = [index for index, head in enumerate(headings) if not head.is_time]
    places = {len(signals): signals, len(headings): list(range(len(headings)))}
    if not any(head.kind for head in headings):
        for index, name in zip(places.get(len(preamble.names), []), preamble.names, strict=False):
            own, stated = headings[index], heading(name)
            headings[index] = replace(stated, text=own.text or name, unit=own.unit or stated.unit)
    for index, text in zip(places.get(len(preamble.units), []), preamble.units, strict=False):
        headings[index] = replace(headings[index], unit=headings[index].unit or known_unit(text))
    return headings


def _time_unit(values: list[float | None], rate_hz: float | None) -> str | None:
    """The unit in which the values step at that rate. A count of rows is no time."""
    with np.errstate(invalid="ignore"):
        steps = np.diff(np.array(values, np.float64))
    steps = steps[np.isfinite(steps)]
    if not rate_hz or not len(steps) or steps.min() < 0 or (steps == 1).all():
        return None
    fitting = (u for u, s in SECONDS_PER.items() if abs(steps.mean() * s * rate_hz - 1) < 0.05)
    return next(fitting, None)


def _cell_type(cell: str) -> str:
    if cell.lower() in MISSING:
        return EMPTY
    amount, _ = amount_and_unit(cell)
    if number(amount) is not None or number(amount, ",") is not None:
        return NUMBER
    return TIME if looks_like_time(cell) else TEXT


def _column_type(cell_types: list[str]) -> str:
    counts = Counter(cell_type for cell_type in cell_types if cell_type != EMPTY)
    return counts.most_common(1)[0][0] if counts else EMPTY


def _first_data_row(table: Table, head: list[Row]) -> int:
    """The first row that is shaped like most rows with numbers."""
    shapes = [tuple(map(_cell_type, row.cells)) for row in head]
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
        headings = _headings(row, table.separator, width)
        known = sum(bool(head.kind or head.is_time) for head in headings)
        if TEXT not in map(_cell_type, row.cells) or (_is_unit_row(row) and best[1] == index - 1):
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


def _headings(row: Row, separator: str, width: int) -> list[Heading]:
    cells = [row.cells[0].lstrip("#%/ ") or row.cells[0].strip("#"), *row.cells[1:]]
    if width > 1 and (len(cells) == 1 or separator == SPACES):
        # Headings may have a separator of their own.
        for mark in "|\t;,":
            if len(own := " ".join(cells).strip(mark).split(mark)) == width:
                return [heading(cell) for cell in own]
    if separator == SPACES:
        words, cells = filter(None, cells), []
        for word in words:
            is_unit = word.startswith(("[", "(")) and cells
            cells.append(f"{cells.pop()} {word}" if is_unit else word)
    return [heading(cell) for cell in cells]


def _is_unit_row(row: Row) -> bool:
    if NUMBER in map(_cell_type, row.cells):
        return False
    return any(known_unit(cell) or cell[:1] + cell[-1:] in {"[]", "()"} for cell in row.cells)
