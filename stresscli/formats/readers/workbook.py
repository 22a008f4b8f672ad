"""The sheets of an Excel workbook, which a `Source` offers as the text files of an archive."""

import re
from dataclasses import replace

from stresscli.formats.file_source import Source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers import plain_table, polar_logger, shimmer, thesis_rig
from stresscli.formats.text import opening
from stresscli.recording import Recording

_PERSON = re.compile(r"(s|p|id|sub|subj|subject|participant)[ _-]?\d+", re.IGNORECASE)
_NUMBER = re.compile(r"(?m)(?:^|[\t,;])-?\d")
# A sheet of remarks has a date or an age, but no column of numbers.
_FEWEST_ROWS = 10


def recognises(source: Source) -> bool:
    return source.is_sheet


def is_extra(source: Source) -> bool:
    return source.is_sheet and not _has_numbers(source) and any(map(_has_numbers, _sheets(source)))


def identity(source: Source) -> tuple[str, str | None] | None:
    """Several sheets are the recordings of one person, unless they are named like people."""
    if sum(map(_has_numbers, _sheets(source))) < 2:
        return None
    book, _, title = source.name.rpartition("/")
    return (title, None) if _PERSON.fullmatch(title) else (Source(book).stem, title)


def read(source: Source, options: ReadOptions) -> Recording:
    devices = (
        reader for reader in (polar_logger, shimmer, thesis_rig) if reader.recognises(source)
    )
    recording: Recording = next(devices, plain_table).read(
        source, replace(options, encoding="utf-8")
    )
    return recording


def _sheets(sheet: Source) -> list[Source]:
    return sheet.nearby(".*")


def _has_numbers(sheet: Source) -> bool:
    return sum(bool(_NUMBER.search(line)) for line in opening(sheet).split("\n")) >= _FEWEST_ROWS
