"""The default method and the starter on the real studies: the accuracy tables of docs/results.md."""

import runpy
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import data_folder, evaluated, load_study

from stresscli import steps
from stresscli.recording import Label
from stresscli.store.project import Project

TWO, THREE = "calm=baseline+amusement,stress", "baseline,amusement,stress"
STUDIES = ("wesad-wrist", "physionet-stress", "freihaut-strap", "eegmat-ecg", "noneeg-skin")
STARTER = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "fit_starter.py"))
SCORES = ("balanced_accuracy", "macro_f1", "coverage", "calm_in_alarm", "caught_share")


def print_scores(name, project, *arguments):
    result, controls, _ = evaluated(project, *arguments)
    beside = [controls[key]["balanced_accuracy"] or np.nan for key in ("heart_rate", "clock")]
    cells = [
        f"{np.nan if value is None else value:.3f}"
        for value in (*(result[key] for key in SCORES), *beside)
    ]
    early = f"{result['already_in_alarm']} of {result['episodes_caught']}"
    felt = f"{result['false_alarms_per_hour']:.1f} | {early} | {result['delay_s'] or np.nan:.0f} s"
    print(f"| {name} | {' | '.join(cells)} | {felt} |", flush=True)


def print_gain(name, project, *arguments):
    after, _, _ = evaluated(project, "--personalize", *arguments)
    for group, scores in after["tested_on"].items():
        before = after["before"]["tested_on"][group]["balanced_accuracy"]
        print(f"| {name}, {group} | {before:.3f} | {scores['balanced_accuracy']:.3f} |", flush=True)


def starter_for(study, projects):
    """The name of a starter that has not learnt from this study, stored there if need be."""
    if study not in STARTER["STUDIES"]:
        return "starter"
    model = STARTER["fitted"]([projects[name] for name in STARTER["STUDIES"] if name != study])
    with Project(projects[study]).write() as writer:
        writer.put_model("left-out", model.to_bundle())
    return "left-out"


def print_lasting_stress(wesad):
    """Each person's baseline, then five minutes of their stress twelve times; they are not learnt from."""
    with Project(wesad).read() as reader:
        ids = reader.recording_ids()
    shares = {"general": [], "starter": []}
    for tested in (ids[0::3], ids[1::3], ids[2::3]):
        others = [id.partition("/")[0] for id in ids if id not in tested]
        steps.train(training=steps.Training(classes=TWO, subjects=others), project=wesad)
        for id in tested:
            with Project(wesad).write() as writer:
                writer.add_recording(lasting_stress(writer.recording(id)))
            for model, found in shares.items():
                rows = steps.predict([id.replace("/main", "/lasting")], model=model, project=wesad)
                stressed, start_s = rows["predicted"] == "stress", rows["start_s"]
                rounds = (start_s >= 300) & (start_s <= 540), start_s >= 3600
                found.append([np.mean(stressed[each]) for each in rounds])
            steps.remove([id.replace("/main", "/lasting")], project=wesad)
    for model, found in shares.items():
        first, last = np.mean(found, axis=0)
        print(f"lasting stress, {model}: {first:.0%} in minutes 0-5, {last:.0%} in 55-60")


def lasting_stress(recording):
    starts_s = {label.label: label.start_s for label in recording.labels}
    cuts_s = [starts_s["baseline"], *[starts_s["stress"]] * 12]
    signals = tuple(
        replace(s, samples=np.concatenate([s.between(t, t + 300).samples for t in cuts_s]), gaps=())
        for s in recording.signals
    )
    return replace(
        recording, name="lasting", signals=signals, labels=(Label("baseline", 0, 300),), events=()
    )


def main(scratch):
    data, projects = data_folder(), {name: scratch / f"{name}.h5" for name in STUDIES}
    for name, project in projects.items():
        load_study(project, data / name)
    wesad, physionet = projects["wesad-wrist"], projects["physionet-stress"]
    tasks = {name: (project,) for name, project in projects.items()}
    tasks["wesad-wrist"] += ("--classes", TWO)
    starters = {name: starter_for(name, projects) for name in STUDIES}
    for name, task in tasks.items():
        print_scores(f"`starter`, {name}", *task, "--model", starters[name])
    for signals in ("ppg", "eda"):
        alone = ("--model", "starter", "--signals", signals)
        print_scores(f"`starter`, wesad-wrist, {signals}", *tasks["wesad-wrist"], *alone)
    for name, task in (tasks | {"wesad-wrist, three": (wesad, "--classes", THREE)}).items():
        print_scores(f"`ensemble`, {name}", *task, "--jobs", "2")
    for name in ("physionet-stress", "noneeg-skin"):
        print_gain(f"`ensemble`, {name}", projects[name], "--jobs", "2")
        print_gain(f"`starter` left out, {name}", projects[name], "--model", starters[name])
        print_gain(f"`starter` as shipped, {name}", projects[name], "--model", "starter")
    both = ("--classes", "calm=baseline+amusement+rest,stress")
    print_scores("WESAD to PhysioNet", wesad, "--test-on", physionet, *both)
    print_scores("PhysioNet to WESAD", physionet, "--test-on", wesad, *both)
    print_lasting_stress(wesad)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
