"""PPG beat detectors on BIDMC, against SleepECG's beats in lead II after the best constant delay.

Run `STRESS_DATA=folder OMP_NUM_THREADS=1 python tests/benchmarks/ppg_beats.py`.
"""

import os
import time
from functools import partial
from pathlib import Path

import neurokit2
import numpy as np
import sleepecg

from stresscli.features.body import Body
from stresscli.signal import Signal

RATE_HZ = 125
TOLERANCE_S = 0.15
DELAYS_S = np.arange(0, 1.001, 0.01)


def stress_beats(ppg, ecg, detector="default", with_ecg=False):
    signals = [
        Signal(name=kind, kind=kind, unit="a.u.", rate_hz=RATE_HZ, samples=samples)
        for kind, samples in (("ppg", ppg), ("ecg", ecg))
    ]
    return Body(signals if with_ecg else signals[:1], detector).beats(signals[0]).time_s


def neurokit_beats(ppg, ecg):
    cleaned = neurokit2.ppg_clean(ppg, sampling_rate=RATE_HZ)
    return neurokit2.ppg_findpeaks(cleaned, sampling_rate=RATE_HZ)["PPG_Peaks"] / RATE_HZ


DETECTORS = {
    "stress": stress_beats,
    "NeuroKit2": neurokit_beats,
    "fourier": partial(stress_beats, detector="fourier"),
    "fourier with ECG": partial(stress_beats, detector="fourier", with_ecg=True),
}


def f1_precision_recall(true_s, found_s):
    """No found beat is matched twice."""
    if not len(found_s):
        return 0.0, np.nan, 0.0
    nearest = np.searchsorted((found_s[1:] + found_s[:-1]) / 2, true_s)
    hits = np.unique(nearest[np.abs(found_s[nearest] - true_s) <= TOLERANCE_S])
    f1 = 2 * len(hits) / (len(true_s) + len(found_s))
    return f1, len(hits) / len(found_s), len(hits) / len(true_s)


def main():
    paths = sorted(Path(os.environ["STRESS_DATA"]).glob("bidmc/*.csv.gz"))
    records = [np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T for path in paths]
    truths_s = [sleepecg.detect_heartbeats(ecg.copy(), RATE_HZ) / RATE_HZ for _, ecg in records]
    print(f"{len(records)} records; time is relative to stress")
    print("detector           mean F1  median  lowest   time  precision  recall")
    seconds = {}
    for name, detect in DETECTORS.items():
        detect(*records[0])  # imports are not timed
        start = time.process_time()
        found = [detect(*record) for record in records]
        seconds[name] = time.process_time() - start
        best = [
            max(f1_precision_recall(true_s + delay_s, found_s) for delay_s in DELAYS_S)
            for true_s, found_s in zip(truths_s, found, strict=True)
        ]
        scores, precisions, recalls = np.transpose(best)
        print(
            f"{name:17}{np.mean(scores):9.4f}{np.median(scores):8.4f}{min(scores):8.4f}"
            f"{seconds[name] / seconds['stress']:7.2f}"
            f"{np.nanmean(precisions):11.2f}{np.mean(recalls):8.2f}"
        )


if __name__ == "__main__":
    main()
