"""Text lines as sketches print them: `512`, `512,300`, `ecg:512`, `S512`, `IR[512]`, and `!`."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

LONGEST_LINE = 1024
LEAD_OFF = "!"

_NUMBER = r"(?:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|!|nan|-?inf|ovf)"
_STAMP = re.compile(r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?) *-> *")
_NAME = r"[a-z_][a-z0-9_]{0,39}(?: [a-z][a-z0-9_]{0,39}){0,2}"
_FIELD = re.compile(
    rf">?(?:(?P<name>{_NAME})(?:\s*[:=]\s*|\s+|(?P<bracket>\[))|(?P<letter>[a-z])(?=\d))??"
    rf"(?P<value>{_NUMBER})(?(bracket)\])(?:\s*[,;|]\s*|\s+|$)"
)
_AFTERWORD = re.compile(r"(?<=\s)[a-z][a-z ?.!]+")
_DERIVED = re.compile(r"(.*_)?(bpm|ibi|hrv?|(heart)?rate|spo2)(valid|avg)?(_.*)?|beatavg|b|q")
_HEADING = re.compile(r"[a-z_][a-z0-9_]{0,39}(?:[\s,;]+[a-z_][a-z0-9_]{0,39})*")
_WORD = re.compile(r"[a-z]{3,}")


@dataclass(frozen=True)
class Line:
    """A line in lower case. Without `fields` it is no sample; a bare field's name is empty."""

    text: str
    names: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    stamp_s: float | None = None

    @property
    def is_lead_off(self) -> bool:
        return self.fields == (LEAD_OFF,) and self.names == ("",)

    @property
    def is_derived(self) -> bool:
        return bool(self.names) and all(map(is_derived, self.names))

    def heading(self) -> tuple[str, ...]:
        """The names, if the line consists of nothing else."""
        return tuple(re.split(r"[\s,;]+", self.text)) if _HEADING.fullmatch(self.text) else ()

    def is_message(self, names: tuple[str, ...]) -> bool:
        """Whether this is a remark such as `BPM: 72`, and not a damaged sample with `names`."""
        if self.fields and all(self.names) and {*self.names}.isdisjoint(names):
            # Among bare numbers, a lone letter is more likely a damaged digit.
            return all(names) or self.is_derived or bool(_WORD.search(self.text))
        has_a_name = any(name and re.search(rf"{name}\s*[:=\[\d]", self.text) for name in names)
        return not has_a_name and self.text.isascii() and bool(_WORD.search(self.text))


class LineParser:
    """Turns bytes, split anywhere, into lines. `mid_line` says that the first may be cut short."""

    def __init__(self, *, mid_line: bool) -> None:
        self._unread = b""
        self._spoilt = mid_line
        self._at_start = True

    def interrupt(self, *, mid_line: bool = False) -> None:
        """Keep what came before an outage from being joined to what comes after it."""
        self._spoilt |= mid_line or bool(self._unread)

    def feed(self, data: bytes) -> list[Line]:
        if self._at_start:
            data = data.lstrip(b"\x00\xff").removeprefix(b"\xef\xbb\xbf")
            self._at_start = not data
        *whole, self._unread = re.split(rb"[\r\n]", self._unread + data)
        lines = []
        for raw in whole:
            spaced = raw[:LONGEST_LINE].replace("\N{NO-BREAK SPACE}".encode(), b" ")
            text = spaced.decode("ascii", "replace").strip().lower()
            if text:
                lines.append(Line(text) if self._spoilt or len(raw) > LONGEST_LINE else _read(text))
            self._spoilt = False
        self._unread = self._unread[: LONGEST_LINE + 1]
        return lines


def is_derived(name: str) -> bool:
    """Whether a name is that of a slow value which the sketch works out, such as `bpm`."""
    return bool(_DERIVED.fullmatch(name))


def usual_names(lines: Iterable[Line]) -> tuple[str, ...]:
    """The names on the lines that carry the wave, or failing those on any with values."""
    samples = [line for line in lines if line.fields and not line.is_lead_off]
    shapes = Counter(line.names for line in samples)
    return max(shapes, key=lambda own: (not all(map(is_derived, own)), shapes[own]), default=())


def number(field: str) -> float:
    """The value of a field, NaN if it has none."""
    return math.nan if field in (LEAD_OFF, "ovf") else float(field)


def _read(text: str) -> Line:
    stamp_s = None
    if stamp := _STAMP.match(text):
        stamp_s = int(stamp[1]) * 3600 + int(stamp[2]) * 60 + float(stamp[3])
        text = text[stamp.end() :]
    names: list[str] = []
    fields, position = [], 0
    while position < len(text):
        if not (field := _FIELD.match(text, position)):
            # Named values may be followed by a unit, or by words such as "No finger?".
            if names and all(names) and _AFTERWORD.fullmatch(text, position):
                break
            return Line(text, stamp_s=stamp_s)
        names.append((field["name"] or field["letter"] or "").replace(" ", "_"))
        fields.append(field["value"])
        position = field.end()
    return Line(text, tuple(names), tuple(fields), stamp_s)
