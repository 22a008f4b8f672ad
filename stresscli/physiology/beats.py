"""Beats from any heart signal: an ECG, a pulse wave, or given intervals."""

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats
from stresscli.physiology.intervals import Beats, judged
from stresscli.physiology.ppg import Pulses, find_pulses
from stresscli.physiology.quality import Seconds
from stresscli.signal import Signal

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
    return judged(time_s, np.insert(rr_ms, opening, np.nan), spare_breathing=revision > 1)


def real_pulses(wave: Signal, seconds: Seconds) -> Pulses:
    """The pulses of a wave that are more than a trace in the raw signal."""
    pulses = find_pulses(wave)
    swing = np.interp(pulses.time_s, seconds.time_s, seconds.swing) if len(seconds.swing) else 0
    real = ~(rows.ratio(pulses.height, swing) < LEAST_PULSE_SHARE)
    return Pulses(*(column[real] for column in vars(pulses).values()))


def pulse_beats(pulses: Pulses, signal: Signal, seconds: Seconds) -> Beats:
    rr_ms = _intervals_ms(pulses.time_s, signal, seconds)
    return judged(pulses.time_s, rr_ms, pulses.likeness < LEAST_LIKENESS)


def beats_at(time_s: Floats, signal: Signal, seconds: Seconds, revision: int) -> Beats:
    rr_ms = _intervals_ms(time_s, signal, seconds)
    return judged(time_s, rr_ms, spare_breathing=revision > 1 and signal.kind == "ecg")


def _intervals_ms(time_s: Floats, signal: Signal, seconds: Seconds) -> Floats:
    """No interval spans a hole or a faulty second."""
    rr_ms = 1000 * np.diff(time_s, prepend=np.nan)
    holes_s = signal.time_at(np.flatnonzero(np.isnan(signal.values(np.float32))))
    for breaks_s in (holes_s, seconds.time_s[seconds.fault > 0]):
        rr_ms[np.diff(np.searchsorted(breaks_s, time_s), prepend=0) > 0] = np.nan
    return rr_ms
