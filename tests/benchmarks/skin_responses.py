"""Simulated skin responses of known size, laid into real skin, as we and NeuroKit2 find them.

Each person gives their quietest 3 minutes, since the skin's own responses count as false ones.
Run `STRESS_DATA=folder OMP_NUM_THREADS=1 python tests/benchmarks/skin_responses.py`.
"""

import os
import warnings
import zipfile
from functools import cache, partial
from pathlib import Path

import numpy as np

from stresscli import measures

SIZES_US = {
    "freihaut-strap": (0.05, 1),
    "wesad-wrist": (0.02, 0.5),
    "physionet-stress": (0.02, 0.5),
}
LENGTH_S, WITHIN_S, PEER_HZ = 180, 1.0, 20


def quiet_stretches(folder):
    """The stretch of each person, on the skin throughout, whose 1 s means rise least."""
    for path in sorted(folder.glob("*.zip")):
        with zipfile.ZipFile(path) as archive:
            name = next(each for each in archive.namelist() if each.endswith("EDA.csv"))
            _, rate, *lines = archive.read(name).decode().splitlines()
        rate_hz, samples = round(float(rate)), np.array([x or "nan" for x in lines], float)
        seconds = samples[: len(samples) // rate_hz * rate_hz].reshape(-1, rate_hz)
        means = np.where(seconds.min(axis=1) > 0.1, seconds.mean(axis=1), np.nan)
        rises = np.convolve(np.maximum(np.diff(means), 0), np.ones(LENGTH_S), "valid")
        if np.isfinite(rises).any():
            yield seconds[np.nanargmin(rises) :][:LENGTH_S].ravel(), rate_hz


def laid_in(skin_us, rate_hz, sizes_us, random):
    """The skin with responses, and each one's onset, peak, size and whether it is one of a pair."""
    time_s, truth, total_us = np.arange(len(skin_us)) / rate_hz, [], skin_us.copy()
    for first_s in np.arange(8, LENGTH_S - 15, 16) + random.uniform(0, 4):
        paired = random.random() < 0.5
        for onset_s in [first_s, first_s + random.uniform(1.5, 4)][: 1 + paired]:
            since_s = np.maximum(time_s - onset_s, 0)
            rise = 1 - np.exp(-((since_s / random.uniform(0.7, 1.8)) ** random.uniform(1.3, 2.2)))
            shape = rise * np.exp(-since_s / random.uniform(3, 10))
            size_us = np.exp(random.uniform(*np.log(sizes_us)))
            total_us += size_us * shape / shape.max()
            truth.append((onset_s, time_s[shape.argmax()], size_us, paired))
    return total_us, np.array(truth)


def ours(samples_us, rate_hz):
    found = measures.skin_responses(samples_us, rate_hz=rate_hz)
    return found["onset_s"], found["peak_s"], found["amplitude_us"]


@cache
def peer_peaks(samples, rate_hz, share):
    """The steps of `eda_process`, at 20 Hz since it does not filter a signal of 4 Hz."""
    import neurokit2 as nk

    fast = nk.signal_resample(
        np.array(samples), sampling_rate=rate_hz, desired_sampling_rate=PEER_HZ
    )
    phasic = nk.eda_phasic(nk.eda_clean(fast, PEER_HZ), PEER_HZ)["EDA_Phasic"].to_numpy()
    found = nk.eda_peaks(phasic, PEER_HZ, amplitude_min=share)[1]
    times_s = np.array([found["SCR_Onsets"], found["SCR_Peaks"]]) / PEER_HZ
    return np.vstack([times_s, found["SCR_Amplitude"]])


def neurokit(samples_us, rate_hz, least_us=0.0, share=0.01):
    """Its own threshold is a share of the largest response; users add one in microsiemens."""
    found = peer_peaks(tuple(samples_us), rate_hz, share)
    return found[:, found[2] >= least_us]


METHODS = {
    "stress": ours,
    "NeuroKit2, defaults": partial(neurokit, share=0.1),
    **{
        f"NeuroKit2, {us} uS": partial(neurokit, least_us=us) for us in (0.01, 0.03, 0.05, 0.1, 0.2)
    },
}


def scores(method, trials):
    """A found response answers for one true one, whose onset or peak it has within a second."""
    from scipy.optimize import linear_sum_assignment

    count, errors, hits = 0, [], []
    for samples_us, truth, rate_hz in trials:
        onset_s, peak_s, size_us = method(samples_us, rate_hz)
        apart_s = np.fmin(abs(truth[:, :1] - onset_s), abs(truth[:, 1:2] - peak_s))
        true, found = linear_sum_assignment(np.where(apart_s <= WITHIN_S, apart_s, 1e3))
        near = apart_s[true, found] <= WITHIN_S
        true, found, count = true[near], found[near], count + len(peak_s)
        errors += zip(
            size_us[found] / truth[true, 2] - 1, onset_s[found] - truth[true, 0], strict=True
        )
        hits += zip(np.isin(np.arange(len(truth)), true), truth[:, 3] > 0, strict=True)
    (hit, paired), (size, onset) = np.transpose(hits), np.median(np.abs(errors), axis=0)
    return f"{hit.sum() / count:9.1%}{hit.mean():8.1%}{hit[paired].mean():13.1%}{size:11.1%}{onset:7.2f} s"


def main():
    warnings.simplefilter("ignore")
    random = np.random.default_rng(0)
    for study, sizes_us in SIZES_US.items():
        quiet = list(quiet_stretches(Path(os.environ["STRESS_DATA"]) / study))
        trials = [(*laid_in(*each, sizes_us, random), each[1]) for each in quiet * 2]
        print(f"{study}: {len(quiet)} people, {sum(len(each[1]) for each in trials)} responses")
        print(
            f"{'':20}precision  recall  overlapping  amplitude    onset  a minute with none laid in"
        )
        for name, method in METHODS.items():
            per_min = np.mean([len(method(*each)[0]) for each in quiet]) * 60 / LENGTH_S
            print(f"{name:20}{scores(method, trials)}{per_min:10.1f}")


if __name__ == "__main__":
    main()
