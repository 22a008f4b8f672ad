"""Beats from any heart signal: an ECG, a pulse wave, or given intervals."""

from dataclasses import replace

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Mask
from stresscli.physiology.intervals import Beats, judged
from stresscli.physiology.ppg import Pulses, find_pulses
from stresscli.physiology.quality import Seconds
from stresscli.signal import MARKED_UNUSABLE, Signal, is_near

LEAST_LIKENESS = 0.8
# Below this share of the raw swing, a "pulse" is what the filter left of mains hum.
LEAST_PULSE_SHARE = 0.03


def given_beats(signal: Signal, revision: int) -> Beats:
    """The beats of a list of intervals. One that follows a pause starts a new run."""
    assert signal.times_s is not None
    time_s, rr_ms = signal.times_s.astype(np.float64), signal.values()
    unexplained_ms = 1000 * np.diff(time_s, prepend=np.nan) - rr_ms
    # The beat that opens the run is listed too, so that no difference spans the pause.
    opening = np.flatnonzero(~(unexplained_ms < 0.5 * rr_ms) & (rr_ms > 0))
    time_s = np.insert(time_s, opening, time_s[opening] - rr_ms[opening] / 1000)
    rr_ms = np.insert(rr_ms, opening, np.nan)
    if signal.overruled_s or _marked_spans(signal):
        return judged(*_corrected_intervals(time_s, rr_ms, signal), spare_breathing=revision > 1)
    return judged(time_s, rr_ms, spare_breathing=revision > 1)


def real_pulses(wave: Signal, signal: Signal, seconds: Seconds) -> Pulses:
    """The pulses of a wave that are more than a trace in the raw signal, and not overruled."""
    pulses = find_pulses(wave)
    swing = np.interp(pulses.time_s, seconds.time_s, seconds.swing) if len(seconds.swing) else 0
    real = ~(rows.ratio(pulses.height, swing) < LEAST_PULSE_SHARE)
    real &= ~is_near(pulses.time_s, signal.overruled_s)
    return Pulses(*(column[real] for column in vars(pulses).values()))


def pulse_beats(pulses: Pulses, signal: Signal, seconds: Seconds) -> Beats:
    time_s = _corrected_times(pulses.time_s, signal)
    # A pulse that was added by hand, or has none before it to be like, is taken on trust.
    likeness = np.ones(len(time_s))
    _, own, found = np.intersect1d(time_s, pulses.time_s, return_indices=True)
    likeness[own] = np.nan_to_num(pulses.likeness[found], nan=1)
    beats = judged(time_s, _intervals_ms(time_s, signal, seconds), likeness < LEAST_LIKENESS)
    return replace(beats, likeness=likeness)


def beats_at(time_s: Floats, signal: Signal, seconds: Seconds, revision: int) -> Beats:
    time_s = _corrected_times(time_s, signal)
    rr_ms = _intervals_ms(time_s, signal, seconds)
    return judged(time_s, rr_ms, spare_breathing=revision > 1 and signal.kind == "ecg")


def _marked_spans(signal: Signal) -> list[tuple[float, float]]:
    return [(gap.start_s, gap.end_s) for gap in signal.gaps if gap.reason == MARKED_UNUSABLE]


def reach_marked(start_s: Floats, end_s: Floats, signal: Signal) -> Mask:
    """Whether each stretch touches a span that is marked unusable."""
    starts_s, ends_s = np.sort(np.reshape(_marked_spans(signal), (-1, 2)), axis=0).T
    begun, over = (
        np.searchsorted(starts_s, end_s, "right"),
        np.searchsorted(ends_s, start_s, "right"),
    )
    return np.asarray(begun > over)


def _corrected_times(found_s: Floats, signal: Signal) -> Floats:
    time_s = found_s[~is_near(found_s, signal.overruled_s)]
    if signal.added_beats_s:
        time_s = np.union1d(time_s, signal.added_beats_s)
    return time_s[~reach_marked(time_s, time_s, signal)]


def _corrected_intervals(
    given_s: Floats, given_ms: Floats, signal: Signal
) -> tuple[Floats, Floats]:
    """Given intervals are joined and split, since the times of their beats may be less exact."""
    time_s = _corrected_times(given_s, signal)
    before_s = np.append(np.nan, time_s)[:-1]
    rr_ms = 1000 * (time_s - before_s)
    if len(given_s):
        lag_ms = np.nancumsum(given_ms - 1000 * np.diff(given_s, prepend=np.nan))
        rr_ms += np.diff(np.interp(time_s, given_s, lag_ms), prepend=np.nan)
        place = np.minimum(np.searchsorted(given_s, time_s), len(given_s) - 1)
        untouched = (given_s[place] == time_s) & (given_s[place - 1] == before_s)
        rr_ms[untouched] = given_ms[place[untouched]]
    rr_ms[reach_marked(before_s, time_s, signal)] = np.nan
    return time_s, rr_ms


def _intervals_ms(time_s: Floats, signal: Signal, seconds: Seconds) -> Floats:
    """No interval spans a hole or a faulty second."""
    rr_ms = 1000 * np.diff(time_s, prepend=np.nan)
    holes_s = signal.time_at(np.flatnonzero(np.isnan(signal.values(np.float32))))
    for breaks_s in (holes_s, seconds.time_s[seconds.fault > 0]):
        rr_ms[np.diff(np.searchsorted(breaks_s, time_s), prepend=0) > 0] = np.nan
    return rr_ms
