"""BIDS physio: a table without headings, JSON sidecars that describe it, and a file of events."""

import json
import math
import re
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.errors import MALFORMED, InputError
from stresscli.formats.assembly import Mark, channel, identified, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.columns import read_columns
from stresscli.formats.tables.delimited import Table
from stresscli.formats.tables.numerals import MISSING, number
from stresscli.formats.text import small_text
from stresscli.formats.units import delayed
from stresscli.names import unguarded
from stresscli.recording import Recording
from stresscli.signal import Signal

# The standard's `MeasureType` of each kind.
MEASURES = {"ecg": "ECG", "ppg": "PPG", "eda": "EDA-total", "resp": "Ventilation"}
_TABLE = re.compile(r"(.+?)(_recording-[^_]+)?(_physio)?\.tsv(\.gz)?", re.IGNORECASE)
_LEVELS_UP = 3  # datatype, session and subject


def recognises(source: Source) -> bool:
    match = _TABLE.fullmatch(source.file_name)
    return bool(match and (match[3] or match[4]) and _sidecars(source))


def identity(source: Source) -> tuple[str, str] | None:
    subject, _, name = _base(source).partition("_")
    return (subject, name) if subject.startswith("sub-") else None


def main_file(source: Source) -> Source | None:
    return _files(source)[0] if recognises(source) else None


def is_extra(source: Source) -> bool:
    """Everything else in a data set: images, events, lists of participants and scans."""
    name = source.file_name
    if re.fullmatch(r"participants\.tsv|.+_(events|scans|sessions|channels)\.tsv", name):
        return True
    is_member = re.match(r"(sub|task)-", name) and not re.search(r"_physio\.tsv", name)
    return bool(is_member and source.nearby(r"dataset_description\.json", _LEVELS_UP))


def read(source: Source, options: ReadOptions) -> Recording:
    headings: list[Heading] = []
    channels: list[Signal] = []
    for file in _files(source):
        about = _description(file)
        own = [_heading(name, about.get(name), file.name) for name in about["Columns"]]
        headings += own
        channels += _channels(Table(file, options, "\t"), about, len(own))
    zero_s = min(signal.start_s for signal in channels)
    channels = [delayed(own, -zero_s) for own in channels]
    signals = identified(headings, channels, options, source.name)
    return unnamed("BIDS physio", signals, _marks(source, options, zero_s))


def _base(source: Source) -> str:
    match = _TABLE.fullmatch(source.file_name)
    assert match is not None
    return match[1]


def _files(source: Source) -> list[Source]:
    """Signals at different rates lie in files that differ in `recording-`."""
    pattern = rf"{re.escape(_base(source))}(_recording-[^_]+)?(_physio)?\.tsv\.gz"
    found = source.nearby(pattern) if source.file_name.lower().endswith(".gz") else []
    return found or [source]


def _inherited(source: Source, suffix: str, ending: str) -> list[Source]:
    """The files whose entities are all among this one's, the most specific first."""
    entities = {*source.file_name.partition(".")[0].split("_"), suffix}
    found = source.nearby(rf"(.+_)?{suffix}\.{ending}", _LEVELS_UP)
    fitting = [file for file in found if set(file.stem.split("_")) <= entities]
    return sorted(fitting, key=lambda file: (-file.name.count("/"), -file.stem.count("_")))


def _sidecars(source: Source) -> list[Source]:
    own = source.nearby(re.escape(f"{source.stem}.json"))
    return own + (_inherited(source, "physio", "json") if source.stem.endswith("physio") else [])


def _description(source: Source) -> dict[str, Any]:
    about: dict[str, Any] = {"StartTime": 0}
    try:
        for sidecar in reversed(_sidecars(source)):
            about |= json.loads(small_text(sidecar))
        about |= {key: float(about[key]) for key in ("SamplingFrequency", "StartTime")}
        columns = about["Columns"]
        if not (isinstance(columns, list) and columns and all(isinstance(c, str) for c in columns)):
            raise TypeError("Columns is no list of names")
        if not math.isfinite(about["StartTime"]):
            raise ValueError("StartTime is no time")
    except MALFORMED as error:
        raise InputError(
            f"The JSON sidecar of {source.name} is faulty or incomplete: {error}.",
            "It needs SamplingFrequency, StartTime and Columns.",
        ) from error
    limits.CHANNELS.check(len(columns), source.name)
    return about


def _heading(name: str, about: Any, file: str) -> Heading:
    about = about if isinstance(about, dict) else {}
    unit = str(about.get("Units") or "")
    head = replace(heading(f"{name} [?]"), text=name, unit=None if unit in MISSING else unit)
    measure = about.get("MeasureType")
    kind = next((kind for kind, own in MEASURES.items() if own == measure), None)
    if name.lower() in {"cardiac", "pulse"}:
        if not kind and re.search(r"(?i)\b(e[ck]g|electrocardio)", str(about.get("Description"))):
            kind = "ecg"
        if not kind:
            feedback.notice(f"{file}: {name} is read as ppg. For an ECG add --channel ecg={name}.")
        return of_kind(head, kind or "ppg")
    if measure == "Other":
        return replace(head, stated_kind="other")
    return replace(head, stated_kind=kind) if kind and kind != head.kind else head


def _channels(table: Table, about: dict[str, Any], width: int) -> list[Signal]:
    rows = list(islice(table.rows(), 2))
    # Against the standard, some converters write the headings.
    has_headings = len(rows) == 2 and rows[0].cells == about["Columns"]
    columns = read_columns(table, rows[1].line if has_headings else 1, range(width), width=width)
    rate_hz, start_s = about["SamplingFrequency"], about["StartTime"]
    return [delayed(channel(own, rate_hz).masked(np.isnan(own)), start_s) for own in columns]


def _marks(source: Source, options: ReadOptions, zero_s: float) -> list[Mark]:
    marks = []
    for file in _inherited(source, "events", "tsv")[:1]:
        table = Table(file, options, "\t")
        rows = table.rows()
        names = next((row.cells for row in rows), [])
        for count, row in enumerate(rows):
            limits.LABEL_ROWS.check(count, file.name)
            cells = dict(zip(names, row.cells, strict=False))
            onset_s, duration_s = (number(cells.get(key, "?")) for key in ("onset", "duration"))
            if onset_s is None or duration_s is None:
                raise table.fault(row.line, "it has no onset and duration.", "Mend the row.")
            texts = (cells.get(key, "") for key in ("trial_type", "value"))
            text = next((text for text in texts if text not in {"", "n/a"}), None)
            lasts_s = duration_s if text and duration_s > 0 else 0
            marks.append(Mark(onset_s - zero_s, lasts_s, unguarded(text or "event")))
    return marks
