"""Bytes to lines of text, whatever the encoding and line ending."""

import codecs
import io
import re
from collections.abc import Iterator
from itertools import chain

from stresscli import limits
from stresscli.errors import InputError
from stresscli.formats.file_source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_END_OF_FILE = "\x1a"


def text_blocks(source: Source, encoding: str | None = None) -> Iterator[str]:
    """The text in blocks of whole lines. Only the last block can lack its line ending."""
    encoding = encoding or _encoding_of(source.head)
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), True)
    rest = ""
    for block in chain(source.blocks(), [b""]):
        try:
            text = rest + decoder.decode(block, final=not block).replace("\ufeff", "")
        except UnicodeError as error:
            raise _undecodable(source.name, encoding, error) from None
        whole, ending, rest = text.rpartition("\n")
        limits.LINE_LENGTH.check(max(len(rest), text.find("\n")), source.name)
        if ending:
            yield whole + ending
    if rest := rest.rstrip(_END_OF_FILE + "\0"):
        yield rest


def opening(source: Source, length: int = 16_384) -> str:
    """The first text, by which a format is recognised."""
    start = source.head[:length].decode(_encoding_of(source.head), "replace")
    return start.rstrip("\0").lstrip("\ufeff")


def first_lines(source: Source) -> list[str]:
    """Enough of them to hold a table's headings, below a title."""
    return [line[:8192] for line in opening(source).splitlines()[:12]]


def small_text(source: Source, encoding: str | None = None) -> str:
    """All of a header or sidecar file."""
    text = ""
    for block in text_blocks(source, encoding):
        text += block
        limits.SIDECAR_BYTES.check(len(text), source.name)
    return text


def is_text(source: Source) -> bool:
    start = opening(source, 4096)
    return source.is_file and len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) <= len(start) // 100


def _encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high_bytes in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[0:200:2])):
        if high_bytes.count(0) > 0.7 * len(high_bytes):
            return encoding
    # The degree and micro signs are the same bytes in the Windows code pages: no guess is needed.
    return "cp1252" if head.translate(None, b"\xb0\xb5").isascii() > head.isascii() else "utf-8"


def _undecodable(name: str, encoding: str, error: UnicodeError) -> InputError:
    near = ""
    if isinstance(error, UnicodeDecodeError):
        around = error.object[max(error.start - 15, 0) : error.end + 15]
        near = f" near {around.decode('ascii', 'replace')!r}"
    return InputError(
        f"{name} is not {encoding} text{near}.",
        "Name its code page, such as --encoding cp1252 (Western Windows), or save it as UTF-8.",
    )
