"""The Polar Sensor Logger app: one table for each stream, stamped by the phone."""

import re
from dataclasses import replace

from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers.plain_table import recording_of
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.tables.layout import find_layout
from stresscli.formats.text import opening
from stresscli.recording import Recording


def recognises(source: Source) -> bool:
    return bool(re.match(r'(?i)"?phone timestamp"?[;,\t]', opening(source)))


def is_extra(source: Source) -> bool:
    """Its streams of mean heart rate, rotation, magnetic field and markers."""
    first_line = opening(source).partition("\n")[0]
    extra = re.search(r"^[^;]*;(?i:hr \[bpm|marker)|\[(dps|G)\]", first_line)
    return recognises(source) and bool(extra)


def read(source: Source, options: ReadOptions) -> Recording:
    if is_extra(source) and not options.channels:
        raise InputError(
            f"{source.name} has neither beats nor a waveform of the heart.",
            "Import the RR, ECG, PPI or PPG file of the same recording.",
        )
    table = open_table(source, options)
    layout = find_layout(table)
    layout = replace(layout, headings=[_mapped_heading(head) for head in layout.headings])
    recording = recording_of(table, layout, "Polar Sensor Logger")
    # The sensor's own clock is often not set, so only a phone's date counts.
    is_dated = moments.moment(layout.rows[0].cells[0])
    return recording if is_dated else replace(recording, started_at=None)


def _mapped_heading(head: Heading) -> Heading:
    if match := re.fullmatch(r"channel (\d+)", head.name.lower()):
        return replace(heading(f"ppg_{match[1]}"), text=head.text)
    if head.name.lower() in {"x", "y", "z"}:
        return replace(heading(f"acc_{head.name}"), text=head.text, unit=head.unit)
    return head if head.kind or head.is_time else of_kind(head, "other")
