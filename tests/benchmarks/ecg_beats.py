"""ECG beat detectors on MIT-BIH: accuracy, RMSSD error and time.

Run `STRESS_DATA=folder OMP_NUM_THREADS=1 python tests/benchmarks/ecg_beats.py [detector ...]`.
"""

import os
import sys
import time
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from stresscli.physiology.ecg import find_ecg_beats
from stresscli.physiology.published.detectors import find_published_beats
from stresscli.signal import Signal

BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
TOLERANCE_S = 0.1
WINDOW_S = 60
LONG_RUN_S = 3


def stress_beats(ecg, rate_hz):
    return find_ecg_beats(Signal(name="ecg", kind="ecg", unit="mV", rate_hz=rate_hz, samples=ecg))


def published_beats(detector, ecg, rate_hz):
    signal = Signal(name="ecg", kind="ecg", unit="mV", rate_hz=rate_hz, samples=ecg)
    return find_published_beats(detector, signal)


def sleepecg_beats(ecg, rate_hz):
    import sleepecg

    return sleepecg.detect_heartbeats(ecg, rate_hz, backend="c") / rate_hz


def neurokit_beats(ecg, rate_hz):
    import neurokit2

    cleaned = neurokit2.ecg_clean(ecg, sampling_rate=rate_hz)
    return neurokit2.ecg_findpeaks(cleaned, sampling_rate=rate_hz)["ECG_R_Peaks"] / rate_hz


DETECTORS = {"stress": stress_beats, "SleepECG": sleepecg_beats, "NeuroKit2": neurokit_beats}
DETECTORS |= {name: partial(published_beats, name) for name in ("fourier", "bandpass", "wavelet")}


@dataclass
class Record:
    ecg: np.ndarray
    rate_hz: float
    beats_s: np.ndarray
    is_normal: np.ndarray


def read_record(path):
    record, notes = wfdb.rdrecord(str(path), channels=[0]), wfdb.rdann(str(path), "atr")
    symbols = np.array(notes.symbol)
    is_beat = np.isin(symbols, BEAT_SYMBOLS)
    beats_s = notes.sample[is_beat] / record.fs
    return Record(record.p_signal[:, 0].copy(), record.fs, beats_s, symbols[is_beat] == "N")


def with_noise(ecg, noise):
    noise = noise[: len(ecg)] - noise[: len(ecg)].mean()
    return ecg + noise * ecg.std() / noise.std()


def matched(true_s, found_s):
    """The found time of each true beat, NaN if it has none. No found beat is used twice."""
    if not len(found_s):
        return np.full(len(true_s), np.nan)
    nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, true_s)
    close = np.flatnonzero(np.abs(found_s[nearest] - true_s) <= TOLERANCE_S)
    used, first = np.unique(nearest[close], return_index=True)
    times_s = np.full(len(true_s), np.nan)
    times_s[close[first]] = found_s[used]
    return times_s


def pooled_f1(records, found):
    pairs = list(zip((record.beats_s for record in records), found, strict=True))
    hits = sum(np.isfinite(matched(*pair)).sum() for pair in pairs)
    return 2 * hits / sum(len(true_s) + len(found_s) for true_s, found_s in pairs)


def rmssd_errors_ms(record, found_s):
    """One error per window, over the runs of three normal beats that were all found."""
    times_s = np.where(record.is_normal, matched(record.beats_s, found_s), np.nan)
    steps_s = np.diff([times_s, record.beats_s], 2)
    windows = np.where(np.isfinite(steps_s[0]), record.beats_s[2:] // WINDOW_S, -1)
    for window, count in zip(*np.unique(windows, return_counts=True), strict=True):
        if window >= 0 and count >= 20:
            found, true = np.sqrt(np.mean(steps_s[:, windows == window] ** 2, axis=1))
            yield 1000 * abs(found - true)


def timed_beats(detect, records):
    """The beats of every record, and the best time of three runs, or of one that is long."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        found = [detect(record.ecg, record.rate_hz) for record in records]
        seconds.append(time.process_time() - start)
        if seconds[-1] > LONG_RUN_S:
            break
    return found, min(seconds)


def main(names):
    data = Path(os.environ["STRESS_DATA"])
    records = [read_record(path.with_suffix("")) for path in sorted(data.glob("mitdb/*.hea"))]
    noise = wfdb.rdrecord(str(data / "ecg-noise" / "em")).p_signal[:, 0]
    print(f"{len(records)} records; time is relative to {names[0]}")
    print("detector    clean F1  upside down   noisy  RMSSD error ms  90th percentile   time")
    seconds = {}
    for name in names:
        detect = DETECTORS[name]
        clean, seconds[name] = timed_beats(detect, records)
        flipped = [detect(-record.ecg, record.rate_hz) for record in records]
        noisy = [detect(with_noise(record.ecg, noise), record.rate_hz) for record in records]
        errors = [e for pair in zip(records, clean, strict=True) for e in rmssd_errors_ms(*pair)]
        print(
            f"{name:10}{pooled_f1(records, clean):10.4f}{pooled_f1(records, flipped):13.4f}"
            f"{pooled_f1(records, noisy):8.4f}{np.median(errors):16.2f}"
            f"{np.percentile(errors, 90):17.2f}{seconds[name] / seconds[names[0]]:7.2f}"
        )


if __name__ == "__main__":
    main(sys.argv[1:] or list(DETECTORS))
