"""Where an induced state holds, after Platonov 2023.

The recipe: differentiate four features over time, smooth and sum them, find the peaks, and take
the stretch between peaks that is longest, most level at its ends and nearest the middle.

Chosen here, where the source is silent:
- Each feature is standardised before the sum, the two skewed ones as logarithms. The delay of
  the pulse is negated, since it falls when the others rise. Holes are bridged by straight lines.
- The smoothing is the narrowest that the source uses, which keeps the ends sharpest.
- Falls are peaks as rises are, and so are the two limits of the search.
- Any two peaks bound a stretch, so a ripple does not cut one in two. The three merits multiply.

Added: a fourth merit, the distance from the first minutes. Without it a long rest after a short
task would be taken for the state.
"""

from dataclasses import dataclass

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Ints
from stresscli.errors import InputError
from stresscli.features.feature_table import FeatureSettings, FeatureTable

FEATURES = FeatureSettings(feature_set="functional", window_s=120.0, step_s=10.0)
DIRECTIONS = {"hr_bpm": 1, "stress_index": 1, "r_to_pulse_ms": -1, "eda_sd_us": 1}
SKEWED = ("stress_index", "eda_sd_us")
SKIPPED_FIRST_S, SKIPPED_LAST_S, SHORTEST_STRETCH_S = 300.0, 600.0, 300.0
SHORTEST_RECORDING_S = SKIPPED_FIRST_S + SHORTEST_STRETCH_S + SKIPPED_LAST_S
SMOOTHING_WINDOWS, SMOOTHING_ORDER = 35, 3
LEAST_KNOWN_SHARE = 0.5
# A distance under this many standard deviations counts for little, and length decides.
SLIGHT_SD = 0.5


@dataclass(frozen=True, eq=False)
class Stretch:
    """`change` is the summed curve at `time_s`; `features` are those that went into it.
    It `is_whole` if both of its ends are only the limits of the search."""

    start_s: float
    end_s: float
    time_s: Floats
    change: Floats
    features: tuple[str, ...]
    is_whole: bool


def find_stretch(table: FeatureTable, not_before_s: float = 0.0) -> Stretch:
    """The best stretch in a table of FEATURES that lasts SHORTEST_RECORDING_S or more."""
    from scipy.signal import find_peaks, savgol_filter

    time_s = (table.start_s + table.end_s) / 2
    series = _standardised(table)
    level = np.mean(list(series.values()), axis=0)
    # Both steps are linear, so one pass over the sum stands for a pass over each feature.
    change = savgol_filter(np.gradient(level), SMOOTHING_WINDOWS, SMOOTHING_ORDER)
    to_s = table.end_s[-1] - SKIPPED_LAST_S
    from_s = min(max(SKIPPED_FIRST_S, not_before_s), to_s - SHORTEST_STRETCH_S)
    limits = np.searchsorted(time_s, [from_s, to_s])
    peaks = np.union1d(find_peaks(np.abs(change))[0].clip(*limits), limits)
    pairs = np.nonzero(time_s[peaks] - time_s[peaks, None] >= SHORTEST_STRETCH_S)
    first, last = peaks[pairs[0]], peaks[pairs[1]]
    opening = np.median(level[table.end_s <= SKIPPED_FIRST_S])
    best = np.argmax(_scores((level - opening) / (level.std() or 1), first, last))
    start_s, end_s = float(time_s[first[best]]), float(time_s[last[best]])
    is_whole = [first[best], last[best]] == limits.tolist()
    return Stretch(start_s, end_s, time_s, change, tuple(series), is_whole)


def _standardised(table: FeatureTable) -> dict[str, Floats]:
    series = {}
    for name, direction in DIRECTIONS.items():
        values = table.columns.get(name, np.full(len(table), np.nan))
        if name in SKEWED:
            values = rows.log(values)
        known = np.isfinite(values)
        if known.mean() >= LEAST_KNOWN_SHARE and np.ptp(values[known]) > 0:
            values = np.interp(table.end_s, table.end_s[known], values[known])
            series[name] = direction * (values - values.mean()) / values.std()
    if not series:
        raise InputError(
            "The signals are unusable or flat for more than half of the recording.",
            "Look at them with `stress info RECORDING`, or label by hand with --from and --to.",
        )
    return series


def _scores(level: Floats, first: Ints, last: Ints) -> Floats:
    """`level` is in standard deviations from the first minutes."""
    total = np.append(0, np.cumsum(level))

    def mean(start: Ints, stop: Ints) -> Floats:
        return np.asarray((total[stop] - total[start]) / (stop - start))

    # Windows this near an end still hold some of what lies outside.
    edge = round(FEATURES.window_s / FEATURES.step_s / 2)
    tilt = mean(first + edge, first + 3 * edge) - mean(last - 3 * edge, last - edge)
    # Squared, so that a tilt no larger than the noise costs next to nothing.
    levelness = 1 / (1 + (tilt / np.ptp(level).clip(min=1)) ** 2)
    centrality = 1 - ((first + last) / 2 / len(level) - 0.5) ** 2
    distance = mean(first, last) ** 2 + SLIGHT_SD**2
    return np.asarray((last - first) * levelness * centrality * distance)
