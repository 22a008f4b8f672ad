"""The extremes of every few samples, from which hours are drawn without reading them."""

import math
from dataclasses import replace

import numpy as np

from stresscli.arrays import Bundle, Floats
from stresscli.caches.chunks import chunks
from stresscli.caches.entries import fingerprint, keep_cached
from stresscli.feedback import working
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.store.project import Project

BIN_SAMPLES = 256


def overview(project: Project, info: RecordingInfo) -> dict[str, Floats]:
    """For each evenly sampled signal, a row of lows and a row of highs; NaN in gaps."""
    waves = [signal for signal in info.signals if signal.rate_hz]
    key = fingerprint("overview", info.digest, BIN_SAMPLES)
    with project.read() as reader:
        kept = reader.cached(info.id, key)
    if kept is None:
        with working("Overview"):
            kept = Bundle({}, {str(n): _bins(project, info, wave) for n, wave in enumerate(waves)})
        keep_cached(project, [(info, key, kept)], "outlines")
    return {wave.name: kept.arrays[str(n)] for n, wave in enumerate(waves)}


def extremes(bins: Floats, signal: SignalInfo, edges_s: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest value between each two edges, which are at least a bin apart."""
    assert signal.rate_hz
    places = np.rint((edges_s - signal.start_s) * signal.rate_hz / BIN_SAMPLES)
    places = places.clip(0, bins.shape[1]).astype(int)
    filled = np.diff(places) > 0
    lows, highs = np.full((2, len(filled)), np.nan)
    lows[filled] = np.fmin.reduceat(bins[0, : places[-1]], places[:-1][filled])
    highs[filled] = np.fmax.reduceat(bins[1, : places[-1]], places[:-1][filled])
    return lows, highs


def _bins(project: Project, info: RecordingInfo, signal: SignalInfo) -> Floats:
    bins = np.full((2, math.ceil(signal.samples / BIN_SAMPLES)), np.nan, np.float32)
    for (piece,), _ in chunks(project, replace(info, corrections=()), [signal]):
        first, lead = divmod(piece.first_index, BIN_SAMPLES)
        values = piece.values(np.float32)
        values[np.isinf(values)] = np.nan
        padding = lead, -(lead + len(values)) % BIN_SAMPLES
        table = np.pad(values, padding, constant_values=np.nan).reshape(-1, BIN_SAMPLES)
        for row, extreme in zip(
            bins[:, first : first + len(table)], (np.fmin, np.fmax), strict=True
        ):
            extreme(row, extreme.reduce(table, axis=1), out=row)
    return bins
