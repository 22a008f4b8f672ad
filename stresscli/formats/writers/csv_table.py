"""One CSV table: a row for each time at which any signal has a sample."""

import numpy as np

from stresscli import feedback
from stresscli.arrays import Floats, Ints
from stresscli.formats.writers.cells import ROWS_AT_ONCE, cells_of, lines, title_of
from stresscli.formats.writers.files import Files
from stresscli.names import guarded
from stresscli.recording import Recording
from stresscli.signal import Signal


def write(recording: Recording, files: Files) -> None:
    if recording.events:
        feedback.notice("CSV has no place for the events; EDF and BIDS keep them.")
    headings = ["time_s", *(f"{title_of(s)} [{s.unit}]" for s in recording.signals)]
    headings += ["label"] if recording.labels else []
    block_s = ROWS_AT_ONCE / max(signal.rate_hz or 1 for signal in recording.signals)
    with files.create() as file:
        file.write(lines([[_quoted(text)] for text in headings], ","))
        for block in range(int(recording.duration_s / block_s) + 1):
            pieces = [s.between(block * block_s, (block + 1) * block_s) for s in recording.signals]
            file.write(lines(_columns(pieces, recording), ","))


def _columns(pieces: list[Signal], recording: Recording) -> list[list[str]]:
    own_ns = [_times_ns(piece) for piece in pieces]
    all_ns = np.unique(np.concatenate(own_ns))
    columns = [[f"{ns / 1e9:.9f}".rstrip("0").removesuffix(".") for ns in all_ns.tolist()]]
    for piece, times_ns in zip(pieces, own_ns, strict=True):
        values = np.full(len(all_ns), np.nan)
        values[np.searchsorted(all_ns, times_ns)] = piece.values()
        columns.append(cells_of(values))
    return [*columns, _labels(all_ns / 1e9, recording)] if recording.labels else columns


def _times_ns(piece: Signal) -> Ints:
    times_s = piece.time_at(np.arange(len(piece.samples))) if piece.rate_hz else piece.times_s
    return np.asarray(np.round(np.asarray(times_s) * 1e9), np.int64)


def _labels(times_s: Floats, recording: Recording) -> list[str]:
    if not any(signal.rate_hz for signal in recording.signals):
        times_s = times_s - 1e-6  # a row of intervals is timed by the beat that ends it
    cells = np.full(len(times_s), "", object)
    for label in recording.labels:
        first, stop = np.searchsorted(times_s, [label.start_s - 1e-9, label.end_s - 1e-9])
        cells[first:stop] = _quoted(label.label)
    return list(cells)


def _quoted(text: str) -> str:
    text = guarded(text)
    return '"' + text.replace('"', '""') + '"' if set(text) & set(',;|"') else text
