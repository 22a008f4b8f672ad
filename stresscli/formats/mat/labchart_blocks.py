"""LabChart's MATLAB export: one vector, cut into channels and into blocks of recording."""

from datetime import datetime, timedelta

import numpy as np

from stresscli import limits
from stresscli.arrays import Floats
from stresscli.errors import InputError
from stresscli.formats.assembly import Mark, channel, identified, unnamed
from stresscli.formats.headings import heading
from stresscli.formats.mat.variables import Variables, texts
from stresscli.formats.read_options import ReadOptions
from stresscli.recording import Recording
from stresscli.signal import Signal
from stresscli.times import DAY_S

NEEDED = {"data", "datastart", "dataend", "samplerate", "titles"}
_DATENUM_OF_2000 = 730_486


def recording_of(variables: Variables, options: ReadOptions, file: str) -> Recording:
    try:
        titles = texts(variables["titles"])
        limits.CHANNELS.check(len(titles), file)
        days = np.ravel(variables.get("blocktimes", 0.0))
        starts_s = (days - days[0]) * DAY_S
        found = {i: _channel(variables, i, starts_s, file) for i in range(len(titles))}
        marks = _comments(variables, starts_s)
        since = timedelta(seconds=round((days[0] - _DATENUM_OF_2000) * DAY_S, 3))
        started_at = datetime(2000, 1, 1) + since if days[0] > 1 else None
    except (ValueError, LookupError, TypeError, OverflowError) as error:
        raise InputError(
            f"The variables of the LabChart export {file} do not fit together: {error}.",
            "Export it again.",
        ) from error
    channels = {i: signal for i, signal in found.items() if signal}
    headings = [heading(titles[i]) for i in channels]
    signals = identified(headings, list(channels.values()), options, file)
    return unnamed("LabChart", signals, marks, started_at=started_at)


def _channel(variables: Variables, index: int, starts_s: Floats, file: str) -> Signal | None:
    """Its blocks, each at its time of day, with gaps between them."""
    shape = (len(texts(variables["titles"])), len(starts_s))

    def by_block(key: str, default: float = 0) -> Floats:
        table = np.reshape(variables.get(key, np.full(shape, default)), shape)
        return np.asarray(table[index], np.float64)

    firsts, lasts = by_block("datastart").astype(int), by_block("dataend").astype(int)
    if not len(blocks := np.flatnonzero(firsts > 0)):
        return None
    rates_hz, unit_rows = by_block("samplerate")[blocks], by_block("unittextmap")[blocks]
    if np.ptp(rates_hz) or np.ptp(unit_rows):
        raise InputError(
            f"Channel {index + 1} of {file} changes its rate or unit between blocks.",
            "Export the blocks one by one.",
        )
    data, rate_hz = np.ravel(variables["data"]), float(rates_hz[0])
    counts = (lasts - firsts + 1)[blocks]
    if lasts.max() > len(data) or counts.min() < 0 or counts.sum() > len(data):
        raise ValueError("a block lies outside the data")
    limits.GAP_SAMPLES.check(float(np.ptp(starts_s)) * rate_hz, file)
    offsets, factors = by_block("scaleoffset"), by_block("scaleunits", 1)
    pieces, length = [], 0
    for block in blocks:
        pause = round((starts_s[block] - starts_s[blocks[0]]) * rate_hz) - length
        if pause < -rate_hz:
            raise InputError(f"The blocks of {file} overlap in time.", "Export them one by one.")
        values = (data[firsts[block] - 1 : lasts[block]] + offsets[block]) * factors[block]
        pieces += [np.full(max(pause, 0), np.nan), values]
        length += max(pause, 0) + len(values)
    samples = np.concatenate(pieces)
    unit = texts(variables["unittext"])[int(unit_rows[0]) - 1] if unit_rows[0] > 0 else ""
    signal = channel(samples, rate_hz, unit, start_s=float(starts_s[blocks[0]]))
    return signal.masked(np.isnan(samples))


def _comments(variables: Variables, starts_s: Floats) -> list[Mark]:
    if "com" not in variables or not (words := texts(variables.get("comtext"))):
        return []
    ticks_hz = np.ravel(variables["tickrate"])
    return [
        Mark(float(starts_s[block - 1] + tick / ticks_hz[block - 1]), 0, words[row - 1])
        for _, block, tick, _, row in variables["com"].reshape(-1, 5).astype(int)
    ]
