"""A long column of decimals in a quarter to a half of the memory, with every bit kept.

A sensor's text has few digits, so `12.345` is held as 12345 and divided when it is asked for.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from stresscli.arrays import Array, Floats, Ints, Mask

PIECE_SAMPLES = 1 << 16
_MOST_DIGITS, _PROBES = 9, 100


@dataclass(frozen=True, eq=False)
class _Decimals:
    """`whole / divisor`, but for the `odd` values: NaN, -0.0, and those with more digits."""

    whole: Ints
    divisor: float
    odd_places: Ints
    odd: Floats


Piece = _Decimals | Floats


def packed(values: Floats) -> Piece:
    """At most `PIECE_SAMPLES` values in the smallest form that gives them back."""
    probes = values[:: len(values) // _PROBES + 1]
    divisors = 10.0 ** np.arange(_MOST_DIGITS + 1)[:, None]
    with np.errstate(all="ignore"):  # What does not fit comes back wrong, and so is odd.
        hits = np.sum(np.rint(probes * divisors) / divisors == probes, axis=1)
        divisor = divisors[hits.argmax()].item()
        scaled = np.rint(values * divisor)
        is_small = max(np.fmax.reduce(scaled), -np.fmin.reduce(scaled)) < 2**15
        whole = scaled.astype(np.int16 if is_small else np.int32)
    places = np.flatnonzero((whole / divisor).view(np.int64) != values.view(np.int64))
    if 4 * len(places) > len(values):
        return values.copy()
    return _Decimals(whole, divisor, places, values[places])


def _unpacked(piece: Piece) -> Floats:
    if not isinstance(piece, _Decimals):
        return piece
    values = piece.whole / piece.divisor
    values[piece.odd_places] = piece.odd
    return values


class PackedColumn:
    """Stands in for a read-only array of float64. A slice unpacks only itself; all else, all."""

    dtype, ndim, itemsize = np.dtype(np.float64), 1, 8

    def __init__(self, full_pieces: Sequence[Piece], rest: Floats) -> None:
        self._pieces = [*full_pieces, rest]
        self.shape = (len(full_pieces) * PIECE_SAMPLES + len(rest),)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice) or key.step is not None:
            return self[:][key]
        start, stop, _ = key.indices(len(self))
        values = np.empty(max(stop - start, 0))
        for first, piece in self._placed():
            low, high = max(start, first), min(stop, first + PIECE_SAMPLES)
            if low < high:
                values[low - start : high - start] = _unpacked(piece)[low - first : high - first]
        return values

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self[:], dtype)

    def __iter__(self) -> Iterator[float]:
        yield from self[:]

    def astype(self, dtype: Any) -> Array:
        return self.__array__(dtype)

    def missing(self) -> Mask:
        found = np.zeros(len(self), np.bool_)
        for first, piece in self._placed():
            if isinstance(piece, _Decimals):
                found[first + piece.odd_places[np.isnan(piece.odd)]] = True
            else:
                found[first : first + len(piece)] = np.isnan(piece)
        return found

    def _placed(self) -> Iterator[tuple[int, Piece]]:
        return ((index * PIECE_SAMPLES, piece) for index, piece in enumerate(self._pieces))


def is_missing(values: Array | PackedColumn) -> Mask:
    """`numpy.isnan` that leaves a packed column packed."""
    return values.missing() if isinstance(values, PackedColumn) else np.isnan(values)
