"""How regular a series is. Each row is a series, and nothing reaches across a NaN."""

from collections.abc import Callable

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats

TOLERANCE_SD = 0.2
FEWEST_VECTORS = 10
MOST_PAIRS_AT_ONCE = 250_000
NEIGHBOUR_GAP = 10
FOLLOWED_STEPS = 5


def approximate_entropy(series: Floats) -> Floats:
    """Pincus 1991, with vectors of two values."""
    return _in_batches(_approximate_entropy, series)


def k2_entropy(series: Floats) -> Floats:
    """Grassberger and Procaccia 1983: ln(C2 / C3), in nats per step."""
    return _in_batches(_k2_entropy, series)


def lyapunov_exponent(series: Floats) -> Floats:
    """Rosenstein et al. 1993: how fast nearest neighbours part, in nats per step."""
    return _in_batches(_lyapunov_exponent, series)


def lempel_ziv(series: Floats) -> Floats:
    """Lempel and Ziv 1976: the phrases in "above the median or not", over n / log2(n)."""
    above = series > rows.median(series)[:, None] + 1e-6
    letters = np.where(np.isnan(series), ord(" "), ord("0") + above).astype(np.uint8)
    phrases = np.array([_count_phrases(row.tobytes()) for row in letters])
    length = np.where(rows.count(series) >= FEWEST_VECTORS, rows.count(series), np.nan)
    return np.asarray(phrases * np.log2(length) / length)


def _count_phrases(text: bytes) -> int:
    """A phrase ends when it has become new. One cut short by a gap is dropped."""
    text, phrases, start = text.rstrip(), 0, 0
    for end, letter in enumerate(text):
        if letter == ord(" "):
            start = end + 1
        elif text.find(text[start : end + 1], 0, end) < 0:
            phrases, start = phrases + 1, end + 1
    return phrases + (start < len(text))


def _in_batches(measure: Callable[[Floats], Floats], series: Floats) -> Floats:
    """Apply a measure of all pairs to a few rows at a time, which bounds its memory."""
    result = np.full(len(series), np.nan)
    vectors = rows.count(series[:, 2:] + series[:, 1:-1] + series[:, :-2])
    enough = np.flatnonzero((vectors >= FEWEST_VECTORS) & (rows.sd(series) > 1e-6))
    size = max(MOST_PAIRS_AT_ONCE // series.shape[1] ** 2, 1)
    for first in range(0, len(enough), size):
        batch = enough[first : first + size]
        result[batch] = measure(series[batch])
    return result


def _distances(series: Floats) -> tuple[Floats, Floats]:
    """The largest difference between all vectors of two values, and of three, in SDs."""
    scaled = series / rows.sd(series)[:, None]
    single = np.abs(scaled[:, :, None] - scaled[:, None, :])
    two = np.maximum(single[:, :-1, :-1], single[:, 1:, 1:])
    return two, np.maximum(two[:, :-1, :-1], single[:, 2:, 2:])


def _approximate_entropy(series: Floats) -> Floats:
    def mean_log_share(distance: Floats) -> Floats:
        near = np.count_nonzero(distance <= TOLERANCE_SD, axis=2)
        return rows.mean(rows.log(near / np.count_nonzero(near, axis=1)[:, None]))

    two, three = _distances(series)
    return mean_log_share(two) - mean_log_share(three)


def _k2_entropy(series: Floats) -> Floats:
    two, three = _distances(series)
    pairs = np.triu(~np.isnan(three), 1)
    near = [np.sum(pairs & (d <= TOLERANCE_SD), axis=(1, 2)) for d in (two[:, :-1, :-1], three)]
    return rows.log(rows.ratio(*near))


def _lyapunov_exponent(series: Floats) -> Floats:
    distance, _ = _distances(series)
    start = np.arange(distance.shape[1] - FOLLOWED_STEPS + 1)
    steps = np.arange(FOLLOWED_STEPS)
    whole = (
        rows.count(distance.diagonal(axis1=1, axis2=2)[:, start[:, None] + steps]) == FOLLOWED_STEPS
    )
    # Rounding makes equal distances differ a little; that must not choose the neighbour.
    first = distance[:, : len(start), : len(start)].round(6)
    allowed = whole[:, :, None] & whole[:, None, :] & (first > 0)
    allowed &= np.abs(start[:, None] - start) > NEIGHBOUR_GAP
    neighbour = np.where(allowed, first, np.inf).argmin(axis=2)
    row = np.arange(len(series))[:, None]
    apart = np.stack([distance[row, start + step, neighbour + step] for step in steps], axis=1)
    apart = np.where(np.expand_dims(allowed.any(axis=2), 1) & (apart > 1e-6), apart, np.nan)
    return rows.slope(rows.mean(rows.log(apart)))
