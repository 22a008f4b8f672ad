"""UBFC-Phys (Meziati Sabour et al. 2021): a pulse file and a skin file per person and task."""

import re
from itertools import islice

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.tables.columns import read_columns
from stresscli.formats.tables.delimited import Table
from stresscli.recording import Recording
from stresscli.signal import Signal

_FILE = re.compile(r"(bvp|eda)_(s\d+)_(T[123])\.csv(\.gz)?", re.IGNORECASE)
_SENSORS = {"bvp": ("ppg", "a.u.", 64.0), "eda": ("eda", "uS", 4.0)}
_LABELS = {"T1": "baseline", "T2": "stress", "T3": "stress"}


def recognises(source: Source) -> bool:
    return identity(source) is not None


def identity(source: Source) -> tuple[str, str] | None:
    match = _FILE.fullmatch(source.file_name)
    return (match[2], match[3].upper()) if match else None


def main_file(source: Source) -> Source | None:
    return _files(source)[0] if recognises(source) else None


def is_extra(source: Source) -> bool:
    return bool(re.fullmatch(r"(info|selfReportedAnx)_s\d+\.(txt|csv)", source.file_name))


def read(source: Source, options: ReadOptions) -> Recording:
    signals = [_signal(Table(file, options, ",")) for file in _files(source)]
    if len(signals) < len(_SENSORS):
        feedback.warn(f"{source.name} has no file of the other sensor beside it.")
    label = _LABELS[source.stem[-2:].upper()]
    return unnamed("UBFC-Phys", signals, [Mark(0, max(s.end_s for s in signals), label)])


def _files(source: Source) -> list[Source]:
    return source.nearby(f"(bvp|eda){re.escape(source.file_name[3:])}") or [source]


def _signal(table: Table) -> Signal:
    kind, unit, rate_hz = _SENSORS[table.source.file_name[:3].lower()]
    if not list(islice(table.rows(), 1)):
        raise InputError(f"{table.source.name} is empty.", "Download it again.")
    (samples,) = read_columns(table, 1, [0], width=1)
    return Signal(name=kind, kind=kind, unit=unit, rate_hz=rate_hz, samples=samples)
