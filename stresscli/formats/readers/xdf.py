"""Lab Streaming Layer's XDF: streams of samples and of markers, on one clock."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, identified, on_grid, unnamed
from stresscli.formats.damage import reporting_damage
from stresscli.formats.file_source import Source
from stresscli.formats.headings import Heading, channel_heading, flagged, heading, known_unit
from stresscli.formats.interval_lists import beat_times, in_ms, interval_signal
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.step_counts import step_counts
from stresscli.formats.units import delayed
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.timing import stamps
from stresscli.timing.stamp_steps import mended

_MAGIC = b"XDF:"
_STREAM_HEADER, _SAMPLES = 2, 3
Stream = dict[str, Any]


def recognises(source: Source) -> bool:
    return source.head.startswith(_MAGIC)


def read(source: Source, options: ReadOptions) -> Recording:
    streams, header = _loaded(source)
    streams = [stream for stream in streams if len(stream["time_stamps"])]
    if not all(np.isfinite(stream["time_stamps"]).all() for stream in streams):
        raise InputError(f"{source.name} is damaged: a sample has no time.", "Copy it again.")
    streams = [_with_numbers(stream) for stream in streams]
    named = {column.casefold() for _, column in options.channels}
    sampled = [stream for stream in streams if not _is_markers(stream, named)]
    markers = [stream for stream in streams if _is_markers(stream, named)]
    for stream in filter(_nominal_hz, sampled):
        mended(stream["time_stamps"], f"{source.name}, {_text(stream, 'info', 'name')}")
    zero_s = min((float(stream["time_stamps"][0]) for stream in sampled), default=0.0)
    headings = [head for stream in sampled for head in _headings(stream)]
    kinds, units = flagged(headings, options, source.name)
    meant = (
        replace(head, stated_kind=kinds.get(index, head.kind), unit=units.get(index, head.unit))
        for index, head in enumerate(headings)
    )
    channels = [own for stream in sampled for own in _channels(stream, meant, zero_s, source.name)]
    marks = [
        Mark(float(time_s) - zero_s, 0, " ".join(map(str, values)))
        for stream in markers
        for time_s, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]
    signals = identified(headings, channels, options, source.name)
    started_at = moments.moment(_text(header, "info", "datetime"))
    return unnamed("XDF", signals, marks, started_at=started_at)


def _loaded(source: Source) -> tuple[list[Stream], Any]:
    import pyxdf

    content = _whole_chunks(source.content(), source.name)
    log = logging.getLogger("pyxdf")
    log.addHandler(errors := _ErrorCounter(logging.ERROR))
    try:
        with (
            reporting_damage(f"{source.name} is damaged", "Copy it again."),
            warnings.catch_warnings(action="ignore"),
        ):
            streams, header = pyxdf.load_xdf(io.BytesIO(content), dejitter_timestamps=False)
    finally:
        log.removeHandler(errors)
    if errors.count:
        feedback.warn(f"{source.name} is damaged in {errors.count} places, which are left out.")
    return streams, header


class _ErrorCounter(logging.Handler):
    count = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.count += 1


def _whole_chunks(content: bytes, file: str) -> bytes:
    """The file up to its last sound chunk. pyxdf would allocate whatever a chunk announces."""
    position, widths = len(_MAGIC), {}
    while position < len(content):
        length, start = _counted(content, position)
        chunk = content[start : start + length]
        tag, stream_id = int.from_bytes(chunk[:2], "little"), chunk[2:6]
        if tag == _STREAM_HEADER:
            stated = re.search(rb"<channel_count>\s*(\d{1,30})", chunk)
            widths[stream_id] = int(stated[1]) if stated else 0
            limits.CHANNELS.check(sum(widths.values()), file)
        needed = _counted(chunk, 6)[0] * (1 + widths.get(stream_id, 0)) if tag == _SAMPLES else 2
        if not 0 <= needed <= len(chunk) or len(chunk) != length:
            feedback.warn(f"{file} is cut off or damaged: it is read up to byte {position:,}.")
            return content[:position]
        position = start + length
    return content


def _counted(content: bytes, position: int) -> tuple[int, int]:
    """A number that follows its own size, or -1; and where it ends."""
    size = int.from_bytes(content[position : position + 1])
    end = position + 1 + size
    return (int.from_bytes(content[position + 1 : end], "little") if size in {1, 4, 8} else -1), end


def _text(node: Any, *path: str) -> str:
    found = _nodes(node, *path)
    return found[0].strip() if found and isinstance(found[0], str) else ""


def _nodes(node: Any, *path: str) -> list[Any]:
    found = [node]
    for key in path:
        child = found[0].get(key) if found and isinstance(found[0], dict) else None
        found = child if isinstance(child, list) else [child]
    return found


def _nominal_hz(stream: Stream) -> float:
    return float(_text(stream, "info", "nominal_srate") or 0)


def _with_numbers(stream: Stream) -> Stream:
    """Some bridges send intervals as the text of markers."""
    if isinstance(stream["time_series"], list):
        with suppress(ValueError):
            numeric = stream | {"time_series": np.array(stream["time_series"], np.float64)}
            if any(head.kind == "rr" for head in _headings(numeric)):
                return numeric
    return stream


def _is_markers(stream: Stream, named: set[str]) -> bool:
    if isinstance(stream["time_series"], list):
        return True
    is_signal = (head.kind or head.text.casefold() in named for head in _headings(stream))
    return not _nominal_hz(stream) and not any(is_signal)


def _lists_beats(stream: Stream, column: Array) -> bool:
    """Bridges also state a rate for intervals. Their stamps then still keep pace with them."""
    if not _nominal_hz(stream):
        return True
    span_s, total = np.ptp(stream["time_stamps"]), float(np.nansum(column[1:]))
    steps_s = np.diff(stream["time_stamps"])
    is_even = len(steps_s) and np.ptp(steps_s) < 1e-3
    return (
        not is_even
        and bool(column.all())
        and any(0.5 * span_s < total * to_s < 1.05 * span_s + 1 for to_s in (1, 1e-3))
    )


def _headings(stream: Stream) -> list[Heading]:
    count, name = stream["time_series"].shape[1], _text(stream, "info", "name")
    described = _nodes(stream, "info", "desc", "channels", "channel")
    headings = []
    for index in range(count):
        about = described[index] if len(described) == count else None
        label = _text(about, "label") or _text(about, "name")
        types = _text(about, "type"), name, _text(stream, "info", "type")
        head = channel_heading(label, *types, number=index + 1, count=count)
        if head.kind and count == 1 and not label:
            head = replace(heading(head.kind), text=head.text, unit=head.unit)
        unit = _text(about, "unit")
        headings.append(replace(head, unit=known_unit(unit) or unit or head.unit))
    return headings


def _channels(
    stream: Stream, headings: Iterator[Heading], zero_s: float, file: str
) -> Iterator[Signal]:
    """Each channel takes the next of the file's `headings`."""
    times_s, name = stream["time_stamps"] - zero_s, f"{file}, {_text(stream, 'info', 'name')}"
    grid = None
    for column, head in zip(stream["time_series"].T, headings, strict=False):
        if head.kind == "rr" and _lists_beats(stream, column):
            beats = column > 0
            intervals_ms = in_ms(column[beats], known_unit(head.unit or ""), name)
            yield interval_signal("rr", intervals_ms, beat_times(intervals_ms, times_s[beats]))
            continue
        if head.kind == "steps" and len(column) > 1:
            yield step_counts("steps", head.unit or "", column, times_s, name)
            continue
        grid = grid or _grid(times_s - times_s[0], _nominal_hz(stream), name)
        signal = on_grid(np.ascontiguousarray(column), grid)
        yield delayed(signal.masked(~np.isfinite(signal.samples)), float(times_s[0]))


def _grid(times_s: Any, nominal_hz: float, name: str) -> stamps.Grid:
    """The stamps give the true rate, which the nominal one only comes near."""
    if len(times_s) < 3:
        return stamps.even(nominal_hz or 1.0)
    return stamps.fitted(times_s, name)
