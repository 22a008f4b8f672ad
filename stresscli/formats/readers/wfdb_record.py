"""PhysioNet's WFDB records: a text header beside the files that it names."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import compact
from stresscli.errors import InputError
from stresscli.formats.assembly import channel, identified, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import heading
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.text import opening
from stresscli.formats.units import normalised
from stresscli.recording import Recording
from stresscli.signal import Signal

_ENDINGS = {"hea", "dat", "mat", "atr", "qrs", "ann", "ecg", "xws"}
# Storage format: bits per sample. The lowest value of each marks a sample as invalid.
_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32}


def recognises(source: Source) -> bool:
    return main_file(source) is not None


def main_file(source: Source) -> Source | None:
    """The header of the record that this file is a part of."""
    stem, _, ending = source.file_name.rpartition(".")
    headers = source.nearby(re.escape(f"{stem}.hea")) if ending.lower() in _ENDINGS else []
    return headers[0] if headers else None


def is_extra(source: Source) -> bool:
    """The segments of a record, which its own header joins."""
    header = main_file(source)
    if header is None:
        return False
    if header.path:
        state: object = header.path.absolute().parent, header.path.parent.stat().st_mtime_ns
    else:
        state = header.name.rpartition("/")[0], id(header.archive)
    return header.file_name in _segments_in(_Folder(state, header))


@dataclass(frozen=True)
class _Folder:
    """Equal for all files of a folder, so that its headers are read once and not once for each."""

    state: object
    file: Source = field(compare=False)


@lru_cache(maxsize=1)
def _segments_in(folder: _Folder) -> set[str]:
    named = (name for header in folder.file.nearby(r".+\.hea") for name in _named_files(header))
    return {name for name in named if name.endswith(".hea")}


def _named_files(header: Source) -> set[str]:
    """Its signal files or, if the record is called `name/count`, the headers of its segments."""
    lines = (line.split() for line in opening(header, len(header.head)).splitlines())
    names = [words[0] for words in lines if words and not words[0].startswith("#")]
    return {f"{name}.hea" if "/" in names[0] else name for name in names[1:]}


def read(source: Source, options: ReadOptions) -> Recording:
    header = main_file(source)
    assert header is not None
    with _on_disk(header) as path:
        record = _loaded(path)
    if options.rate_hz and options.rate_hz != record.fs:
        feedback.warn(f"{header.name} states {record.fs:g} Hz; --rate {options.rate_hz:g} is used.")
    frame_hz = options.rate_hz or record.fs
    if hasattr(record, "segments"):
        names, channels = _joined(record, frame_hz, header.name)
    else:
        names = record.sig_name
        channels = [_channel(record, i, frame_hz) for i in range(record.n_sig)]
    signals = identified([heading(name or "") for name in names], channels, options, header.name)
    return unnamed("WFDB record", signals, started_at=record.base_datetime)


@contextmanager
def _on_disk(header: Source) -> Iterator[Path]:
    """wfdb opens files by their names, so a record in an archive is copied out for the while."""
    if header.path:
        yield header.path
        return
    beside = {file.file_name: file for file in header.nearby(r"\w[\w.-]*")}
    named = _named_files(header) & beside.keys()
    segments = [beside[name] for name in named if name.endswith(".hea")]
    wanted = named.union([header.file_name], *map(_named_files, segments))
    with tempfile.TemporaryDirectory() as folder:
        for name in wanted & beside.keys():
            opener = beside[name].opener
            assert opener is not None
            try:
                with opener() as packed, Path(folder, name).open("wb") as copy:
                    shutil.copyfileobj(packed, copy)
            except Exception as error:  # each packing method has its own types
                raise InputError(
                    f"{beside[name].name} cannot be unpacked: {error}.",
                    "Check the archive, and the space for temporary files.",
                ) from error
        yield Path(folder, header.file_name)


def _loaded(header: Path) -> Any:
    # On import, wfdb uses parts of pandas that are deprecated; a user can do nothing about it.
    with warnings.catch_warnings(action="ignore"):
        import wfdb

    limits.SIDECAR_BYTES.check(header.stat().st_size, header.name)
    stem = str(header.absolute().with_suffix(""))
    try:
        about = wfdb.rdheader(stem)
        limits.CHANNELS.check(about.n_sig, header.name)
        limits.SAMPLES.check(about.sig_len or 0, header.name)
        record = wfdb.rdrecord(stem, physical=False, smooth_frames=False, return_res=32, m2s=False)
    except (InputError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(
            f"{header.name} needs the file {Path(error.filename or '').name}.",
            "Put it in the same folder.",
        ) from None
    except Exception as error:  # wfdb reports damage with every type, bare Exception included
        raise InputError(
            f"The WFDB record {header.name} is damaged or cut off: {error}", "Copy it again."
        ) from error
    if not record.n_sig:
        raise InputError(f"{header.name} names no signals.", "Choose another record.")
    return record


def _joined(record: Any, frame_hz: float, file: str) -> tuple[list[str], list[Signal]]:
    """Each signal through all segments. Where a segment lacks it, it has a gap."""
    firsts = np.cumsum([0, *record.seg_len]).tolist()
    pieces: dict[tuple[str, int], dict[int, Signal]] = {}
    for first, length, segment in zip(firsts, record.seg_len, record.segments, strict=False):
        for index, name in enumerate(segment.sig_name if segment and length else []):
            key = name, segment.sig_name[:index].count(name)
            pieces.setdefault(key, {})[first] = _channel(segment, index, frame_hz)
    names = [name for name, _ in pieces]
    whole = [_whole(own, firsts[-1], frame_hz, f"{file}: {key[0]}") for key, own in pieces.items()]
    return names, whole


def _whole(pieces: dict[int, Signal], frames: int, frame_hz: float, what: str) -> Signal:
    """Pieces, by their first frame, as one signal. It stays digital if they share a calibration."""
    if len({piece.unit for piece in pieces.values()}) > 1:  # as an ECG, any voltage becomes mV
        pieces = {at: normalised(replace(own, kind="ecg")) for at, own in pieces.items()}
    if len({(piece.unit, piece.rate) for piece in pieces.values()}) > 1:
        raise InputError(
            f"{what} changes its unit or rate between segments.", "Import the segments one by one."
        )
    model = next(iter(pieces.values()))
    per_frame = round(model.rate / frame_hz)
    limits.GAP_SAMPLES.check(
        frames * per_frame - sum(len(p.samples) for p in pieces.values()), what
    )
    is_digital = len({(piece.scale, piece.offset) for piece in pieces.values()}) == 1
    samples = np.zeros(frames * per_frame, np.int32 if is_digital else np.float64)
    missing = np.ones(len(samples), bool)
    for frame, piece in pieces.items():
        values = piece.values()
        place = slice(frame * per_frame, frame * per_frame + len(values))
        samples[place], missing[place] = piece.samples if is_digital else values, np.isnan(values)
    calibration = {"scale": model.scale, "offset": model.offset} if is_digital else {}
    return channel(compact(samples), model.rate, model.unit, **calibration).masked(missing)


def _channel(record: Any, index: int, frame_hz: float) -> Signal:
    samples, gain = record.e_d_signal[index], record.adc_gain[index]
    rate_hz = float(frame_hz) * record.samps_per_frame[index]
    invalid = samples == -(2 ** (_BITS.get(record.fmt[index], 16) - 1))
    return channel(
        compact(samples),
        rate_hz,
        record.units[index] or "",
        scale=1 / gain,
        offset=-record.baseline[index] / gain,
    ).masked(invalid)
