"""The CSV of the Arduino rig in Platonov's 2023 thesis: ECG, pulse, Grove GSR and difficulty."""

import re
from dataclasses import replace

import numpy as np

from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, of_kind
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers.plain_table import recording_of
from stresscli.formats.tables.delimited import open_table
from stresscli.formats.tables.layout import find_layout
from stresscli.formats.text import first_lines
from stresscli.formats.units import GROVE
from stresscli.recording import DIFFICULTY, Event, Recording
from stresscli.signal import Signal

_COLUMNS = {"time", "ecg", "fpg", "gsr"}


def recognises(source: Source) -> bool:
    rows = (re.findall(r'[^,;"\s]+', line.lower()) for line in first_lines(source))
    return any(_COLUMNS.issubset(row) for row in rows)


def read(source: Source, options: ReadOptions) -> Recording:
    table = open_table(source, options)
    layout = find_layout(table)
    layout = replace(layout, headings=[_mapped_heading(head) for head in layout.headings])
    recording = recording_of(table, layout, "thesis rig")
    logs = [signal for signal in recording.signals if signal.name.lower() == "difficulties"]
    return replace(recording, events=tuple(event for log in logs for event in _each_second(log)))


def _mapped_heading(head: Heading) -> Heading:
    if head.words == ("gsr",):
        return replace(head, unit=GROVE)
    return of_kind(head, "other") if head.words == ("difficulties",) else head


def _each_second(log: Signal) -> list[Event]:
    """As the defence game logs it, so that `evaluate --against-task` can read it."""
    positions = np.arange(0, len(log.samples), max(round(log.rate), 1))
    pairs = zip(log.time_at(positions).tolist(), log.values()[positions].tolist(), strict=True)
    return [Event(time_s, DIFFICULTY, value) for time_s, value in pairs if np.isfinite(value)]
