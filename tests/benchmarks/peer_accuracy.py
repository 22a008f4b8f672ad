"""The peer's accuracy: NeuroKit2's features and a class-balanced forest, leaving one subject out.

The windows and rules are those of `stress evaluate`. Arguments name the studies; the default is all.
"""

import sys

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from measure import data_folder
from peer import Peer, people_of, signals_in, windows_within
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import balanced_accuracy_score, f1_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

CALIBRATION_S = 180
AGAINST_THE_REST = {"baseline": "calm", "rest": "calm", "stress": "stress"}
# For each study and task, the class of each label.
TASKS = {
    "wesad-wrist": {
        "two classes": {"baseline": "calm", "amusement": "calm", "stress": "stress"},
        "three classes": {label: label for label in ("baseline", "amusement", "stress")},
    },
    **{
        study: {"stress against the rest": AGAINST_THE_REST}
        for study in ("physionet-stress", "freihaut-strap", "eegmat-ecg", "noneeg-skin")
    },
}


def scored_windows(path, labels, wanted):
    """A person's features, as they are and less their calibration, indexed by person and label."""
    peer = Peer(signals_in(path))

    def table(starts_s):
        rows = pd.DataFrame([peer.features(start_s) for start_s in starts_s], dtype=float)
        return rows.replace([np.inf, -np.inf], np.nan)

    first_s, last_s = next(
        span for label, *span in labels if label == "baseline" and windows_within(*span)
    )
    calibrated_s = min(first_s + CALIBRATION_S, last_s)
    windows = {
        start_s: (path.stem, label)
        for label, *span in labels
        for start_s in windows_within(*span)
        if label in wanted and start_s >= calibrated_s
    }
    plain = table(windows)
    relative = plain - table(windows_within(first_s, calibrated_s)).median()
    index = pd.MultiIndex.from_tuples(windows.values(), names=["person", "label"])
    return plain.join(relative, rsuffix="_relative").set_axis(index)


def print_scores(name, windows, classes):
    truth = windows.index.get_level_values("label").map(classes).to_numpy()
    predicted = cross_val_predict(
        RandomForestClassifier(class_weight="balanced", random_state=0),
        windows.dropna(axis="columns", how="all").to_numpy(),
        truth,
        groups=windows.index.get_level_values("person"),
        cv=LeaveOneGroupOut(),
        n_jobs=-1,
    )
    balanced = balanced_accuracy_score(truth, predicted)
    macro_f1 = f1_score(truth, predicted, average="macro")
    print(f"| {name} | {len(truth)} | {balanced:.3f} | {macro_f1:.3f} |", flush=True)


if __name__ == "__main__":
    print("| Task | Windows | Balanced accuracy | Macro F1 |\n|---|---|---|---|")
    for study in sys.argv[1:] or TASKS:
        wanted = {label for classes in TASKS[study].values() for label in classes}
        people = people_of(data_folder() / study).items()
        tables = Parallel(-1)(delayed(scored_windows)(*person, wanted) for person in people)
        for task, classes in TASKS[study].items():
            print_scores(f"{study}, {task}", pd.concat(tables), classes)
