"""BrainVision: a text header beside a file of samples and a file of markers."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, identified, on_grid, unnamed
from stresscli.formats.damage import marks_inside, reporting_damage
from stresscli.formats.file_source import Source
from stresscli.formats.headings import heading
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.text import opening, small_text
from stresscli.recording import Recording
from stresscli.timing.stamps import Grid

_TYPES = {"INT_16": "i2", "UINT_16": "u2", "INT_32": "i4", "IEEE_FLOAT_32": "f4"}
# Any other value of these would change what the bytes mean.
_PLAIN = {"datatype": "TIMEDOMAIN", "channeloffset": "0", "segmentheadersize": "0"}
Entries = dict[str, str]


def recognises(source: Source) -> bool:
    return _is_header(source) or main_file(source) is not None


def main_file(source: Source) -> Source | None:
    """The header of this file's name, or else one that names it."""
    if not source.file_name.lower().endswith((".eeg", ".vmrk", ".dat", ".seg")):
        return None
    headers = source.nearby(re.escape(f"{source.stem}.vhdr")) or (
        own for own in source.nearby(r".+\.vhdr") if f"={source.file_name}" in opening(own)
    )
    with suppress(InputError):  # reading the header by itself reports the damage
        return next(filter(_is_header, headers), None)
    return None


def read(source: Source, options: ReadOptions) -> Recording:
    header = source if _is_header(source) else main_file(source) or source
    about, file = _entries(header), header.name
    if not (data := _beside(header, about.get("datafile", ""), "eeg")):
        raise InputError(
            f"{file} needs the file {about.get('datafile', '.eeg')!r}.",
            "Put it in the same folder, and give its bare name as DataFile in the header.",
        )
    marker_file = _beside(header, about.get("markerfile", ""), "vmrk")
    if not marker_file and about.get("markerfile"):
        feedback.warn(f"{file}: {about['markerfile']!r} is not beside it, so it has no markers.")
    with (
        reporting_damage(f"{file} is damaged or of a kind that is not read", "Export it as EDF."),
        np.errstate(all="ignore"),
    ):
        limits.CHANNELS.check(count := int(about["numberofchannels"]), file)
        rate_hz = 1e6 / float(about["samplinginterval"])
        described = [_fields(about[f"ch{number + 1}"]) for number in range(count)]
        scales = [float(fields[2] or 1) for fields in described]
        if not (0.001 < rate_hz < 1e7 and all(1e-30 < abs(scale) < 1e30 for scale in scales)):
            raise ValueError("its rate or a resolution is impossible")
        columns = _columns(data, about, count)
        entries = _entries(marker_file) if marker_file else {}
        markers = [_fields(text) for key, text in entries.items() if re.fullmatch(r"mk\d+", key)]
        grid, marks, start = _timeline(markers, rate_hz, columns.shape[1], file)
        channels = [
            on_grid(np.ascontiguousarray(column), grid, fields[3] or "uV", scale=scale)
            for column, fields, scale in zip(columns, described, scales, strict=True)
        ]
    channels = [own.masked(~np.isfinite(own.samples)) for own in channels]
    headings = [replace(heading(fields[0]), unit=None) for fields in described]
    signals = identified(headings, channels, options, file)
    return unnamed("BrainVision", signals, marks_inside(marks, signals, file), started_at=start)


def _is_header(source: Source) -> bool:
    return bool(re.match(r"\s*Brain ?Vision.* Header File", opening(source, 200)))


def _entries(file: Source) -> Entries:
    """Keys are unique across the sections, but for those of coordinates and the free comment."""
    try:
        text = small_text(file)
    except InputError:  # older recorders write the Windows code page
        text = small_text(file, "latin-1")
    text = re.sub(r"(?ims)^\[(coordinates|comment)\].*?(?=^\[[\w ]+ infos\]|\Z)", "", text)
    pairs = re.findall(r"(?m)^(\w+)[ \t]*=(.*)", text)
    return {key.lower(): value.strip() for key, value in reversed(pairs)}


def _fields(text: str) -> list[str]:
    return [field.replace(r"\1", ",").strip() for field in text.split(",")] + [""] * 5


def _beside(header: Source, name: str, ending: str) -> Source | None:
    """Never a file elsewhere. People rename all three files and leave the old names inside."""
    names = name.replace("$b", header.stem), f"{header.stem}.{ending}"
    return next((file for own in names for file in header.nearby(re.escape(own))), None)


def _columns(data: Source, about: Entries, count: int) -> Array:
    """A row for each channel."""
    if odd := [key for key, plain in _PLAIN.items() if about.get(key, plain).upper() != plain]:
        raise ValueError(f"its {odd[0]} is {about[odd[0]]}")
    content = data.content()
    if about.get("dataformat", "ASCII" if "skiplines" in about else "").upper() == "ASCII":
        lines = content.replace(b",", b".").splitlines()[int(about.get("skiplines", 0)) :]
        skipped = int(about.get("skipcolumns", 0))
        values = np.array([row[skipped:] for row in map(bytes.split, lines) if row], float).ravel()
    else:
        order = ">" if about.get("usebigendianorder", "").upper() == "YES" else "<"
        dtype = np.dtype(order + _TYPES[about.get("binaryformat", "INT_16").upper()])
        end = len(content) - int(about.get("trailersize", 0))
        body = memoryview(content)[int(about.get("dataoffset", 0)) : end]
        values = np.frombuffer(body, dtype, len(body) // dtype.itemsize)
        values = values.astype(dtype.newbyteorder("="), copy=False)
    length = len(values) // count
    limits.SAMPLES.check(length, data.name)
    is_whole = len(values) == count * (int(about.get("datapoints") or 0) or length)
    if about.get("dataorientation", "").upper() == "VECTORIZED":
        if not is_whole:
            raise ValueError(f"{data.file_name} has the wrong length, so its channels would mix")
        return values.reshape(count, length)
    if not is_whole:
        feedback.warn(f"{data.name} is cut off, or not as long as its header says.")
    return values[: count * length].reshape(length, count).T


def _timeline(
    markers: list[list[str]], rate_hz: float, length: int, file: str
) -> tuple[Grid, list[Mark], datetime | None]:
    """The date of each new segment tells how long the recording was paused before it."""
    marks, breaks, lost, start, undated = [], [], list[int](), None, 0
    for sort, text, place, size, _, date, *_ in sorted(markers, key=lambda own: int(own[2])):
        index, moment = max(int(place) - 1, 0), None
        if sort.lower() != "new segment":
            duration_s = int(size) / rate_hz if int(size or 1) > 1 else 0
            marks.append(Mark((index + sum(lost)) / rate_hz, duration_s, text or sort))
            continue
        with suppress(ValueError):
            moment = datetime.strptime(date, "%Y%m%d%H%M%S%f")
        if not index:
            start = start or moment
        elif index < length:
            due = round((moment - start).total_seconds() * rate_hz) if moment and start else -1
            undated += (pause := due - index - sum(lost)) < 0
            if pause > 0:
                breaks.append(index)
                lost.append(pause)
    if undated:
        feedback.warn(f"{file}: {undated} segments follow others without the time between them.")
    limits.GAP_SAMPLES.check(sum(lost), file)
    return Grid(rate_hz, np.array(breaks, np.int64), np.array(lost, np.int64)), marks, start
