"""The body of a table as arrays: numpy reads clean blocks, and the rest goes cell by cell."""

import re
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import cast

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array, Floats, compact
from stresscli.errors import InputError
from stresscli.formats.tables.delimited import SPACES, Row, Table, lines_of
from stresscli.formats.tables.numerals import number
from stresscli.formats.tables.packed_column import PIECE_SAMPLES, PackedColumn, Piece, packed

Parser = Callable[[str], float | None]
# A row of totals, or a closing sentence: words without a digit.
_SUMMARY = re.compile(
    r"""[\s,;|"'<\[*=-]*+((grand )?totals?|sum|summe|mean|average|avg|count|end of \w+"""
    r"|(?!(nan?|null|none)\b)[^\W\d]+ [^\W\d]+(?=[^\d\n]*$))\b",
    re.IGNORECASE | re.MULTILINE,
)
_MOST_SUMMARY_ROWS = 5
PACKED_FROM_SAMPLES = 1 << 20


def read_columns(
    table: Table,
    first_line: int,
    wanted: Sequence[int],
    *,
    width: int,
    decimal: str = ".",
    parsers: Mapping[int, Parser] | None = None,
    rows_keep_time: bool = False,
    packable: Container[int] = (),
) -> list[Array]:
    """The `wanted` columns of rows that have up to `width` cells. An empty cell is NaN.

    A column with an entry in `parsers` is read by it instead of as numbers. Where only the count
    of rows keeps the time, a row of empty cells is a missing sample and not a blank line.
    Those in `packable` come as a `PackedColumn` if they are long and not all whole numbers.
    """
    body = _Body(table, list(wanted), width, decimal, parsers or {}, rows_keep_time)
    columns = [_GrowingColumn(index in packable) for index in wanted]
    count, previous = 0, ""
    for line, text in _without_footer(table, first_line):
        if not text.endswith("\n") and body.is_cut(lines_of(previous)[-20:], text):
            feedback.warn(f"{table.source.name} is cut off: line {line} is left out.")
            break
        previous, block = text, body.parse(text, line)
        count += len(block)
        limits.SAMPLES.check(count, table.source.name)
        for column, values in zip(columns, block.T, strict=True):
            column.extend(compact(values))
    if not count:
        raise InputError(f"{table.source.name} has no samples.", "Check the export.")
    if body.empty_rows:
        feedback.warn(f"{table.source.name}: {body.empty_rows} empty rows are taken as missing.")
    if body.has_blank_run:
        feedback.warn(
            f"{table.source.name} has runs of blank lines, which are passed over. If they stand "
            "for missing samples, write NaN in them."
        )
    return [column.values() for column in columns]


def _without_footer(table: Table, first_line: int) -> Iterator[tuple[int, str]]:
    """The blocks, less the empty rows and the totals that end the table."""
    held, filler = "", f'{table.separator}" \n'
    for line, block in table.blocks(first_line):
        text, first = held + block, line - held.count("\n")
        end = len(text)
        for _ in range(_MOST_SUMMARY_ROWS + 1):
            filled = len(text[:end].rstrip(filler))
            start = text.rfind("\n", 0, filled) + 1
            if not filled or not _SUMMARY.match(text, start, filled):
                end = filled and (text.find("\n", filled) + 1 or len(text))
                break
            end = start
        else:
            end = len(text)  # so many are rows of data that begin with such a word
        held = text[end:]
        if len(held) > len(block) + 1_000_000:
            end, held = len(text), ""
        if end:
            yield first, text[:end]
    if summary := _SUMMARY.match(held):
        feedback.notice(f"{table.source.name}: the last rows, from {summary[1]!r}, are left out.")


class _GrowingColumn:
    """Grows in place, because joining a list of blocks would need the memory twice."""

    def __init__(self, is_packable: bool) -> None:
        self._bytes, self._dtype = bytearray(), np.dtype(np.int16)
        self._is_packable = is_packable
        self._pieces: list[Piece] = []

    def extend(self, values: Array) -> None:
        if (wider := np.promote_types(self._dtype, values.dtype)) != self._dtype:
            self._bytes, self._dtype = bytearray(self._unpacked().astype(wider).data), wider
        self._bytes += values.astype(self._dtype, copy=False).data
        if self._is_packable and self._dtype == PackedColumn.dtype:
            self._pack()

    def values(self) -> Array:
        rest = self._unpacked()
        return cast(Array, PackedColumn(self._pieces, rest)) if self._pieces else rest

    def _pack(self) -> None:
        values = self._unpacked()
        if len(values) >= (PIECE_SAMPLES if self._pieces else PACKED_FROM_SAMPLES):
            full = len(values) - len(values) % PIECE_SAMPLES
            self._pieces += map(packed, values[:full].reshape(-1, PIECE_SAMPLES))
            self._bytes = bytearray(values[full:].data)

    def _unpacked(self) -> Array:
        return np.frombuffer(self._bytes, self._dtype)


@dataclass
class _Body:
    table: Table
    wanted: list[int]
    width: int
    decimal: str
    parsers: Mapping[int, Parser]
    rows_keep_time: bool
    empty_rows: int = 0
    has_blank_run: bool = False

    def parse(self, text: str, first_line: int) -> Floats:
        """By the fastest way that accepts the block. Only the last explains a fault."""
        for parse in (self._parse_numbers, self._parse_mixed):
            if self.rows_keep_time and parse == self._parse_mixed:
                text = self._with_missing_rows(text)
            with suppress(ValueError, IndexError):
                block = parse(self._with_points(text))
                if not (block[:, self.width :].any() or np.isinf(block).any()):
                    is_whole = self.wanted == list(range(block.shape[1]))
                    return block if is_whole else block[:, self.wanted]
        rows = [self._values(row) for row in self._rows(lines_of(text), first_line)]
        return np.array(rows, dtype=np.float64).reshape(-1, len(self.wanted))

    def is_cut(self, previous: list[str], last: str) -> bool:
        """Whether a last line that has no ending is less than a row."""
        above, ending = self._rows(previous, 0), self._rows([last], 0)
        if not above or not ending:
            return False
        row, cell = ending[0], ending[0].cells[-1]
        if len(row.cells) < min(len(other.cells) for other in above) or cell == "-":
            return True
        if None in map(self._reader(row), self.wanted):
            return True
        # A cut inside the last cell leaves a number that is shorter and far smaller than its peers.
        value, before = (number(r.cells[-1], self.decimal) for r in (row, above[-1]))
        is_short = all(len(cell) < len(other.cells[-1]) for other in above)
        return is_short and value is not None and abs(value) < abs(before or 0) / 5

    def _with_missing_rows(self, text: str) -> str:
        marks = '"' + re.escape(self.table.separator.strip(SPACES))
        self.has_blank_run |= self.width == 1 and "\n" * 5 in text.strip()
        cells = ["" if index in self.parsers else "nan" for index in range(self.width)]
        missing = self.table.separator.join(cells if any(cells) else ["nan"])
        text, count = re.subn(rf"(?m)^[{marks}][{marks} ]*$", missing, text)
        self.empty_rows += count
        return text

    def _with_points(self, text: str) -> str:
        if text.isspace():
            raise ValueError("no rows")
        if self.decimal == ".":
            return text
        if self.table.separator == "," or "." in text:
            raise ValueError("a comma or a point has two meanings here")
        return text.replace(",", ".")

    def _parse_numbers(self, text: str) -> Floats:
        """Rows of equal length, parsed as one long row: numpy spends most of its time per line."""
        separator = self.table.separator
        if self.parsers or not text.endswith("\n"):
            raise ValueError("not only whole rows of numbers")
        codes = np.frombuffer(text.encode("ascii"), np.uint8)
        width = text.count(separator, 0, text.index("\n")) + 1
        if width > 1 or separator in text:
            marks = codes.compress((codes == ord(separator)) | (codes == ord("\n"))).tobytes()
            if marks != (separator * (width - 1) + "\n").encode() * (len(marks) // width):
                raise ValueError("rows differ in length")
        row = text[:-1].replace("\n", separator)
        return np.loadtxt([row], delimiter=separator, comments=None, ndmin=1).reshape(-1, width)

    def _parse_mixed(self, text: str) -> Floats:
        separator, lines = self.table.separator, lines_of(text)
        # Every cell is visited, so that numpy refuses a row with more or fewer of them.
        cells = len(lines[0].split(None if separator == SPACES else separator))
        converters: dict[int | str, Callable[[str], float]] = {
            index: _strictly(self.parsers[index]) if index in self.parsers else len
            for index in range(cells)
            if index in self.parsers or index not in self.wanted
        }
        return np.loadtxt(
            lines,
            delimiter=None if separator == SPACES else separator,
            comments=None,
            quotechar=self.table.quote,
            ndmin=2,
            converters=converters or None,
        )

    def _rows(self, lines: list[str], first_line: int) -> list[Row]:
        """Line by line, so that a stray quote cannot swallow the rows after it."""
        rows = (
            row for n, line in enumerate(lines, first_line) for row in self.table.split([line], n)
        )
        return [row for row in rows if not row.is_comment]

    def _reader(self, row: Row) -> Callable[[int], float | None]:
        def read(index: int) -> float | None:
            if index in self.parsers:
                return self.parsers[index](row.cell(index))
            return number(row.cell(index), self.decimal)

        return read

    def _values(self, row: Row) -> list[float]:
        # LabChart writes a comment after the last cell.
        if len(row.cells) > self.width and not row.cells[self.width].startswith("#"):
            raise self.table.fault(
                row.line,
                f"{len(row.cells)} cells, where the table has {self.width} columns.",
                "Mend or remove the row.",
            )
        values = []
        for index, value in zip(self.wanted, map(self._reader(row), self.wanted), strict=True):
            if value is None or abs(value) == np.inf:
                what = "written like the others" if index in self.parsers else "a number"
                raise self.table.fault(
                    row.line,
                    f"{row.cell(index)[:40]!r} in column {index + 1} is not {what}.",
                    "Mend the cell or remove the row; --decimal sets the decimal mark.",
                )
            values.append(value)
        return values


def _strictly(parser: Parser) -> Callable[[str], float]:
    def parse(cell: str) -> float:
        value = parser(cell.strip())
        if value is None:
            raise ValueError(cell)
        return value

    return parse
