"""What the lines above a table say about its signals. Nothing else in them is kept."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from stresscli.formats import moments
from stresscli.formats.headings import heading, known_unit
from stresscli.formats.tables.delimited import SPACES, Row
from stresscli.signal import KINDS

_AMOUNT = r"(?P<amount>\d{1,9}(?:[.,]\d+)?(?:e[-+]?\d\d?)?)"
_THEN = r"\W{0,4}?(?:in )?(?P<before>[a-zµμ]{1,12})?[\s\])\"':=,;]{0,20}"
_AFTER = r"\s{0,4}(?P<after>[a-zµμ]*)"
_RATE = re.compile(
    r"(?:sampl\w{1,3}[ _-]?(?:rate|freq(?:uency)?)|sampled at|samples per second|\bfs"
    rf"|^s?rate(?=.*hz)|abtastrate|messrate|échantillonnage|muestreo)_?{_THEN}{_AMOUNT}{_AFTER}"
)
_PERIODS = (
    re.compile(rf"(?:sampl\w{{1,3}}[ _-]?|^)(?:interval|period|dt)_?{_THEN}{_AMOUNT}{_AFTER}"),
    re.compile(rf"^(?P<before>){_AMOUNT}{_AFTER} ?(?:/|per) ?sample"),
)
_HERTZ = {"": 1, "hz": 1, "hertz": 1, "sps": 1, "samples": 1, "is": 1, "of": 1, "khz": 1000}
_KEYS = {
    "names": r"labels?|leads?|ableitung|columns?|(channel|signal|sensor)s?( ?(title|name|label|type)s?)?",
    "units": r"units?( ?names?)?|einheit|unité|unidad",
    "ranges": r"range",
    "start": r"start(ed)?([ _]?(time|date|at))?|record(ed|ing)[ _](date|on|at)",
}
_SETTING = re.compile(r"([^\W\d][\w ]{0,40}?)\s*(:=|[:=,;\t])[\s,;]*(.*)")
_RULE = re.compile(r"[-=_*~+|\s]*[-=_*~]{3}[-=_*~+|\s]*")
_CHANNEL_COUNT = re.compile(r"(\d{1,4}) channels?")


@dataclass
class Preamble:
    """`settings` are the lines that cannot be the table's headings, nor rows of it."""

    rate_hz: float | None = None
    started_at: datetime | None = None
    names: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    settings: set[int] = field(default_factory=set)
    lists_channels: bool = False


def read_preamble(rows: list[Row], separator: str) -> Preamble:
    found, rates_hz = Preamble(), set()
    joint = " " if separator == SPACES else "\t"
    lines = [joint.join(row.cells)[:4000].lstrip("#%/; ") for row in rows]
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        stated_hz = _rates_hz(line.lower())
        rates_hz |= stated_hz
        if _read_setting(row, line, found) or stated_hz or _RULE.fullmatch(line[:200]):
            found.settings.add(row.line)
        if count := _CHANNEL_COUNT.fullmatch(line.lower()):
            # AcqKnowledge gives each channel two lines: its name, then its unit.
            listed = lines[index + 1 :][: 2 * int(count[1])]
            if len(listed) == 2 * int(count[1]):
                found.names, found.units, found.lists_channels = listed[::2], listed[1::2], True
                found.settings |= {own.line for own in rows[: index + 1 + len(listed)]}
    # Of several rates, none is known to be the table's.
    found.rate_hz = rates_hz.pop() if len(rates_hz) == 1 else None
    return found


def _rates_hz(line: str) -> set[float]:
    rates_hz = set()
    for match in _RATE.finditer(line):
        units = [match["before"] or "", match["after"]]
        if units[0] in _HERTZ and (units[1] in _HERTZ or units[1] not in moments.SECONDS_PER):
            factor = max(_HERTZ.get(unit, 1) for unit in units)
            amount = re.sub(r"^(\d),000$", r"\g<1>000", match["amount"]).replace(",", ".")
            others = re.match(r"[\d.\t]*", line[match.end("amount") :])
            listed = re.findall(r"\t(\d+\.?\d*)", others[0] if others else "")
            rates_hz |= {float(each) * factor for each in (amount, *listed)}
    for match in filter(None, (pattern.search(line) for pattern in _PERIODS)):
        unit_s = moments.SECONDS_PER.get(known_unit(match["after"] or match["before"] or "") or "")
        if unit_s and (period := float(match["amount"].replace(",", "."))):
            rates_hz.add(round(1 / (period * unit_s), 6))
    return rates_hz - {0}


def _read_setting(row: Row, line: str, found: Preamble) -> bool:
    """Take what a line such as `Unit: mV` says, and tell whether it is surely no row of headings."""
    if not (match := _SETTING.fullmatch(line)) or match[1] in KINDS:
        return False
    key, mark, rest = match.groups()
    values = [value.strip(" \"'") for value in re.split(r"[\t;|]|,(?!\d)", rest.rstrip(",;"))]
    meaning = next((name for name, keys in _KEYS.items() if re.fullmatch(keys, key.lower())), None)
    if meaning == "names" and ("title" in key.lower() or any(heading(v).kind for v in values)):
        are_words = len(values) == 1 and all(heading(word).kind for word in rest.split())
        found.names = rest.split() if are_words and mark == ":=" else values
    elif meaning == "units":
        earlier = found.units if len(found.units) == len(values) else [""] * len(values)
        found.units = [new.strip("*") or old for new, old in zip(values, earlier, strict=True)]
    elif meaning == "ranges" and not found.units:
        found.units = [known_unit(value.rpartition(" ")[2]) or "" for value in values]
    elif meaning == "start":
        found.started_at = moments.moment(re.sub(r"(?i) ?offset:", "", rest.strip('"')))
    is_alone = len(row.cells) == 1 and mark != "\t"
    if meaning:
        return (
            is_alone
            or mark in {":=", ":", "="}
            or (len(row.cells) == 2 and bool(found.settings) and key.lower() in {"lead", "unit"})
        )
    return row.cells[0].endswith((":", "=")) or (
        is_alone and ":" in mark and not heading(line).kind
    )
