"""How often a rhythm is called irregular: MIT-BIH by its annotations, and BIDMC's PPG by its ECG.

Run `STRESS_DATA=folder python tests/benchmarks/rhythm.py`.
"""

from collections import defaultdict

import numpy as np
import wfdb
from ecg_beats import read_record
from measure import data_folder

from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.physiology.quality import GOOD, IRREGULAR_RHYTHM
from stresscli.signal import Signal

RHYTHMS = {"(AFIB": "fibrillation", "(N": "sinus rhythm"}


def windows_of(kind, samples, rate_hz=None, times_s=None):
    unit = "ms" if kind == "rr" else "a.u."
    signal = Signal(
        name=kind, kind=kind, unit=unit, rate_hz=rate_hz, samples=samples, times_s=times_s
    )
    return run_pipeline([([signal], signal.end_s)], FeatureSettings())


def annotated(path, table):
    """The rhythm of each window, if it has only one."""
    notes = wfdb.rdann(str(path), "atr")
    changes = [index for index, note in enumerate(notes.aux_note) if note.startswith("(")]
    names = np.array([notes.aux_note[index].strip("\0") for index in changes])
    first, last = np.searchsorted(notes.sample[changes] / notes.fs, [table.start_s, table.end_s])
    return np.where((first == last) & (first > 0), names[first - 1], "")


def main():
    faults = defaultdict(list)
    for path in sorted(data_folder().glob("mitdb/*.hea")):
        record = read_record(path.with_suffix(""))
        beats_s = record.beats_s
        for source, table in {
            "ECG": windows_of("ecg", record.ecg, record.rate_hz),
            "annotated intervals": windows_of("rr", 1000 * np.diff(beats_s), times_s=beats_s[1:]),
        }.items():
            rhythms = annotated(path.with_suffix(""), table)
            for note, name in RHYTHMS.items():
                faults[f"{name}, {source}"].extend(table.faults["heart"][rhythms == note])
    for path in sorted(data_folder().glob("bidmc/*.csv.gz")):
        waves = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(1, 2)).T
        ppg, ecg = (
            windows_of(kind, wave, 125).faults["heart"]
            for kind, wave in zip(("ppg", "ecg"), waves, strict=True)
        )
        faults["finger PPG, ECG irregular"].extend(ppg[ecg == IRREGULAR_RHYTHM])
        faults["finger PPG, ECG good"].extend(ppg[ecg == GOOD])
    print(f"{'':36}windows  irregular  usable")
    for name, found in sorted(faults.items()):
        irregular, usable = (np.mean(np.equal(found, code)) for code in (IRREGULAR_RHYTHM, GOOD))
        print(f"{name:36}{len(found):7}{irregular:11.1%}{usable:8.1%}")


if __name__ == "__main__":
    main()
