"""What a column's heading says: its words, its unit and the kind of signal."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stresscli.errors import InputError, listing
from stresscli.formats.read_options import ReadOptions
from stresscli.signal import KINDS

# The spellings of each unit, in lower case.
_SPELLINGS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec millis millisec millisecs millisecond milliseconds",
    "us": "us usec micros microsec microseconds",
    "ns": "ns nanos nanoseconds",
    "min": "min mins minutes",
    "h": "h hours",
    "V": "v volt volts",
    "mV": "mv millivolt millivolts",
    "uV": "uv microvolt microvolts",
    "uS": "microsiemens microsiemen usiemens umho micromho micromhos",
    "Ohm": "ohm ohms \u03c9",
    "kOhm": "kohm kohms k\u03c9",
    "MOhm": "mohm mohms m\u03c9",
    "degC": "c degc °c celsius °celsius",
    "degF": "f degf °f fahrenheit °fahrenheit",
    "K": "k kelvin",
    "g": "g",
    "mg": "mg",
    "m/s2": "m/s2 m/s^2",
    "counts": "counts count adc adu raw",
    "a.u.": "a.u. au nu no_units",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}

_MEASURED_BY = {
    **dict.fromkeys("cfk", ("temp",)),
    "g": ("acc",),
    "h": (None,),
    "s": (None, "rr"),
}

_RATE_WORDS = {"hr", "bpm", "rate", "heartrate"}
_KIND_WORDS = {
    "rr": r"rri?|ibi|bbi|ppi|nni?|rrintervals?",
    "ecg": r"ecg|ekg|electrocardiogram",
    "ppg": r"ppg|bvp|pleth|fpg|photoplethysmogram",
    "eda": r"eda|gsr|conductance|electrodermal",
    "temp": r"temp|temperature|skt",
    "acc": r"acc[xyz]?|accel[xyz]?|acceleration|accelerometer",
    "resp": r"resp|rsp|respiration|respiratory|breathing",
    "emg": r"emg",
}
_SUFFIX = r"(data|values?|signal|raw|wave|waveform)?"
_ECG_LEAD = re.compile(r"(lead |ableitung )?((ml ?)?i{1,3}|av[rlf]|v|(v|mcl) [1-6])")
# A lone `step` numbers rows, and `step length` or `steps per minute` count nothing.
_STEPS = re.compile(
    r"(.+ )?(steps|step ?(counts?|counter|total)|pedometer)( (count|taken|total|cumulative|\d+))?"
)
_TIME = re.compile(r"t|ts|times?|timestamps?|datetime|elapsed|millis|micros|seconds")
# These name something computed from a signal, or about it, and not the signal.
_DERIVED = re.compile(r"rate|bpm|hr|quality|peaks?|status|range|error|mean|phasic|tonic|label|flag")

_NOT_SKIN = {"device", "board", "cpu", "battery", "ambient", "room", "air", "core"}


@dataclass(frozen=True)
class Heading:
    """`name` is `text` without its unit; `words` are those of the name, in lower case."""

    text: str
    name: str
    unit: str | None
    words: tuple[str, ...]
    stated_kind: str | None = None  # outranks the words

    @property
    def is_time(self) -> bool:
        if not self.words or self.stated_kind:
            return False
        return any(map(_TIME.fullmatch, self.words)) or known_unit(self.text) in {"s", "ms", "us"}

    @property
    def is_generic(self) -> bool:
        """Whether it says no more than its kind, as `PLETH` does and `MLII` does not."""
        if self.stated_kind:
            return False
        return self.kind in {"rr", "steps"} or (
            len(self.words) == 1 and not _ECG_LEAD.fullmatch(self.words[0])
        )

    @property
    def kind(self) -> str | None:
        if self.stated_kind:
            return self.stated_kind
        phrase = " ".join(self.words)
        if self.is_time or any(map(_DERIVED.fullmatch, self.words)):
            return None
        if re.fullmatch(r"((r r|pp|beat) )?intervals?|r r|r ?to ?r", phrase):
            return "rr"
        counted = f"{phrase} count" if self.unit == "counts" else phrase
        if _STEPS.fullmatch(counted) and self.unit not in {"s", "ms", "min"}:
            return "steps"
        if phrase == "skin resistance":
            return "eda"
        for kind, pattern in _KIND_WORDS.items():
            if any(re.fullmatch(f"({pattern}){_SUFFIX}", word) for word in self.words):
                return None if kind == "temp" and _NOT_SKIN & {*self.words} else kind
        return "ecg" if _ECG_LEAD.fullmatch(phrase) else None


def heading(text: str) -> Heading:
    """Read `ECG`, `ecg [uV]`, `Time (s)`, `rr_ms`, `startTime` or `ppg: finger`."""
    text = " ".join(text.split())
    kind, _, rest = text.partition(": ")
    if kind in KINDS and rest and ": " not in rest:
        return replace(heading(rest), stated_kind=kind)
    if len(text) > 1 and (scale := known_unit(text)) in {"degC", "degF"}:
        return Heading(text, "temp", scale, ("temp",))
    name, unit = text, None
    if match := re.fullmatch(r"(.+?) ?[\[(](.+)[\])]", text):
        name, unit = match[1], known_unit(match[2]) or match[2]
    elif (
        match := re.fullmatch(r"(.+?)(?:[ _]in)?[ _/-]+((?:[mukµMUK][ _-])?[^ _/-]+)", text)
    ) and (unit := known_unit(match[2])):
        # A last letter is a unit only beside what it can measure: `ppg_g` is the green channel.
        measured = _MEASURED_BY.get(match[2].lower())
        if measured is None or heading(match[1] + ".").kind in measured:
            name = match[1]
        else:
            unit = None
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{3})", " ", name).lower()
    return Heading(text, name, unit, tuple(re.findall(r"[^\W\d_]+|\d+", spaced)))


def channel_heading(
    label: str, own_type: str, stream: str, stream_type: str, *, number: int, count: int
) -> Heading:
    """For a channel of an LSL stream, live or in an XDF file. Its kind comes from its label, else
    its type, else its stream's type or name."""
    head = heading(label or (f"{stream} {number}" if count > 1 else stream))
    hints = [own_type, stream_type, stream] if count == 1 or len(label) < 2 else [own_type]
    kinds = [heading(hint).kind for hint in hints]
    # A stream of type ECG that is named `HR` holds a rate, and no wave.
    if _RATE_WORDS & {*head.words}:
        kinds = []
    elif _RATE_WORDS & {*heading(stream_type).words}:
        kinds = [kind for kind in kinds if kind == "rr"]
    if not head.kind and (kind := next(filter(None, kinds), None)):
        own = f"{kind} {label or number}" if count > 1 else kind
        head = replace(heading(own), text=head.text, unit=head.unit)
    return head


def of_kind(head: Heading, kind: str) -> Heading:
    """The heading of a column whose kind its format knows. Flags still find it by its text."""
    if kind == "other":
        return replace(head, stated_kind=kind)
    return replace(head, name=kind, words=(kind,))


def known_unit(text: str) -> str | None:
    """The standard spelling of a unit. Case is not trusted, so `us` may be microsiemens."""
    plain = unicodedata.normalize("NFKC", text).strip("[]() ").lower().replace("\u03bc", "u")
    return _UNITS.get(re.sub(r"(?<=^[muk])[_-]|[ ()]", "", plain))


def column_index(wanted: str, headings: Sequence[Heading], file: str) -> int:
    """The column that a flag names, by its heading in any case or by its number from 1."""
    key = " ".join(wanted.split()).casefold()
    found = [i for i, head in enumerate(headings) if key == head.text.casefold()]
    if not found and key.isdecimal() and 1 <= float(key) <= len(headings):
        return int(key) - 1
    found = found or [i for i, head in enumerate(headings) if key == head.name.casefold()]
    if len(found) == 1:
        return found[0]
    raise InputError(
        f"{file} has {'several columns' if found else 'no column'} {wanted!r}.",
        f"Give a name or number from: {numbered(headings)}.",
    )


def numbered(headings: Sequence[Heading]) -> str:
    return listing(f"{i} {head.text[:60]}".strip() for i, head in enumerate(headings, 1))


def flagged(
    headings: Sequence[Heading], options: ReadOptions, file: str
) -> tuple[dict[int, str], dict[int, str]]:
    """The kinds and the units that `--channel` and `--unit` give, by column."""
    kinds: dict[int, str] = {}
    for kind, column in options.channels:
        if kinds.setdefault(column_index(column, headings, file), kind.lower()) != kind.lower():
            raise InputError(f"--channel gives {column!r} of {file} two kinds.", "Give it one.")
    return kinds, {column_index(column, headings, file): unit for column, unit in options.units}
