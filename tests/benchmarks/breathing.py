"""Breathing rate on BIDMC over 2-minute spans, against the annotated breaths.

Run `STRESS_DATA=folder OMP_NUM_THREADS=1 python tests/benchmarks/breathing.py`.
"""

import os
from functools import partial
from pathlib import Path

import numpy as np

from stresscli.features.body import Body
from stresscli.physiology.breathing import breathing_rates
from stresscli.signal import Signal

RATE_HZ = 125
END_S = np.array([120.0, 240, 360, 480])


def records(folder):
    """The signals of each record by kind, and its true rate in each span."""
    marks = np.loadtxt(folder / "bidmc-breaths.csv", str, delimiter=",", skiprows=1)
    for path in sorted(folder.glob("bidmc/*.csv.gz")):
        columns = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T
        signals = {
            kind: Signal(name=kind, kind=kind, unit="a.u.", rate_hz=RATE_HZ, samples=samples)
            for kind, samples in zip(("ppg", "ecg"), columns, strict=True)
        }
        breath_s = marks[marks[:, 0] == path.name.split(".")[0], 1].astype(float)
        spans = [breath_s[(breath_s >= end - 120) & (breath_s < end)] for end in END_S]
        yield signals, [60 / np.diff(span).mean() for span in spans]


def from_wave(signals, kind):
    return breathing_rates(signals[kind], Body([signals[kind]]).beats(signals[kind]), END_S)


def from_intervals(signals):
    beats = Body([signals["ecg"]]).beats(signals["ecg"])
    rr = Signal(
        name="rr", kind="rr", unit="ms", rate_hz=None, samples=beats.rr_ms, times_s=beats.time_s
    )
    return breathing_rates(rr, beats, END_S)


def from_neurokit(signals):
    import neurokit2

    cleaned = neurokit2.ecg_clean(signals["ecg"].samples, RATE_HZ)
    peaks = neurokit2.ecg_peaks(cleaned, RATE_HZ)[1]
    heart_rate = neurokit2.signal_rate(peaks["ECG_R_Peaks"], RATE_HZ, len(cleaned))
    rate = neurokit2.rsp_rate(neurokit2.ecg_rsp(heart_rate, RATE_HZ), sampling_rate=RATE_HZ)
    return [span.mean() for span in np.array_split(rate, len(END_S))]


METHODS = {
    "ECG": partial(from_wave, kind="ecg"),
    "pulse wave": partial(from_wave, kind="ppg"),
    "intervals alone": from_intervals,
    "NeuroKit2, ECG": from_neurokit,
}


def main():
    loaded = list(records(Path(os.environ["STRESS_DATA"])))
    print(f"{len(loaded)} records; errors in breaths a minute")
    print("source           mean error  median  answered")
    for name, rates in METHODS.items():
        errors = np.abs([np.subtract(rates(signals), true) for signals, true in loaded])
        print(
            f"{name:17}{np.nanmean(errors):10.2f}{np.nanmedian(errors):8.2f}"
            f"{np.isfinite(errors).mean():10.0%}"
        )


if __name__ == "__main__":
    main()
