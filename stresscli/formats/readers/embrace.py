"""Empatica EmbracePlus: Avro files of half an hour, which join into one recording."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from stresscli import feedback, limits
from stresscli.arrays import Array
from stresscli.errors import InputError
from stresscli.formats import moments
from stresscli.formats.assembly import Mark, on_grid, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.read_options import ReadOptions
from stresscli.formats.readers import avro_container
from stresscli.formats.units import delayed
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.timing.stamps import Grid

# Empatica names a file after the participant's code and the second at which it begins.
_ENDING = r"_(\d{10})\.avro(?:\.gz)?"
_NAME = re.compile(f"(.+){_ENDING}", re.IGNORECASE)
# Signal: its sensor and field in the file, its kind and its unit.
_SIGNALS = {
    "ppg": ("bvp", "values", "ppg", "a.u."),
    "eda": ("eda", "values", "eda", "uS"),
    "temp": ("temperature", "values", "temp", "degC"),
    **{f"acc_{axis}": ("accelerometer", axis, "acc", "g") for axis in "xyz"},
}
_STAMP_ERROR_S = 0.05
# A file states the rate that its own stamps give, so that of a short one is off by some per cent.
_STAMP_ERROR_SAMPLES = 2.5
_RATE_ERROR = 1e-3


@dataclass(frozen=True)
class _Piece:
    start_us: int
    rate_hz: float
    samples: Array

    def seconds_to(self, later: "_Piece") -> float:
        return (later.start_us - self.start_us) / 1e6

    @property
    def duration_s(self) -> float:
        return len(self.samples) / self.rate_hz


@dataclass
class _Session:
    pieces: dict[str, list[_Piece]] = field(default_factory=dict)
    tags_us: set[int] = field(default_factory=set)

    def add(self, record: Any) -> None:
        raw = record["rawData"]
        for name, piece in list(_pieces(raw, record.get("schemaVersion"))):
            self.pieces.setdefault(name, []).append(piece)
        self.tags_us.update(map(int, (raw.get("tags") or {}).get("tagsTimeMicros") or []))


def recognises(source: Source) -> bool:
    return source.head.startswith(avro_container.MAGIC)


def main_file(source: Source) -> Source | None:
    return next(_files(source)) if _NAME.fullmatch(source.file_name) else None


def identity(source: Source) -> tuple[str, str] | None:
    """Empatica gives each participant a folder for each day."""
    match = _NAME.fullmatch(source.file_name)
    start = moments.from_epoch(int(match[2])) if match else None
    return (match[1], start.date().isoformat()) if match and start else None


def read(source: Source, options: ReadOptions) -> Recording:
    session, files = _Session(), list(_files(source))
    faults = [fault for file in files if (fault := _added(file, session))]
    if faults and not session.pieces:
        raise faults[0]
    for fault in faults:
        feedback.warn(f"{fault.message} The rest of the recording is read.")
    if len(files) > 1:
        feedback.notice(f"{source.name} is joined with {len(files) - 1} more files beside it.")
    zero_us = min((piece.start_us for own in session.pieces.values() for piece in own), default=0)
    return unnamed(
        "Empatica EmbracePlus",
        [_joined(name, own, zero_us, source.name) for name, own in session.pieces.items()],
        [Mark((tag_us - zero_us) / 1e6, 0, "tag") for tag_us in session.tags_us],
        started_at=moments.from_epoch(zero_us / 1e6),
    )


def _files(source: Source) -> Iterator[Source]:
    """The files of this participant in this folder, in order."""
    match = _NAME.fullmatch(source.file_name)
    nearby = source.nearby(re.escape(match[1]) + _ENDING) if match and _is_avro(source) else []
    return filter(_is_avro, nearby) if source.name in {f.name for f in nearby} else iter([source])


def _is_avro(source: Source) -> bool:
    try:
        return recognises(source)
    except InputError:  # reading it by itself reports the damage
        return False


def _added(file: Source, session: _Session) -> InputError | None:
    """Add what is whole in the file, and give the fault that ended it."""
    try:
        for record in avro_container.records(file):
            if "rawData" not in record:
                return InputError(
                    f"{file.name} is an Avro file without the rawData of an EmbracePlus.",
                    "Export its signals as CSV.",
                )
            session.add(record)
    except InputError as error:
        return error
    except MemoryError:
        raise
    except Exception as error:  # fastavro reports damage with whatever type it causes
        cause = str(error)[:200] or "it ends too soon"
        return InputError(f"{file.name} is cut off or damaged: {cause}.", "Download it again.")
    return None


def _pieces(raw: Any, version: Any) -> Iterator[tuple[str, _Piece]]:
    for name, (sensor, column, kind, _) in _SIGNALS.items():
        stream = raw.get(sensor)
        if not stream or not stream[column]:  # the sensor was off
            continue
        start_us, rate_hz = int(stream["timestampStart"]), float(stream["samplingFrequency"])
        if not (0.01 < rate_hz < 10_000 and moments.from_epoch(start_us / 1e6)):
            raise ValueError(f"{sensor} has an impossible rate or start")
        scale = _g_per_count(stream["imuParams"], version) if kind == "acc" else 1.0
        with np.errstate(all="ignore"):  # what is no number becomes a gap
            samples = (np.array(stream[column], np.float64) * scale).astype(np.float32)
        yield name, _Piece(start_us, rate_hz, samples)


def _g_per_count(imu: Any, version: Any) -> float:
    """From schema 6.5 on a factor replaces the two ranges."""
    is_old = version and (version["major"], version["minor"]) < (6, 5)
    scale = (not is_old and imu.get("conversionFactor")) or (
        (imu["physicalMax"] - imu["physicalMin"]) / (imu["digitalMax"] - imu["digitalMin"])
    )
    if not 0 < scale < math.inf:
        raise ValueError("the accelerometer has an impossible scale")
    return float(scale)


def _joined(name: str, pieces: list[_Piece], zero_us: int, file: str) -> Signal:
    """Each file states its own start and its own measured rate; the signal has one of each."""
    pieces = _in_sequence(pieces, f"{file}, {name}")
    holes_s = [one.seconds_to(after) - one.duration_s for one, after in pairwise(pieces)]
    is_gap = np.array([hole_s > _tolerance_s(pieces[0]) for hole_s in holes_s], bool)
    counts = np.array([len(piece.samples) for piece in pieces])
    covered_s = sum(piece.duration_s for piece in pieces) + np.array(holes_s)[~is_gap].sum()
    rate_hz = round(float(counts.sum() / covered_s), 9)
    breaks = np.cumsum(counts)[:-1][is_gap]
    resumes = np.array([round(pieces[0].seconds_to(piece) * rate_hz) for piece in pieces[1:]], int)
    lost = np.maximum(np.diff(resumes[is_gap] - breaks, prepend=0), 1)
    limits.GAP_SAMPLES.check(lost.sum(), file)
    limits.SAMPLES.check(counts.sum() + lost.sum(), file)
    samples = np.concatenate([piece.samples for piece in pieces])
    kind, unit = _SIGNALS[name][2:]
    signal = replace(on_grid(samples, Grid(rate_hz, breaks, lost), unit), name=name, kind=kind)
    signal = signal.masked(~np.isfinite(signal.samples))
    return delayed(signal, (pieces[0].start_us - zero_us) / 1e6)


def _tolerance_s(piece: _Piece) -> float:
    """How far apart two files may seem with no sample missing or repeated."""
    return max(_STAMP_ERROR_S, _STAMP_ERROR_SAMPLES / piece.rate_hz)


def _in_sequence(pieces: list[_Piece], what: str) -> list[_Piece]:
    """The pieces in order and at nearly one rate, without the samples that two of them share."""
    usual_hz = max(pieces, key=lambda piece: piece.duration_s).rate_hz
    kept: list[_Piece] = []
    for piece in sorted(pieces, key=lambda piece: piece.start_us):
        error = abs(piece.rate_hz / usual_hz - 1)
        if error > _RATE_ERROR and error * piece.duration_s > _tolerance_s(piece):
            feedback.warn(f"{what}: a part at {piece.rate_hz:g} Hz is resampled to {usual_hz:g}.")
            limits.GAP_SAMPLES.check(count := math.ceil(piece.duration_s * usual_hz), what)
            positions = np.arange(count) * piece.rate_hz / usual_hz
            samples = np.interp(positions, np.arange(len(piece.samples)), piece.samples)
            piece = replace(piece, rate_hz=usual_hz, samples=samples)
        shared_s = kept[-1].duration_s - kept[-1].seconds_to(piece) if kept else 0
        if shared_s > _tolerance_s(piece):
            feedback.warn(
                f"{what}: two files share {min(shared_s, piece.duration_s):.1f} s, "
                "which are taken from the first."
            )
            count = round(shared_s * piece.rate_hz)
            start_us = piece.start_us + round(count / piece.rate_hz * 1e6)
            piece = _Piece(start_us, piece.rate_hz, piece.samples[count:])
        if len(piece.samples):
            kept.append(piece)
    return kept
