"""EDF, EDF+ and BDF, with their annotations."""

import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Ints
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, channel, identified, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import heading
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
    try:
        edf = _loaded(source, is_bdf)
        lost_s = _time_lost_before_records(edf, source.name)
        stored = [signal for signal in edf.signals if len(signal.digital)]
        channels = [_channel(signal, lost_s, source.name) for signal in stored]
        marks = [Mark(note.onset, note.duration or 0, note.text) for note in edf.annotations]
    except InputError:
        raise
    except Exception as error:  # edfio reports damage with whatever type it causes
        raise InputError(f"{source.name} is damaged: {error}.", "Copy it again.") from error
    bad = [mark for mark in marks if mark.text.startswith(BAD) and mark.duration_s > 0]
    channels = [
        _masked(own, signal.label, bad) for own, signal in zip(channels, stored, strict=True)
    ]
    headings = [
        heading(f"{signal.label} [{signal.physical_dimension or '?'}]") for signal in stored
    ]
    headings = [
        replace(head, text=signal.label, unit=None)
        for head, signal in zip(headings, stored, strict=True)
    ]
    return unnamed(
        "BDF" if is_bdf else "EDF",
        identified(headings, channels, options, source.name),
        [mark for mark in marks if not (mark.text.startswith(BAD) and mark.duration_s > 0)],
        started_at=_start(edf),
    )


def _loaded(source: Source, is_bdf: bool) -> Any:
    import edfio

    limits.CHANNELS.check(int(source.head[252:256]), source.name)
    with source.stream() as stream:
        content = stream.read()
    with warnings.catch_warnings(action="ignore"):
        edf = (edfio.read_bdf if is_bdf else edfio.read_edf)(content, header_encoding="latin-1")
    promised = int(source.head[236:244])
    if edf.num_data_records < promised:
        feedback.warn(
            f"{source.name} is cut off: it has {edf.num_data_records} of {promised} data records."
        )
    return edf


def _time_lost_before_records(edf: Any, file: str) -> Any:
    """In a discontinuous file each data record begins by stating its own time."""
    if not edf.reserved.endswith("+D"):
        return np.zeros(0)
    records = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
    onsets_s = [float(record.tobytes().partition(b"\x14")[0]) for record in records]
    lost_s = np.diff(onsets_s) - edf.data_record_duration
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
        return channel(grid.placed(signal.digital), rate_hz, "counts", gaps=grid.gaps)
    return channel(
        grid.placed(signal.digital),
        rate_hz,
        signal.physical_dimension or "a.u.",
        scale=scale,
        offset=signal.physical_min - signal.digital_min * scale,
        gaps=grid.gaps,
    )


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
