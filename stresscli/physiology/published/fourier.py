"""R peaks and systolic peaks after an FFT filter (Platonov 2023, master's thesis, ITMO University).

Both signals lose their mean and are squared, so a pulse gives two peaks: its crest and its trough.
Chosen here: an R peak must pass the mean of the positive values itself, blanking reaches 30 ms each
way, and the systolic peak of a pair is the one where the PPG is higher.

Where no ECG lies beside the PPG, the blanking and the rule of two peaks between R peaks are
skipped, and every peak at which the PPG is above its mean is systolic.
"""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints
from stresscli.physiology.published.segments import RATE_HZ, SEGMENT, Peaks, peaks_above

ECG_BAND_HZ = (0.5, 15.0)
PPG_BAND_HZ = (0.5, 3.0)
BLANK = round(0.03 * RATE_HZ)
PULSE_PEAKS_APART_S = 0.15


def r_peaks(ecg: Floats) -> Peaks:
    passed = _band(ecg**2, *ECG_BAND_HZ)
    # Holes are zero, and the filter's ringing in them would lower the mean.
    positive = np.where((passed > 0) & (ecg != 0), passed, np.nan)
    return peaks_above(passed, rows.mean(positive))


def systolic_peaks(ppg: Floats, ecg: Floats | None = None) -> Peaks:
    r_row, r_place = (np.empty(0, int), np.empty(0)) if ecg is None else r_peaks(ecg)
    squared = ppg**2
    squared[r_row[:, None], _sample(r_place[:, None] + np.arange(-BLANK, BLANK + 1))] = 0
    passed = np.maximum(_band(squared, *PPG_BAND_HZ), 0)
    row, place = peaks_above(passed, 1e-6 * passed.max(axis=1), PULSE_PEAKS_APART_S)
    level = ppg[row, _sample(place)]

    # Of the peaks that lie between two R peaks of one segment, the first and how many.
    first = np.searchsorted(row * SEGMENT + place, r_row * SEGMENT + r_place)
    pairs = first[:-1][(np.diff(first) == 2) & (np.diff(r_row) == 0)]
    systolic = (level > 0) & ~np.isin(row, r_row)
    systolic[pairs + (level[pairs + 1] > level[pairs])] = True
    return row[systolic], place[systolic]


def _sample(place: Floats) -> Ints:
    return np.clip(np.rint(place), 0, SEGMENT - 1).astype(np.int64)


def _band(segments: Floats, low_hz: float, high_hz: float) -> Floats:
    frequency_hz = np.fft.rfftfreq(SEGMENT, 1 / RATE_HZ)
    inside = (frequency_hz >= low_hz) & (frequency_hz <= high_hz)
    return np.fft.irfft(np.fft.rfft(segments) * inside, SEGMENT)
