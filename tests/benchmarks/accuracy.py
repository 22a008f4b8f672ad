"""The default method and the starter on the real studies: the accuracy tables of docs/results.md."""

import json
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import data_folder, load_study, stress

from stresscli import steps
from stresscli.recording import Label
from stresscli.store.project import Project

TWO, THREE = "calm=baseline+amusement,stress", "baseline,amusement,stress"
SCORES = ("balanced_accuracy", "macro_f1", "accuracy", "coverage", "calibration_error")


def evaluated(project, *arguments):
    cost = stress(project, "evaluate", "--format", "json", *arguments)
    found = json.loads(cost.output)
    return found["results"][0], found["controls"], cost


def print_scores(name, project, *arguments):
    result, controls, cost = evaluated(project, *arguments)
    beside = [
        controls.get(key, {}).get("balanced_accuracy") or np.nan for key in ("heart_rate", "clock")
    ]
    cells = " | ".join(f"{value:.3f}" for value in (*(result[key] for key in SCORES), *beside))
    print(f"| {name} | {cells} | {cost.cpu_seconds:.0f} s |", flush=True)


def print_gains(name, project, *arguments):
    cells = []
    for own in (["--own-data", "1m"], ["--own-data", "2m"], ["--own-data", "5m"], []):
        after, _, _ = evaluated(project, "--personalize", "--jobs", "2", *own, *arguments)
        pairs = zip(after["subjects"], after["before"]["subjects"], strict=True)
        worst = min(now["accuracy"] - then["accuracy"] for now, then in pairs)
        cells.append(f"{after['accuracy']:.3f} ({worst:+.2f})")
    print(f"| {name} | {after['before']['accuracy']:.3f} | {' | '.join(cells)} |", flush=True)


def print_starter_by_sensor(wesad):
    for sensor, kinds in (("heart", {"ppg", "acc"}), ("skin", {"eda", "acc"})):
        project = wesad.with_name(f"{sensor}.h5")
        with Project(wesad).read() as reader, Project(project, create=True).write() as writer:
            for whole in map(reader.recording, reader.recording_ids()):
                kept = tuple(signal for signal in whole.signals if signal.kind in kinds)
                writer.add_recording(replace(whole, signals=kept))
        print_scores(f"`starter`, {sensor} alone", project, "--model", "starter", "--classes", TWO)


def print_exercise(physionet, folder):
    """With and without the accelerometer, by a model that has not met the four cyclists."""
    cyclists = [path.stem for path in folder.glob("*.zip")]
    others = [
        r["subject"]
        for r in steps.info(project=physionet)["recordings"]
        if r["subject"] not in cyclists
    ]
    for path in folder.glob("*.zip"):
        steps.import_files(
            [path], steps.ReadOptions(subject=f"cycling {path.stem}"), project=physionet
        )
    for signals in ([], ["ppg", "eda", "temp"]):
        steps.train(training=steps.Training(subjects=others, signals=signals), project=physionet)
        rows = steps.predict([f"cycling {name}" for name in cyclists], project=physionet)
        pedalling = (rows["start_s"] >= 180) & (rows["end_s"] <= 1600)
        counts = Counter(zip(rows["predicted"][pedalling], rows["reason"][pedalling], strict=True))
        shares = {" ".join(key): f"{count / pedalling.sum():.0%}" for key, count in counts.items()}
        print(f"exercise, {'without' if signals else 'with'} accelerometer: {shares}", flush=True)


def print_lasting_stress(wesad):
    """Each person's baseline, then five minutes of their stress four times; they are not learnt from."""
    with Project(wesad).read() as reader:
        ids = reader.recording_ids()
    first, last = [], []
    for tested in (ids[0::3], ids[1::3], ids[2::3]):
        others = [id.partition("/")[0] for id in ids if id not in tested]
        steps.train(training=steps.Training(classes=TWO, subjects=others), project=wesad)
        for id in tested:
            with Project(wesad).write() as writer:
                writer.add_recording(lasting_stress(writer.recording(id)))
            rows = steps.predict([id.replace("/main", "/lasting")], project=wesad)
            stressed = rows["predicted"] == "stress"
            first.append(np.mean(stressed[(rows["start_s"] >= 300) & (rows["end_s"] <= 600)]))
            last.append(np.mean(stressed[rows["start_s"] >= 1200]))
            steps.remove([id.replace("/main", "/lasting")], project=wesad)
    print(
        f"lasting stress is called stress: {np.mean(first):.0%} in minutes 0-5, {np.mean(last):.0%} in 15-20"
    )


def lasting_stress(recording):
    starts_s = {label.label: label.start_s for label in recording.labels}
    cuts_s = [starts_s["baseline"], *[starts_s["stress"]] * 4]
    signals = tuple(
        replace(s, samples=np.concatenate([s.between(t, t + 300).samples for t in cuts_s]), gaps=())
        for s in recording.signals
    )
    return replace(
        recording, name="lasting", signals=signals, labels=(Label("baseline", 0, 300),), events=()
    )


def main(scratch):
    data, wesad, physionet = data_folder(), scratch / "wesad.h5", scratch / "physionet.h5"
    for project, name in ((wesad, "wesad-wrist"), (physionet, "physionet-stress")):
        load_study(project, data / name)
        stress(project, "features")
    tasks = {
        "WESAD, two classes": (wesad, "--classes", TWO),
        "WESAD, three classes": (wesad, "--classes", THREE),
        "PhysioNet, stress against the rest": (physionet,),
    }
    for name, task in tasks.items():
        print_scores(name, *task)
    print_scores("`starter` on WESAD, two classes", wesad, "--model", "starter", "--classes", TWO)
    print_starter_by_sensor(wesad)
    print_lasting_stress(wesad)
    for name, task in tasks.items():
        print_gains(name, *task)
    print_exercise(physionet, data / "physionet-exercise")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
