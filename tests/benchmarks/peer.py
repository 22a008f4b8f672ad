"""NeuroKit2 as its users call it: peaks and skin once for a recording, HRV for each window.

Its filters see the whole recording, which ours may not. That favours the peer.
"""

import csv
import math
import warnings
from contextlib import suppress

import neurokit2 as nk
import numpy as np

from stresscli.formats.reading import read_recordings

WINDOW_S, STEP_S = 60, 10
BEAT_CLOCK_HZ = 1000
FEWEST_BEATS = 10


def people_of(folder):
    """Each person's file, and their labels as (label, start_s, end_s) in order of time."""
    with (folder / "labels.csv").open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: float(row["start_s"]))
    paths = sorted(path for each in ("*.zip", "*.edf", "*.hea") for path in folder.glob(each))
    return {
        path: [
            (row["label"], float(row["start_s"]), float(row["end_s"]))
            for row in rows
            if row["subject"] == path.stem
        ]
        for path in paths
    }


def windows_within(start_s, end_s):
    """The starts of the grid's windows that lie whole in a span."""
    return range(math.ceil(start_s / STEP_S) * STEP_S, math.floor(end_s) - WINDOW_S + 1, STEP_S)


def signals_in(path):
    """NeuroKit2 reads few of these formats, so it is handed the samples, by kind."""
    (recording,) = read_recordings(path)
    return {signal.kind: signal for signal in recording.signals}


class Peer:
    """One recording, prepared once."""

    def __init__(self, signals):
        warnings.simplefilter("ignore")
        self._signals = signals
        self._beats_s, self._intervals_ms = _beats(signals)
        if skin := signals.get("eda"):
            processed, _ = nk.eda_process(_filled(skin), sampling_rate=round(skin.rate))
            self._skin = {name: column.to_numpy() for name, column in processed.items()}

    def features(self, start_s):
        """Those of one window, by name. What cannot be computed is absent."""
        found = self._heart(start_s)
        if "eda" in self._signals:
            span = self._span("eda", start_s)
            for name in ("EDA_Clean", "EDA_Tonic", "EDA_Phasic"):
                found |= _statistics(name, self._skin[name][span])
            amplitudes = self._skin["SCR_Amplitude"][span][self._skin["SCR_Peaks"][span] == 1]
            found |= {"SCR_N": len(amplitudes), "SCR_Sum": np.nansum(amplitudes)}
        if "temp" in self._signals:
            piece = self._signals["temp"].between(start_s, start_s + WINDOW_S)
            found |= _statistics("Temp", piece.values())
        return found

    def _span(self, kind, start_s):
        return slice(*self._signals[kind].position_at(np.array([start_s, start_s + WINDOW_S])))

    def _heart(self, start_s):
        span = slice(*np.searchsorted(self._beats_s, [start_s, start_s + WINDOW_S]))
        beats = {"RRI": self._intervals_ms[span], "RRI_Time": self._beats_s[span]}
        found = {}
        if len(beats["RRI"]) >= FEWEST_BEATS:
            for indices in (nk.hrv_time, nk.hrv_frequency):
                with suppress(ValueError, IndexError):
                    found |= indices(beats, sampling_rate=BEAT_CLOCK_HZ).iloc[0].to_dict()
        return found


def _beats(signals):
    """The time of each beat, and the interval that it ends."""
    if heart := signals.get("ecg"):
        clean = nk.ecg_clean(_filled(heart), sampling_rate=heart.rate)
        peaks = nk.ecg_findpeaks(clean, sampling_rate=heart.rate)["ECG_R_Peaks"]
    elif heart := signals.get("ppg"):
        clean = nk.ppg_clean(_filled(heart), sampling_rate=heart.rate)
        peaks = nk.ppg_findpeaks(clean, sampling_rate=heart.rate)["PPG_Peaks"]
    elif heart := signals.get("rr"):
        return heart.times_s, heart.samples * float(heart.scale)
    else:
        return np.empty(0), np.empty(0)
    beats_s = heart.time_at(np.asarray(peaks))
    return beats_s[1:], np.diff(beats_s) * 1000


def _filled(signal):
    values = signal.values()
    known = np.flatnonzero(np.isfinite(values))
    return np.interp(np.arange(len(values)), known, values[known])


def _statistics(name, values):
    if len(values) < 2:
        return {}
    time = np.linspace(-1, 1, len(values))
    return {
        f"{name}_Mean": values.mean(),
        f"{name}_SD": values.std(),
        f"{name}_Min": values.min(),
        f"{name}_Max": values.max(),
        f"{name}_Slope": time @ values / (time @ time),
    }
