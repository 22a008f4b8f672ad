"""The main job on WESAD, and its features beside NeuroKit2's in windows a second."""

import tempfile
import time
from itertools import islice
from pathlib import Path

import numpy as np
from measure import data_folder, load_study, python, stress
from peer import Peer, people_of, signals_in, windows_within

CLASSES = "calm=baseline+amusement,stress"
PEER_PEOPLE = 2


def clocks_s():
    return np.array([time.perf_counter(), time.process_time()])


def peer_cost(folder):
    """The labelled windows of a few people, and their wall and CPU seconds.

    Start-up and reading are free, and so is the share of the work on a whole recording that
    serves its unlabelled windows.
    """
    windows, cost_s = 0, np.zeros(2)
    for path, labels in islice(people_of(folder).items(), PEER_PEOPLE):
        signals = signals_in(path)
        starts_s = [start_s for _, *span in labels for start_s in windows_within(*span)]
        share = len(starts_s) / len(windows_within(0, signals["ppg"].end_s))
        started_s = clocks_s()
        peer = Peer(signals)
        prepared_s = clocks_s()
        for start_s in starts_s:
            peer.features(start_s)
        cost_s += share * (prepared_s - started_s) + clocks_s() - prepared_s
        windows += len(starts_s)
    return windows, *cost_s


def print_speed(features, folder):
    windows, (peer_windows, peer_s, peer_cpu_s) = features.output.count("\n") - 1, peer_cost(folder)
    for clock, own_s, their_s in (
        ("wall", features.seconds, peer_s),
        ("CPU", features.cpu_seconds, peer_cpu_s),
    ):
        ours, theirs = windows / own_s, peer_windows / their_s
        print(
            f"features, {clock} time: {ours:.0f} windows/s, "
            f"{ours / theirs:.0f} times NeuroKit2 ({theirs:.1f})"
        )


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

    print(f"whole job: {sum(cost.seconds for cost in costs.values()):.1f} s")
    print_speed(costs["features"], folder)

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
