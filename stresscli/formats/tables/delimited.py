"""The one reader of delimited text. It finds cells; signals and labels give them meaning."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats.file_source import Source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.numerals import amount_and_unit, number
from stresscli.formats.text import text_blocks

HEAD_LINES = 1000
SPACES = " "
ONE_COLUMN = "\x1f"
_COMMENT = re.compile(r"```|%|//|#(?!N/A|[A-Z/0]+[!?]|#+$)")
_SINGLE_QUOTED = re.compile(r"(?:^|[,;\t]) *'[^']*' *(?:$|[,;\t])|^ *'[\d:. /]+' ")
_FEWEST_IN_A_LINE = 20
_DECLARATION = re.compile(r'"?sep=([^"\w.+\-\0])"?[,;\t]*', re.IGNORECASE)


@dataclass(frozen=True)
class Row:
    """Trimmed cells without the empty ones at the end, and the line they begin on."""

    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        """`#N/A` and `#DIV/0!` are a spreadsheet's cells, not comments."""
        return bool(_COMMENT.match(self.cells[0]))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    source: Source
    options: ReadOptions
    separator: str
    quote: str = '"'

    def blocks(self, first_line: int = 1) -> Iterator[tuple[int, str]]:
        """The text from `first_line` on, in whole lines, each block with its line number."""
        line = 1
        for text in text_blocks(self.source, self.options.encoding):
            skip = max(first_line - line, 0)
            count = text.count("\n")
            if skip <= count and (rest := text.split("\n", skip)[-1]):
                yield line + skip, rest
            line += count

    def rows(self) -> Iterator[Row]:
        """Every row that is not blank, titles and headers too."""
        return self.split((line for _, text in self.blocks() for line in lines_of(text)), 1)

    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_LINES))

    def split(self, lines: Iterable[str], first_line: int) -> Iterator[Row]:
        reader = csv.reader(
            (_prepared(line, self.separator) for line in lines),
            delimiter=self.separator,
            quotechar=self.quote,
            skipinitialspace=True,
            strict=False,
        )
        line = first_line
        try:
            for cells in reader:
                cells = [cell.strip() for cell in cells]
                while cells and not cells[-1]:
                    cells.pop()
                limits.CHANNELS.check(len(cells), self.source.name)
                if cells:
                    yield Row(line, cells)
                line = first_line + reader.line_num
        except csv.Error as error:
            raise self.fault(line, f"{error}.", "Look for a quote that is not closed.") from None

    def fault(self, line: int, message: str, hint: str) -> InputError:
        return InputError(f"{self.source.name}, line {line}: {message}", hint)


def lines_of(text: str) -> list[str]:
    return text.removesuffix("\n").split("\n")


def open_table(source: Source, options: ReadOptions) -> Table:
    """Find how the cells of `source` are separated."""
    if not source.is_file:
        raise InputError(f"{source.name} is a folder or archive.", "Name a table file instead.")
    lines = (line for text in text_blocks(source, options.encoding) for line in text.split("\n"))
    head = list(islice(filter(str.strip, lines), HEAD_LINES))
    if not head:
        raise InputError(f"{source.name} is empty.", "Check that it is the right file.")
    if len(head) < HEAD_LINES and (column := _as_column(head, options.decimal)):
        turned = Source(source.name, opener=lambda: io.BytesIO(column))
        return Table(turned, replace(options, encoding="utf-8"), ONE_COLUMN)
    return Table(source, options, _separator(head, options.decimal), _quote(head))


def _as_column(lines: list[str], decimal: str | None) -> bytes | None:
    """The text with one sample in each line, if its last line holds them all."""
    *above, last = lines
    if re.search(r'[,;\t]"[^",;]+[,; ][^"]', last):
        return None  # a row with a list in one of its cells
    last = last.strip().strip("[],;")
    is_spaced = bool(re.search(r"\d +[-+]?\d", last))
    separator = next((mark for mark in "\t;|" + "," * (not is_spaced) if mark in last), None)
    cells = [cell.strip(' "') or "nan" for cell in last.split(separator)]
    if len(cells) < _FEWEST_IN_A_LINE or (separator == decimal == ","):
        return None
    if any(2 * len(line.split(separator)) > len(cells) for line in above):
        return None
    if any(number(cell) is None and number(cell, ",") is None for cell in cells[1:100]):
        return None
    if any(number(re.split(r"[,;\s]", line.strip())[0]) is not None for line in above):
        return None
    return "\n".join([*above, *cells, ""]).encode()


def _quote(head: list[str]) -> str:
    """PhysioNet's tools put headings and times in single quotes."""
    is_single = any(map(_SINGLE_QUOTED.search, head)) and not any('"' in line for line in head)
    return "'" if is_single else '"'


def _separator(head: list[str], decimal: str | None) -> str:
    if declared := _DECLARATION.fullmatch(head[0]):
        return declared[1]
    lines = [
        re.sub(r'"[^"]*"', "x", line) for line in head if not line.startswith(("#", "%", "//"))
    ]
    quoted = any('"' in line for line in head)
    for separator in "\t;|" if decimal == "," and not quoted else "\t;|,":
        if 2 * sum(separator in line for line in lines) > len(lines):
            return separator
    spaced = sum(len(amount_and_unit(line.strip())[0].split()) > 1 for line in lines)
    return SPACES if 2 * spaced > len(lines) else ONE_COLUMN


def _prepared(line: str, separator: str) -> str:
    if _DECLARATION.fullmatch(line):
        return "\n"
    return (line.strip() if separator == SPACES else line) + "\n"
