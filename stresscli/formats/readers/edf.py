"""EDF, EDF+ and BDF, with their annotations."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import accumulate
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Floats, Ints
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, identified, on_grid, unnamed
from stresscli.formats.damage import reporting_damage
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading
from stresscli.formats.read_options import ReadOptions
from stresscli.recording import Recording
from stresscli.signal import Gap, Signal, merged_gaps
from stresscli.timing.stamps import Grid

# MNE's spelling for a bad stretch, and for the channel that an annotation belongs to.
BAD, OF_CHANNEL, PADDING = "BAD_", "@@", "padding"
_BDF = b"\xffBIOSEMI"


def recognises(source: Source) -> bool:
    head = source.head
    is_edf = head.startswith(b"0       ") and head[184:192].strip().isdigit()
    return (is_edf and b"\n" not in head[:256]) or head.startswith(_BDF)


def read(source: Source, options: ReadOptions) -> Recording:
    is_bdf = source.head.startswith(_BDF)
    with reporting_damage(f"{source.name} is damaged", "Copy it again."):
        edf, lost_s = _loaded(source, is_bdf)
        stored = [signal for signal in edf.signals if len(signal.digital)]
        channels = [_channel(signal, lost_s, source.name) for signal in stored]
        marks = [Mark(note.onset, note.duration or 0, note.text) for note in edf.annotations]
    bad = [mark for mark in marks if mark.text.startswith(BAD) and mark.duration_s > 0]
    channels = [
        _masked(own, signal.label, bad) for own, signal in zip(channels, stored, strict=True)
    ]
    headings = [_heading(signal) for signal in stored]
    return unnamed(
        "BDF" if is_bdf else "EDF",
        identified(headings, channels, options, source.name),
        [mark for mark in marks if not (mark.text.startswith(BAD) and mark.duration_s > 0)],
        started_at=_start(edf),
    )


def _heading(signal: Any) -> Heading:
    head = heading(f"{signal.label} [{signal.physical_dimension or '?'}]")
    return replace(head, text=signal.label, unit=None)


def _loaded(source: Source, is_bdf: bool) -> tuple[Any, Floats]:
    """The file as edfio reads it, and the time that is lost between its data records."""
    import edfio

    count, promised = int(source.head[252:256]), int(source.head[236:244])
    limits.CHANNELS.check(count, source.name)
    content = source.content()
    bounds = _bounds_in_record(content, count, 3 if is_bdf else 2)
    end = 256 * (count + 1) + promised * bounds[-1]
    if promised > 0 and len(content) > end:
        feedback.warn(
            f"{source.name} has {len(content) - end:,} bytes after the {promised} data records "
            "that its header states. They are left out."
        )
        content = content[:end]
    with warnings.catch_warnings(action="ignore"):
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(content, header_encoding="latin-1")
    if edf.num_data_records < promised:
        feedback.warn(
            f"{source.name} is cut off: it has {edf.num_data_records} of {promised} data records."
        )
    if not edf.reserved.endswith("+D"):
        return edf, np.zeros(0)
    return edf, _time_lost_before_records(edf, content, bounds, source.name)


def _bounds_in_record(content: bytes, count: int, sample_bytes: int) -> list[int]:
    """The byte of a data record at which each signal begins, and the record's length."""
    fields = range(256 + 216 * count, 256 + 224 * count, 8)
    return [0, *accumulate(sample_bytes * int(content[at : at + 8]) for at in fields)]


def _time_lost_before_records(edf: Any, content: bytes, bounds: list[int], file: str) -> Floats:
    """In a discontinuous file each record's annotations begin with its time. edfio hides that."""
    labels = [content[at + 1 : at + 15] for at in range(256, 256 + 16 * (len(bounds) - 1), 16)]
    index = labels.index(b"DF Annotations")
    starts = 256 * len(bounds) + bounds[-1] * np.arange(edf.num_data_records)
    notes = (content[start + bounds[index] : start + bounds[index + 1]] for start in starts)
    onsets_s = [float(note.partition(b"\x14")[0]) for note in notes]
    lost_s: Floats = np.diff(onsets_s) - edf.data_record_duration
    if (lost_s < -1e-3).any():
        raise InputError(f"The data records of {file} overlap in time.", "Export it again.")
    return lost_s


def _channel(signal: Any, lost_s: Any, file: str) -> Signal:
    rate_hz = float(signal.sampling_frequency)
    limits.GAP_SAMPLES.check(lost_s.sum() * rate_hz, file)
    lost: Ints = np.diff(np.round(np.cumsum(lost_s) * rate_hz), prepend=0).astype(np.int64)
    records = np.flatnonzero(lost > 0)
    grid = Grid(rate_hz, (records + 1) * signal.samples_per_data_record, lost[records])
    steps = signal.digital_max - signal.digital_min
    scale = (signal.physical_max - signal.physical_min) / steps if steps else 0.0
    if not scale:
        feedback.warn(f"{file}: {signal.label} has no calibration, so its counts are kept.")
        return on_grid(signal.digital, grid, "counts")
    offset = signal.physical_min - signal.digital_min * scale
    unit = signal.physical_dimension or "a.u."
    return on_grid(signal.digital, grid, unit, scale=scale, offset=offset)


def _masked(signal: Signal, label: str, bad: Iterable[Mark]) -> Signal:
    """With its bad stretches as gaps, and without what only fills the last data record."""
    gaps = list(signal.gaps)
    for mark in bad:
        reason, _, owner = mark.text.removeprefix(BAD).partition(OF_CHANNEL)
        end_s = mark.onset_s + mark.duration_s
        if owner not in {"", label}:
            continue
        if reason == PADDING and end_s > signal.end_s - 0.5 / signal.rate:
            signal = replace(signal, samples=signal.samples[: round(mark.onset_s * signal.rate)])
        else:
            gaps.append(Gap(mark.onset_s, end_s, re.sub(r"[^\w -]", "", reason) or "missing"))
    return replace(signal, gaps=merged_gaps(gaps))


def _start(edf: Any) -> datetime | None:
    with suppress(ValueError, OverflowError), warnings.catch_warnings(action="ignore"):
        return datetime.combine(edf.startdate, edf.starttime)
    return None  # anonymised
