"""Run a detector that needs a whole segment so that it works live and in chunks.

Segments of 12 s lie on a fixed grid of the recording, and each gives the beats of one short slot
near its end. A beat at time t then rests only on the samples from t - 11 s to t + 2.5 s.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stresscli import rows
from stresscli.arrays import Floats, Ints
from stresscli.physiology.filters import refined, resampled
from stresscli.signal import Signal

RATE_HZ = 256.0
REFRACTORY_S = 0.25
SEGMENTS_AT_ONCE = 128

# Spans in samples.
SEGMENT, SLOT, AHEAD = 3072, 320, 300
BACK = SEGMENT - SLOT - AHEAD
OVERLAP = 12  # two segments may put one beat on either side of the edge between their slots
HOLE_REACH = 25

# For each peak, the row of its segment and its place there in samples.
Peaks = tuple[Ints, Floats]


def beats_by_segment(find: Callable[..., Peaks], signal: Signal, *beside: Signal) -> Floats:
    """The sorted beat times. `find` gets a matrix for each signal: segments less their means."""
    if len(signal.samples) < signal.rate / 2:
        return np.empty(0)
    slots = np.arange(signal.time_at(0) * RATE_HZ // SLOT, signal.end_s * RATE_HZ / SLOT, dtype=int)
    found = []
    for first in range(0, len(slots), SEGMENTS_AT_ONCE):
        starts = slots[first : first + SEGMENTS_AT_ONCE] * SLOT - BACK
        segments = [_segments(each, starts) for each in (signal, *beside)]
        row, place = find(*map(_centred, segments))
        in_slot = (place >= BACK - OVERLAP) & (place < BACK + SLOT)
        row, place = row[in_slot], place[in_slot]
        around = place.astype(int)[:, None] + np.arange(-HOLE_REACH, HOLE_REACH + 1)
        whole = np.isfinite(segments[0][row[:, None], around]).all(axis=1)
        found.append((starts[row] + place)[whole] / RATE_HZ)
    time_s = np.sort(np.concatenate(found))
    return time_s[np.diff(time_s, prepend=-np.inf) > REFRACTORY_S / 2]


def peaks_above(traces: Floats, heights: Floats, apart_s: float = REFRACTORY_S) -> Peaks:
    """The peaks above each row's height; of two that are too close, the higher."""
    from scipy.signal import find_peaks

    apart = round(apart_s * RATE_HZ)
    # The padding keeps the peaks of one row from competing with those of the next.
    scaled = np.pad(rows.ratio(traces, heights[:, None]), ((0, 0), (0, apart)))
    line = np.nan_to_num(scaled.ravel(), copy=False)
    peaks = find_peaks(line, height=1, distance=apart)[0]
    peaks = peaks[line[peaks] > line[peaks - 1]]
    row = peaks // scaled.shape[1]
    return row, refined(line, peaks) - row * scaled.shape[1]


def typical_top(traces: Floats) -> Floats:
    """For each row, the median of the largest values of its 1.5 s stretches that hold any."""
    tops = traces.reshape(len(traces), 8, -1).max(axis=2)
    return rows.median(np.where(tops > 0.02 * tops.max(axis=1, keepdims=True), tops, np.nan))


def _segments(signal: Signal, starts: Ints) -> Floats:
    """A row of samples at `RATE_HZ` for each start, with NaN where there are none."""
    index = np.arange(starts[0], starts[-1] + SEGMENT)
    with np.errstate(invalid="ignore"):  # infinite samples become holes
        piece = resampled(signal.between(index[0] / RATE_HZ - 1, index[-1] / RATE_HZ + 1), RATE_HZ)
    index -= piece.first_index
    inside = (index >= 0) & (index < len(piece.samples))
    values = np.append(piece.samples, np.nan)[np.where(inside, index, -1)]
    values[np.isinf(values)] = np.nan
    return sliding_window_view(values, SEGMENT)[::SLOT]


def _centred(segments: Floats) -> Floats:
    """Holes become zero, and so does what rounding leaves of a constant."""
    means = rows.mean(segments)[:, None]
    centred = segments - means
    return np.where(np.abs(centred) > 1e-11 * np.abs(means), centred, 0.0)
