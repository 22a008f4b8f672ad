"""PhysioNet's WFDB records: a text header beside the files that it names."""

import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from stresscli import feedback
from stresscli.errors import InputError
from stresscli.formats import limits
from stresscli.formats.columns import compact
from stresscli.formats.headings import flagged, heading, numbered
from stresscli.formats.options import ReadOptions
from stresscli.formats.source import Source
from stresscli.formats.units import gaps_where, normalised, signal_names
from stresscli.recording import Recording
from stresscli.signal import Signal

_ENDINGS = {".hea", ".dat", ".mat", ".atr", ".qrs", ".ann", ".ecg", ".xws"}
_HEADER_BYTES = limits.Limit(10**7, "bytes in a WFDB header")
# Storage format: bits per sample. The lowest value of each marks a sample as invalid.
_BITS = {"80": 8, "508": 8, "310": 10, "311": 10, "212": 12, "24": 24, "524": 24, "32": 32}


def recognises(source: Source) -> bool:
    return bool(_headers(source))


def read(source: Source, options: ReadOptions) -> Iterator[Recording]:
    headers = _headers(source)
    for header in headers:
        record = _loaded(header)
        is_one_of_many = len(headers) > 1 and options.subject
        yield Recording(
            subject=options.subject or header.stem,
            name=header.stem if is_one_of_many else options.name or "main",
            signals=tuple(_signals(record, options, header.name)),
            started_at=record.base_datetime,
            source="WFDB record",
        )


def header_of(path: Path) -> Path | None:
    """The header of the record that `path` is a part of."""
    if path.suffix.lower() in _ENDINGS and (header := path.with_suffix(".hea")).is_file():
        return header
    return None


def _headers(source: Source) -> list[Path]:
    files: Iterable[Source] = [source] if source.is_file else source.members.values()
    return sorted({header for file in files if file.path and (header := header_of(file.path))})


def _loaded(header: Path) -> Any:
    # On import, wfdb uses parts of pandas that are deprecated; a user can do nothing about it.
    with warnings.catch_warnings(action="ignore"):
        import wfdb

    _HEADER_BYTES.check(header.stat().st_size, header.name)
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


def _signals(record: Any, options: ReadOptions, file: str) -> Iterator[Signal]:
    headings = [heading(name or "") for name in record.sig_name]
    chosen, units = flagged(headings, options, file)
    kinds = [chosen.get(index) or head.kind or "other" for index, head in enumerate(headings)]
    kinds = ["other" if kind == "rr" else kind for kind in kinds]
    if "other" in kinds:
        feedback.notice(
            f"{file}: of {numbered(headings)}, those of no known kind are kept as other; "
            "--channel gives a kind."
        )
    if options.rate_hz and options.rate_hz != record.fs:
        feedback.warn(f"{file} states {record.fs:g} Hz; --rate {options.rate_hz:g} is used.")
    for index, name in enumerate(signal_names(headings, kinds)):
        samples, gain = record.e_d_signal[index], record.adc_gain[index]
        rate_hz = float(options.rate_hz or record.fs) * record.samps_per_frame[index]
        invalid = samples == -(2 ** (_BITS.get(record.fmt[index], 16) - 1))
        yield normalised(
            Signal(
                name=name,
                kind=kinds[index],
                unit=units.get(index) or record.units[index] or "",
                rate_hz=rate_hz,
                samples=compact(samples),
                scale=1 / gain,
                offset=-record.baseline[index] / gain,
                gaps=gaps_where(invalid, rate_hz) if rate_hz else (),
            )
        )
