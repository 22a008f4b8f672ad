"""The main job on WESAD, beside NeuroKit2's features on the labelled windows alone."""

import csv
import io
import tempfile
import time
import warnings
import zipfile
from pathlib import Path

import numpy as np
from measure import data_folder, load_study, python, stress

CLASSES = "calm=baseline+amusement,stress"


def neurokit_features(folder):
    """The seconds that NeuroKit2 takes for heart and skin features, and for how many windows."""
    import neurokit2 as nk

    warnings.simplefilter("ignore")
    labels = list(csv.DictReader(io.StringIO((folder / "labels.csv").read_text())))
    started, windows = time.perf_counter(), 0
    for path in folder.glob("*.zip"):
        with zipfile.ZipFile(path) as archive:
            pulse, skin = (
                np.loadtxt(archive.open(name), skiprows=2) for name in ("BVP.csv", "EDA.csv")
            )
        for label in (row for row in labels if row["subject"] == path.stem):
            first = int(np.ceil(float(label["start_s"]) / 10) * 10)
            for start in range(first, int(float(label["end_s"])) - 59, 10):
                windows += 1
                try:
                    clean = nk.ppg_clean(pulse[64 * start : 64 * (start + 60)], sampling_rate=64)
                    peaks = nk.ppg_findpeaks(clean, sampling_rate=64)["PPG_Peaks"]
                    nk.hrv_time(peaks, sampling_rate=64)
                    nk.hrv_frequency(peaks, sampling_rate=64)
                    nk.eda_process(skin[4 * start : 4 * (start + 60)], sampling_rate=4)
                except (ValueError, IndexError):
                    continue
    return time.perf_counter() - started, windows


def main(scratch):
    folder, project = data_folder() / "wesad-wrist", scratch / "all.h5"
    costs = dict(zip(("import", "label"), load_study(project, folder), strict=True))
    for name, *arguments in (
        ("features", "--format", "csv"),
        ("evaluate", "--loso", "--classes", CLASSES),
        ("train",),
        ("personalize", "--subject", "S2"),
        ("predict", "S2", "--format", "csv"),
    ):
        costs[name] = stress(project, name, *arguments)
    for name, cost in costs.items():
        print(f"{name:12} {cost.seconds:6.1f} s {cost.megabytes:6.0f} MB")

    peer_s, peer_windows = neurokit_features(folder)
    total_s, windows = (
        sum(c.seconds for c in costs.values()),
        costs["features"].output.count("\n") - 1,
    )
    print(
        f"whole job: {total_s:.1f} s, {total_s / peer_s:.2f} of NeuroKit2's features ({peer_s:.0f} s)"
    )
    ours, theirs = windows / costs["features"].seconds, peer_windows / peer_s
    print(f"features: {ours:.0f} windows/s, {ours / theirs:.0f} times NeuroKit2 ({theirs:.0f})")

    one = scratch / "one.h5"
    for name, arguments in (("import", [folder / "S6.zip"]), ("features", [])):
        ratio = costs[name].megabytes / stress(one, name, *arguments).megabytes
        print(f"{name}: memory for 15 recordings is {ratio:.2f} times that for the longest one")

    floor_s = min(python("-c", "import typer, rich, h5py").seconds for _ in range(7))
    for arguments in (["info"], ["label", "S2", "settling", "--to", "60"]):
        best_s = min(stress(project, *arguments).seconds for _ in range(7))
        print(f"{arguments[0]}: {best_s / floor_s:.2f} times importing typer, rich and h5py")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
