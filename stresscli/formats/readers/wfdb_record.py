"""PhysioNet's WFDB records: a text header beside the files that it names."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from stresscli import feedback, limits
from stresscli.arrays import compact
from stresscli.errors import InputError
from stresscli.formats.assembly import channel, identified, unnamed
from stresscli.formats.file_source import Source
from stresscli.formats.headings import heading
from stresscli.formats.read_options import ReadOptions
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


def read(source: Source, options: ReadOptions) -> Recording:
    header = main_file(source)
    if header is None or header.path is None:
        raise InputError(f"{source.name} is a WFDB record inside an archive.", "Unpack it first.")
    record = _loaded(header.path)
    if options.rate_hz and options.rate_hz != record.fs:
        feedback.warn(f"{header.name} states {record.fs:g} Hz; --rate {options.rate_hz:g} is used.")
    headings = [heading(name or "") for name in record.sig_name]
    channels = [_channel(record, i, options.rate_hz or record.fs) for i in range(record.n_sig)]
    signals = identified(headings, channels, replace(options, rate_hz=None), header.name)
    return unnamed("WFDB record", signals, started_at=record.base_datetime)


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
        record = wfdb.rdrecord(stem, physical=False, smooth_frames=False, return_res=32)
    except InputError:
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
