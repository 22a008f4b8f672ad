"""Printing results. Whatever a user wrote is printed as text: never markup, never a formula."""

import csv
import io
import json
import math
import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, TextIO

from stresscli.cli.options import Format
from stresscli.names import guarded

Row = Mapping[str, Any]
DIGITS = 12
ROWS_AT_ONCE = 2048
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def rows_of(columns: Mapping[str, Any]) -> Iterator[Row]:
    """Columns of arrays as rows of plain values."""
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        yield dict(zip(columns, values, strict=True))


def print_columns(columns: Mapping[str, Any], format: Format) -> None:
    if format is Format.csv:
        _print_csv(columns)
    else:
        print_rows(rows_of(columns), list(columns), format)


def print_rows(rows: Iterable[Row], names: Sequence[str], format: Format) -> None:
    if format is Format.json:
        lines = (json_text({name: row[name] for name in names}) for row in rows)
        print("[" + ",\n ".join(lines) + "]")
    elif format is Format.csv:
        write_csv(sys.stdout, rows, names)
    else:
        print_table([[row[name] for name in names] for row in rows], names)


def print_json(document: Any) -> None:
    print(json_text(document, indent=2))


def json_text(document: Any, indent: int | None = None) -> str:
    return json.dumps(_plain(document), indent=indent, allow_nan=False)


def write_csv(file: TextIO, rows: Iterable[Row], names: Sequence[str], header: bool = True) -> None:
    writer = csv.writer(file, lineterminator="\n")
    if header:
        writer.writerow(map(_csv_cell, names))
    writer.writerows([_csv_cell(row[name]) for name in names] for row in rows)


def print_table(
    rows: Sequence[Sequence[Any]], names: Sequence[str], title: str = "", right: Sequence[str] = ()
) -> None:
    """Aligned columns. Nothing is cut or wrapped, so that grep and awk can read them. `right`
    names columns of numbers that are already text."""
    from rich.cells import cell_len

    cells = [[shown(value) for value in row] for row in [names, *rows]]
    for index in range(len(names)):
        width = max(cell_len(row[index]) for row in cells)
        numeric = names[index] in right or any(isinstance(row[index], int | float) for row in rows)
        for row in cells:
            padding = " " * (width - cell_len(row[index]))
            row[index] = padding + row[index] if numeric else row[index] + padding
    header, *body = ("  ".join(row).rstrip() for row in cells)
    if title:
        say(f"\n{title}", "bold")
    say(header, "bold cyan")
    sys.stdout.writelines(f"{line}\n" for line in body)


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    """One message, styled if it goes to a terminal."""
    stream = sys.stderr if stderr else sys.stdout
    text = _CONTROLS.sub("\ufffd", text)
    if style and stream.isatty():
        from rich.console import Console

        Console(file=stream).print(
            text, style=style, markup=False, highlight=False, emoji=False, soft_wrap=True
        )
    else:
        print(text, file=stream)


def shown(value: Any) -> str:
    """A value for people to read."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3f}"
    return _CONTROLS.sub("\ufffd", str(value))


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}") if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value


def _print_csv(columns: Mapping[str, Any]) -> None:
    """As `write_csv`, but a column at a time, which is quicker."""
    write_csv(sys.stdout, [], list(columns))
    for first in range(0, max(map(len, columns.values()), default=0), ROWS_AT_ONCE):
        cells = (_csv_texts(column[first : first + ROWS_AT_ONCE]) for column in columns.values())
        sys.stdout.writelines((",".join(row) or '""') + "\n" for row in zip(*cells, strict=True))


def _csv_texts(column: Any) -> list[str]:
    values = column.tolist()
    if column.dtype.kind == "f":
        text = (f"%.{DIGITS}g," * len(values)) % tuple(values)
        return text.replace("nan", "").replace("-inf", "").replace("inf", "").split(",")[:-1]
    return list(map(_csv_text, values))


@lru_cache(maxsize=256, typed=True)
def _csv_text(value: Any) -> str:
    """One cell, quoted if it must be."""
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([_csv_cell(value), ""])
    return line.getvalue().removesuffix(",\n")


def _csv_cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.{DIGITS}g}" if math.isfinite(value) else ""
    if isinstance(value, str):
        return guarded(value)
    return int(value) if isinstance(value, bool) else value
