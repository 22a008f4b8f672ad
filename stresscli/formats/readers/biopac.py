"""Biopac's AcqKnowledge files, with their markers. The journal may name people, and is not kept."""

import io
import logging
import math
import re
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, channel, identified, unnamed
from stresscli.formats.damage import marks_inside, reporting_damage
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, heading
from stresscli.formats.read_options import ReadOptions
from stresscli.recording import Recording
from stresscli.signal import Signal

_REVISIONS, _HEADER_BYTES = range(30, 256), range(100, 10**6)
_LONGEST_CYCLE = 10**7  # samples, before the order of the channels in the file repeats
_COMPUTED_UNITS = re.compile(r"bpm|hz|m?sec(ond)?s?", re.IGNORECASE)


def recognises(source: Source) -> bool:
    return _channel_count(source.head) is not None


def read(source: Source, options: ReadOptions) -> Recording:
    limits.CHANNELS.check(_channel_count(source.head) or 0, source.name)
    content = source.content()
    with reporting_damage(f"{source.name} is cut off or damaged", "Copy it again."), _silenced():
        reader = _headers(content, source.name)
        unpack = _inflated if reader.is_compressed else _deinterleaved
        columns = unpack(reader, content, source.name)
    stored, markers = reader.datafile.channels, reader.event_markers or []
    if reader.event_markers is None:
        feedback.warn(f"{source.name} is cut off or damaged: its markers are lost.")
    if splices := [marker for marker in markers if marker.sample_index and _begins_segment(marker)]:
        feedback.warn(
            f"{source.name} holds {len(splices) + 1} segments, which follow each other without the "
            f"time that passed between them. The second begins at {splices[0].time_index:g} s."
        )
    channels = [_channel(own, column) for own, column in zip(stored, columns, strict=True)]
    starts = (m.date_created_utc for m in markers if not m.sample_index and _begins_segment(m))
    start = next(starts, None)
    signals = identified([_heading(own) for own in stored], channels, options, source.name)
    marks = (Mark(m.time_index, 0, m.text or (m.type if m.type_code else "")) for m in markers)
    return unnamed(
        "Biopac",
        signals,
        marks_inside(marks, signals, source.name),
        started_at=start and moments.from_epoch(start.timestamp()),
    )


def _channel_count(head: bytes) -> int | None:
    """The format has no signature, but begins with a revision and a length, in either byte order."""
    for order in ("little", "big"):
        revision, length, count = (
            int.from_bytes(field, order) for field in (head[2:6], head[6:10], head[10:12])
        )
        if revision in _REVISIONS and length in _HEADER_BYTES and count:
            return count
    return None


@contextmanager
def _silenced() -> Iterator[None]:
    log = logging.getLogger("bioread")
    was_disabled, log.disabled = log.disabled, True
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        log.disabled = was_disabled


class _LoopGuard(io.BytesIO):
    """A damaged length would send bioread back to the same header billions of times."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._visits: Counter[int] = Counter()

    def seek(self, position: int, whence: int = 0, /) -> int:
        self._visits[position] += 1
        if self._visits[position] > limits.CHANNELS.most:
            raise OSError("its headers run in a circle")
        return super().seek(position, whence)


def _headers(content: bytes, file: str) -> Any:
    from bioread.reader import Reader

    reader = Reader.read_headers(_LoopGuard(content))
    if reader.datafile is None:
        raise ValueError("its channels are not described")
    for own in reader.datafile.channels:
        limits.SAMPLES.check(own.point_count, file)
        is_scaled = math.isfinite(own.raw_scale_factor + own.raw_offset)
        if own.point_count < 0 or own.frequency_divider < 1 or not is_scaled:
            raise ValueError("a channel has an impossible length, rate or scale")
    return reader


def _deinterleaved(reader: Any, content: bytes, file: str) -> list[Array]:
    """Plain samples take turns, each channel at its own rate. A cut file keeps its whole cycles."""
    from bioread.data_reader import read_uncompressed

    stored = reader.datafile.channels
    cycle = math.lcm(*(own.frequency_divider for own in stored))
    if cycle * len(stored) > _LONGEST_CYCLE:
        raise ValueError("the rates of its channels do not fit together")
    present_bytes = len(content) - reader.data_start_offset
    if present_bytes < reader.data_length:
        share = present_bytes / reader.data_length
        feedback.warn(f"{file} is cut off: it has {math.floor(100 * share)} % of its samples.")
        cycle_bytes = sum(own.sample_size * cycle // own.frequency_divider for own in stored)
        ticks = present_bytes // cycle_bytes * cycle
        for own in stored:
            own.point_count = min(own.point_count, ticks // own.frequency_divider)
    reader.acq_file.seek(reader.data_start_offset)
    read_uncompressed(reader.acq_file, stored)
    return [own.raw_data for own in stored]


def _inflated(reader: Any, content: bytes, file: str) -> list[Array]:
    """Compressed channels lie one after another. bioread would unpack them without a bound."""
    stored, blocks = reader.datafile.channels, reader.channel_compression_headers
    if len(blocks) != len(stored):
        raise ValueError("its compressed channels are not all there")
    promised_bytes = sum(own.data_length for own in stored)
    limits.WHOLE_BYTES.check(promised_bytes, file)
    limits.check_unpacked(promised_bytes, len(content), file)
    columns = []
    for own, block in zip(stored, blocks, strict=True):
        packed = memoryview(content)[block.compressed_data_offset :][: block.compressed_data_len]
        unpacked = zlib.decompressobj().decompress(packed, own.data_length + 1)
        if len(unpacked) > own.data_length:
            raise ValueError(f"{own.name!r} is longer than its header says")
        columns.append(np.frombuffer(unpacked, own.dtype, len(unpacked) // own.sample_size))
        if len(unpacked) < own.data_length:
            feedback.warn(
                f"{file} is cut off: {own.name!r} has {len(columns[-1]):,} of "
                f"{own.point_count:,} samples."
            )
    return columns


def _heading(stored: Any) -> Heading:
    """Brackets hold a pass band here, not a unit. `ECG R-R`, in seconds, is no ECG."""
    head = replace(heading(stored.name), unit=None)
    return replace(head, stated_kind="other") if _COMPUTED_UNITS.fullmatch(stored.units) else head


def _channel(stored: Any, column: Array) -> Signal:
    return channel(
        column.astype(column.dtype.newbyteorder("="), copy=False),
        stored.samples_per_second,
        re.sub(r"(?i)^micro ?(siemen|mho)s?$", "uS", stored.units) or "a.u.",
        scale=float(stored.raw_scale_factor),
        offset=float(stored.raw_offset),
    ).masked(~np.isfinite(column))


def _begins_segment(marker: Any) -> bool:
    """Recording was stopped and resumed. Before version 4 only the text says so."""
    if marker.type_code is None:
        return bool(re.match(r"Segment \d", marker.text))
    return bool(marker.type_code == "apnd")
