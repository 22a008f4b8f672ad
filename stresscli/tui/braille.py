"""Curves as braille characters, each of which is 2 dots wide and 4 high."""

import math

import numpy as np

from stresscli.arrays import Floats
from stresscli.signal import Signal

Scale = tuple[float, float]

BLANK = 0x2800
DOT_BITS = ((1, 8), (2, 16), (4, 32), (64, 128))  # by row and column
# For the left and the right column of a character: the bits of its top 0 to 4 dots.
_TOP_BITS = np.pad(np.cumsum(DOT_BITS, axis=0).T, ((0, 0), (1, 0)))
_LETTERS = np.array([" ", *(chr(BLANK + bits) for bits in range(1, 256))])


def dots_by(now_s: float, span_s: float, cells: int) -> int:
    """How many dot columns have scrolled by."""
    return math.floor(now_s / (span_s / (2 * cells)))


def dot_edges_s(now_s: float, span_s: float, cells: int) -> Floats:
    """The borders of the dot columns. They sit on a fixed grid, so a wave keeps its shape."""
    newest = dots_by(now_s, span_s, cells)
    return np.arange(newest - 2 * cells, newest + 1) * (span_s / (2 * cells))


def envelope(signal: Signal, edges_s: Floats) -> tuple[Floats, Floats]:
    """The lowest and highest value between each two edges; NaN in gaps and beyond the samples."""
    margin_s = 3.0 if signal.rate_hz is None else 2 / signal.rate_hz
    piece = signal.between(edges_s[0] - margin_s, edges_s[-1] + margin_s)
    values = piece.values()
    values[np.isinf(values)] = np.nan
    if piece.times_s is None:
        return curve_envelope(piece.time_at(np.arange(len(values))), values, edges_s)
    # An interval that does not reach back to the beat before it follows missing beats.
    holes = np.flatnonzero(np.diff(piece.times_s) > 1.5 * values[1:] / 1000) + 1
    times_s = np.insert(piece.times_s, holes, piece.times_s[holes] - 1e-3)
    return curve_envelope(times_s, np.insert(values, holes, np.nan), edges_s)


def curve_envelope(times_s: Floats, values: Floats, edges_s: Floats) -> tuple[Floats, Floats]:
    """The same for points joined by lines. No peak is lost, however many points share a column."""
    if not len(values):
        nothing = np.full(len(edges_s) - 1, np.nan)
        return nothing, nothing
    at_edges = np.interp(edges_s, times_s, values, left=np.nan, right=np.nan)
    indices = np.searchsorted(times_s, edges_s)
    padded, is_empty = np.append(values, np.nan), indices[1:] == indices[:-1]

    def extreme(of: np.ufunc) -> Floats:
        ends: Floats = of(at_edges[:-1], at_edges[1:])
        return np.where(is_empty, ends, of(ends, of.reduceat(padded, indices)[:-1]))

    return extreme(np.minimum), extreme(np.maximum)


def steady_scale(lows: Floats, highs: Floats, least: float, before: Scale | None) -> Scale | None:
    """Round limits at least `least` apart. The old ones stay for as long as they fit well."""
    low, high = (float(each) for each in (np.fmin.reduce(lows, None), np.fmax.reduce(highs, None)))
    if math.isnan(low):
        return before
    extent = max(high - low, least, 1e-6 * abs(high)) or 1.0
    if before and before[0] <= low and high <= before[1] and before[1] - before[0] < 1.7 * extent:
        return before
    power = 10.0 ** math.floor(math.log10(extent / 6))
    step = max(power * factor for factor in (1, 2, 5) if power * factor <= extent / 5.99)
    middle, half = (low + high) / 2, 0.52 * extent
    return math.floor((middle - half) / step) * step, math.ceil((middle + half) / step) * step


def plot(lows: Floats, highs: Floats, scale: Scale, rows: int) -> list[str]:
    """Rows of text, top first, with each dot column filled from its low to its high. Several
    curves, one in each row of the arrays, are laid over each other."""
    dots = 4 * rows
    depths = (scale[1] - np.array([highs, lows])) / (scale[1] - scale[0]) * dots
    ends = np.minimum(np.maximum(depths, 0), dots - 1)
    ends[1] += 1
    ends = np.where(np.isnan(highs + lows), 0, ends).astype(np.intp)
    # How many dots of each row lie above the top of a column, and above its bottom.
    above = np.minimum(np.maximum(ends[..., None, :] - np.arange(0, dots, 4)[:, None], 0), 4)
    bits = _TOP_BITS[0].take(above[..., 0::2]) + _TOP_BITS[1].take(above[..., 1::2])
    curves = bits[1] - bits[0]
    letters = _LETTERS.take(np.bitwise_or.reduce(curves) if curves.ndim > 2 else curves)
    return letters.view(f"U{letters.shape[1]}").ravel().tolist()  # type: ignore[no-any-return]
