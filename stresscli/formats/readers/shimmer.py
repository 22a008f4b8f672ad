"""Shimmer Consensys exports: each heading is the device, the channel, and CAL or UNCAL."""

import re
from dataclasses import replace

from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers.plain_table import recording_of
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.tables.layout import find_layout
from stresscli.formats.text import first_lines
from stresscli.recording import Recording

_CLOCK = re.compile(r"([\w-]{0,60}?)(System_)?Timestamp\w{0,30}_(UN)?CAL\b", re.IGNORECASE)
_COMPUTED = re.compile(r"IBI|toHR|Status|Range|BMP\d|Temperature", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return any("timestamp" in line.lower() and _CLOCK.search(line) for line in first_lines(source))


def read(source: Source, options: ReadOptions) -> Recording:
    table = open_table(source, options)
    layout = find_layout(table)
    devices = (match[1] for head in layout.headings if (match := _CLOCK.match(head.text)))
    device = next(devices, "")
    names = [head.text.removeprefix(device) for head in layout.headings]
    headings = [_mapped_heading(*pair, names) for pair in zip(layout.headings, names, strict=True)]
    return recording_of(table, replace(layout, headings=headings), "Shimmer Consensys")


def _mapped_heading(head: Heading, name: str, names: list[str]) -> Heading:
    short = re.sub(r"(?i)(_\d\dBIT)?_CAL$", "", name)
    own = replace(heading(f"{short} [?]"), text=head.text, unit=head.unit)
    if own.is_time:
        return own
    others = " ".join(names).lower()
    has_a_better_twin = (
        (name.upper().endswith("_UNCAL") and f"{name[:-6]}_cal".lower() in others)
        or ("resistance" in own.words and "conductance" in others)
        or ("wr" in own.words and "accel_ln" in others)
    )
    if has_a_better_twin or _COMPUTED.search(name) or not own.kind:
        return of_kind(own, "other")
    if "resp" in own.words:
        return of_kind(own, "resp")
    return of_kind(own, own.kind) if own.kind in {"eda", "ppg"} else own
