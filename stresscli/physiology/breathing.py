"""Breathing rate, from a belt or from the traces that breathing leaves on the heart's signals.

Breathing moves the height, steepness and baseline of each beat, and the intervals between beats.
Each trace has other rhythms too, so the rate is where their spectra agree.
"""

from functools import cache

import numpy as np

from stresscli.arrays import Floats
from stresscli.physiology.filters import resampled
from stresscli.physiology.intervals import Beats
from stresscli.signal import Signal

TRACE_HZ = 4.0
RATES_PER_MIN = np.arange(3.0, 70.0, 0.1)
SEGMENT_S, STEP_S = 60.0, 10.0
SHORTEST_S = 30.0
LEAST_COVERED_SHARE = 0.5
FEWEST_BEATS = 15
# Breathing moves the size of beats, or their intervals, by more than this share. Noise has peaks too.
LEAST_SWING = 0.01
# Where a beat's shape is read, around the R peak or the pulse's upstroke.
SHAPE_S = {"ecg": (-0.06, 0.06), "ppg": (-0.15, 0.2)}
PEAK_REACH_PER_MIN = 2.0
SLOW_PER_MIN = 9.0
# The share of the power that a peak needs, and that a slow one needs: blood pressure swings the
# pulse and the intervals at about 6 a minute too, though less purely than slow breathing does.
LEAST_SHARES = {"resp": (0.3, 0.3), "ecg": (0.16, 0.25), "ppg": (0.22, 0.6), "rr": (0.35, 0.7)}


def breathing_rates(
    signal: Signal, beats: Beats | None, end_s: Floats, length_s: float = 120
) -> Floats:
    """Breaths a minute in each span that ends at `end_s`; NaN where no rate stands out.

    A belt needs no `beats`; an ECG, a pulse wave and intervals do.
    """
    rates = np.full(len(end_s), np.nan)
    if length_s < SHORTEST_S:
        return rates
    for index, last_s in enumerate(end_s):
        grid_s = np.arange(last_s - length_s, last_s, 1 / TRACE_HZ)
        piece = signal.between(last_s - length_s, last_s) if signal.rate_hz else signal
        if signal.kind == "resp":
            rates[index] = _rate(_belt_trace(piece, grid_s), RATES_PER_MIN[-1], signal.kind)
        elif beats is not None and signal.kind in LEAST_SHARES:
            rates[index] = _rate(*_heart_traces(piece, beats, grid_s), signal.kind)
    return rates


def _belt_trace(belt: Signal, grid_s: Floats) -> list[Floats]:
    slow = resampled(belt, TRACE_HZ)
    known = np.flatnonzero(np.isfinite(slow.samples))
    if len(known) < LEAST_COVERED_SHARE * len(grid_s):
        return []
    return [np.interp(grid_s, slow.time_at(known), slow.samples[known])]


def _heart_traces(piece: Signal, beats: Beats, grid_s: Floats) -> tuple[list[Floats], float]:
    """The traces of the normal beats, and the fastest breathing that so many beats can show."""
    inside = slice(*np.searchsorted(beats.time_s, grid_s[[0, -1]]))
    normal = beats.ok[inside] & ~beats.irregular[inside]
    time_s, rr_ms = beats.time_s[inside][normal], beats.rr_ms[inside][normal]
    covered = rr_ms.sum() / 1000 * TRACE_HZ / len(grid_s)
    if len(time_s) < FEWEST_BEATS or covered < LEAST_COVERED_SHARE:
        return [], 0
    traces: list[Floats] = []
    median_ms = float(np.median(rr_ms))
    for values in (rr_ms, *_shapes(piece, time_s, median_ms / 1000)):
        known = np.isfinite(values)
        if known.sum() >= FEWEST_BEATS:
            traces.append(np.interp(grid_s, time_s[known], _winsorised(values[known])))
    if len(traces) > 1 and all(each.std() < LEAST_SWING * each.mean() for each in traces[:2]):
        return [], 0
    return traces, 30_000 / median_ms


def _winsorised(values: Floats) -> Floats:
    """Without the spikes of odd beats, which would spread over the whole spectrum."""
    low, high = np.percentile(values, [10, 90])
    return np.clip(values, low - (high - low) / 2, high + (high - low) / 2)


def _shapes(piece: Signal, time_s: Floats, interval_s: float) -> list[Floats]:
    """The size, steepness and baseline of each beat."""
    if piece.kind not in SHAPE_S or not len(piece.samples):
        return []
    values = piece.values()
    sample_s = piece.time_at(np.arange(len(values)))

    def around(first_s: float, last_s: float) -> Floats:
        at_s = time_s[:, None] + np.linspace(first_s, last_s, 64)
        return np.asarray(np.interp(at_s, sample_s, values, left=np.nan, right=np.nan))

    beat = around(*SHAPE_S[piece.kind])
    baseline = around(-interval_s / 2, interval_s / 2).mean(axis=1)
    return [beat.std(axis=1), np.diff(beat, axis=1).std(axis=1), baseline]


def _rate(traces: list[Floats], fastest_per_min: float, kind: str) -> float:
    """The peak of the joined spectra, in which the purer traces count for more."""
    traces = [trace for trace in traces if np.ptp(trace) > 1e-9 * np.abs(trace).max()]
    if not traces:
        return np.nan
    rates = RATES_PER_MIN[RATES_PER_MIN <= fastest_per_min]
    near = _near()[: len(rates), : len(rates)]
    # Slow drifts are the stronger in the heart's traces; weighing by the rate evens that out.
    spectra = _normalised(_spectra(np.array(traces), rates) * (1 if kind == "resp" else rates))
    joint = spectra[0]
    if len(spectra) > 1:
        purity = (spectra.mean(axis=1) @ near).max(axis=1)
        joint = np.average(spectra, axis=0, weights=purity**2 + 1e-12)
    overall = joint.mean(axis=0) @ near
    best = overall.argmax()
    least, least_slow = LEAST_SHARES[kind]
    if overall[best] < (least_slow if rates[best] < SLOW_PER_MIN else least):
        return np.nan
    # Each segment has its own peak, so that a pace that changes gives its mean.
    # One without a clear peak, as in a hole, counts for little.
    scores = joint * overall
    return float(np.average(rates[scores.argmax(axis=1)], weights=scores.max(axis=1)))


@cache
def _near() -> Floats:
    """1 where two rates belong to one peak."""
    return np.asarray(np.abs(RATES_PER_MIN[:, None] - RATES_PER_MIN) <= PEAK_REACH_PER_MIN, float)


def _spectra(traces: Floats, rates_per_min: Floats) -> Floats:
    """Power by trace, segment and rate."""
    size = min(round(SEGMENT_S * TRACE_HZ), traces.shape[1])
    segments = np.lib.stride_tricks.sliding_window_view(traces, size, axis=1)
    segments = segments[:, :: round(STEP_S * TRACE_HZ)]
    place = np.arange(size) - (size - 1) / 2
    segments = segments - segments.mean(axis=2, keepdims=True)
    segments = segments - (segments @ place / (place @ place))[..., None] * place
    step_per_min = RATES_PER_MIN[1] - RATES_PER_MIN[0]
    spectra = np.fft.rfft(segments * np.hanning(size), round(60 * TRACE_HZ / step_per_min))
    return np.asarray(np.abs(spectra[..., np.rint(rates_per_min / step_per_min).astype(int)]) ** 2)


def _normalised(power: Floats) -> Floats:
    """Each segment's spectrum over its sum. A nearly silent one, as in a hole, stays small."""
    total = power.sum(axis=2, keepdims=True)
    least = np.median(total, axis=1, keepdims=True) / 2
    return np.asarray(power / (np.maximum(total, least) + 1e-300))
