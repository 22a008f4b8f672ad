"""The side file of a live recording: checksummed blocks, and the recording that they add up to."""

import json
import os
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import astuple, dataclass, fields, replace
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any, cast

import numpy as np

from stresscli.arrays import Array
from stresscli.recording import Event, Label, Recording
from stresscli.signal import Gap, Signal, merged_gaps
from stresscli.store import nodes
from stresscli.times import start_as_json, start_from_json

_HEAD = struct.Struct("<cII")  # kind, length of the body, its CRC-32 started from the kind
_NOTE, _SAMPLES = b"N", b"S"
_TIME = np.dtype("<f8")
_LONGEST_BODY = 1 << 28
_SPOOL_BYTES = 1 << 20
_GAPS_PER_MERGE = 1000
_NOT_ATTRIBUTES = {"samples", "times_s", "gaps", "added_beats_s", "overruled_s"}


def note(**facts: Any) -> bytes:
    """A block of facts. `events` and `gaps` add to the earlier ones; the others replace them."""
    return _block(_NOTE, json.dumps(facts, default=nodes.plain).encode())


def opening(layout: Recording, replaces: str | None) -> bytes:
    """The first block. `replaces` is the `added_at` of the recording that has to make way."""
    signals = [
        _fields(signal, but=_NOT_ATTRIBUTES) | {"dtype": signal.samples.dtype.str}
        for signal in layout.signals
    ]
    return note(
        about=_fields(layout, but={"signals", "labels", "tags", "events", "started_at"}),
        **start_as_json(layout.started_at),
        signals=signals,
        replaces=replaces,
        labels=[astuple(label) for label in layout.labels],
        events=[astuple(event) for event in layout.events],
    )


def samples(layout: Recording, pieces: Sequence[Signal]) -> bytes:
    """Blocks for the next pieces. Gaps go first, so that no tear leaves filler without its gap."""
    by_name = {piece.name: piece for piece in pieces}
    assert len(by_name) == len(pieces), "a signal has two pieces"
    columns, gaps = [], []
    for index, signal in enumerate(layout.signals):
        piece = by_name.pop(signal.name, signal)
        gaps += [(index, *astuple(gap)) for gap in piece.gaps]
        columns.append(_bytes(piece.samples, signal.samples.dtype))
        if piece.times_s is not None and signal.kind == "rr":
            columns.append(_bytes(piece.times_s, _TIME))
    assert not by_name, f"{list(by_name)} are not signals of the recording"
    body = struct.pack(f"<{len(columns)}I", *map(len, columns)) + b"".join(columns)
    return (note(gaps=gaps) if gaps else b"") + (_block(_SAMPLES, body) if any(columns) else b"")


def _bytes(column: Array, dtype: np.dtype[Any]) -> bytes:
    return column.astype(dtype, casting="safe", copy=False).tobytes() if len(column) else b""


def _fields(value: Signal | Recording, but: set[str]) -> dict[str, Any]:
    return {each.name: getattr(value, each.name) for each in fields(value) if each.name not in but}


def _block(kind: bytes, body: bytes) -> bytes:
    return _HEAD.pack(kind, len(body), zlib.crc32(body, kind[0])) + body


@dataclass(frozen=True)
class Contents:
    """What a side file holds. `recording` is None if that is no sample."""

    recording: Recording | None
    replaces: str | None
    unreadable_bytes: int


def read(file: IO[bytes], spool_folder: Path, stack: ExitStack) -> Contents:
    """Read up to the first bad block. The samples stay on the disk until `stack` is closed."""
    facts: dict[str, Any] = {}
    columns: list[_Column] = []
    events: list[Event] = []
    gaps: list[list[Gap]] = []
    size, good_bytes = file.seek(0, os.SEEK_END), 0
    for kind, body in _whole_blocks(file):
        good_bytes += _HEAD.size + len(body)
        if kind == _SAMPLES:
            start = 4 * len(columns)
            lengths = struct.unpack_from(f"<{len(columns)}I", body)
            for column, length in zip(columns, lengths, strict=True):
                column.append(body[start : start + length])
                start += length
            continue
        news = json.loads(body)
        for signal in news.get("signals", ()):
            gaps.append([])
            for dtype in [signal["dtype"]] + [_TIME] * (signal["kind"] == "rr"):
                spool = SpooledTemporaryFile(_SPOOL_BYTES, dir=str(spool_folder))  # noqa: SIM115
                columns.append(_Column(stack.enter_context(spool), np.dtype(dtype)))
        events += [Event(*row) for row in news.pop("events", ())]
        for index, *row in news.pop("gaps", ()):
            gaps[index].append(Gap(*row))
            if len(gaps[index]) % _GAPS_PER_MERGE == 0:  # A long gap comes in many parts.
                gaps[index] = list(merged_gaps(gaps[index]))
        facts |= news
    has_samples = any(len(column) for column in columns)
    recording = _recording(facts, columns, gaps, events) if has_samples else None
    return Contents(recording, facts.get("replaces"), size - good_bytes)


def _whole_blocks(file: IO[bytes]) -> Iterator[tuple[bytes, bytes]]:
    file.seek(0)
    while len(head := file.read(_HEAD.size)) == _HEAD.size:
        kind, length, checksum = _HEAD.unpack(head)
        if kind not in {_NOTE, _SAMPLES} or length > _LONGEST_BODY:
            return
        body = file.read(length)
        if len(body) < length or zlib.crc32(body, kind[0]) != checksum:
            return
        yield kind, body


class _Column:
    """As much of an array as storing it needs. A memory map would keep every page it touched."""

    ndim = 1

    def __init__(self, file: IO[bytes], dtype: np.dtype[Any]) -> None:
        self._file, self._size = file, 0
        self.dtype, self.itemsize = dtype, dtype.itemsize

    def append(self, content: bytes) -> None:
        self._size += self._file.write(content)

    @property
    def shape(self) -> tuple[int]:
        return (len(self),)

    def __len__(self) -> int:
        return self._size // self.itemsize

    def __getitem__(self, span: slice) -> Array:
        start, stop, _ = span.indices(len(self))
        self._file.seek(start * self.itemsize)
        return np.frombuffer(self._file.read((stop - start) * self.itemsize), self.dtype)


def _recording(
    facts: dict[str, Any], columns: list[_Column], gaps: list[list[Gap]], events: list[Event]
) -> Recording:
    """The recording on the true clock, with nothing reaching past its last sample."""
    factor, unused = facts.get("rate_factor", 1.0), iter(columns)
    signals = [_signal(about, unused, factor) for about in facts["signals"]]
    duration_s = max(signal.end_s for signal in signals)

    def clipped(spans: Sequence[Any]) -> tuple[Any, ...]:
        times = ((span, span.start_s / factor, span.end_s / factor) for span in spans)
        return tuple(
            replace(span, start_s=start_s, end_s=min(end_s, duration_s))
            for span, start_s, end_s in times
            if start_s < min(end_s, duration_s)
        )

    return Recording(
        **facts["about"],
        started_at=start_from_json(facts),
        signals=tuple(
            replace(signal, gaps=clipped(merged_gaps(its_gaps)))
            for signal, its_gaps in zip(signals, gaps, strict=True)
        ),
        labels=clipped(_labels(facts)),
        tags=clipped([Label(*row) for row in facts.get("tags", ())]),
        events=tuple(replace(event, time_s=event.time_s / factor) for event in events),
    )


def _signal(about: dict[str, Any], columns: Iterator[_Column], factor: float) -> Signal:
    column = next(columns)
    about = {key: value for key, value in about.items() if key != "dtype"}
    about["start_s"] /= factor
    if about["kind"] == "rr":
        return Signal(**about, samples=column[:], times_s=next(columns)[:] / factor)
    about["rate_hz"] *= factor
    return Signal(**about, samples=cast(Array, column) if len(column) else column[:])


def _labels(facts: dict[str, Any]) -> list[Label]:
    labels = [Label(*row) for row in facts["labels"]]
    if facts.get("open_label"):
        name, start_s = facts["open_label"]
        # A crash may fall between listing a label as ended and noting that none is under way.
        if not any((label.label, label.start_s) == (name, start_s) for label in labels):
            labels.append(Label(name, start_s, np.inf))
    return sorted(labels, key=lambda label: label.start_s)
