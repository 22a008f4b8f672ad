"""Writes what the stored models of release 1.0.0 answer: pin_answers.py FOLDER

It was run with that release's code. Beside the answers it writes a second simulated project, with
the waveforms and the faults that format-1.h5 lacks. Neither file is ever written again.
"""

import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from stresscli import steps
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.recording import Label, Recording
from stresscli.signal import Gap, Signal, joined
from stresscli.store.project import Project

RATE_HZ, ACC_HZ = 128, 16
LESSON = [("baseline", 200), ("stress", 200), ("rest", 200), ("stress", 200), ("rest", 200)]
TRIAL = [("baseline", 190), ("stress", 150), ("rest", 110)]
WRIST = ("ppg", "eda", "temp", "acc")
SIGNALS = {"wrist": WRIST, "chest": ("ecg",)}
ON_WAVEFORMS = [
    ("wrist", "new/wrist"),
    ("wrist", "new/faulty"),
    ("chest", "new/chest"),
    ("starter@new", "new/wrist"),
    ("starter@new", "new/faulty"),
]


def simulated(subject, name, seed, phases, kinds):
    person, labels = SimulatedPerson(seed, rate_hz=RATE_HZ), []
    for state, length_s in phases:
        start_s = labels[-1].end_s if labels else 0
        labels.append(Label(state, start_s, start_s + length_s))
    pieces = [person.advance(length_s, state) for state, length_s in phases]
    ecg, ppg, eda, temp = map(joined, zip(*pieces, strict=True))
    # Coarse samples keep the file small.
    signals = [coarse(ecg, 1, 32), coarse(ppg, 4, 16), coarse(eda, 32, 1), temp]
    count, random = labels[-1].end_s * ACC_HZ, np.random.default_rng(seed)
    for axis, gravity in zip("xyz", (0, 0, 64), strict=True):
        samples = (gravity + random.normal(0, 0.3, count).round()).astype(np.int8)
        about = {"kind": "acc", "unit": "g", "rate_hz": ACC_HZ, "scale": 1 / 64}
        signals.append(Signal(name=f"acc_{axis}", samples=samples, **about))
    kept = tuple(signal for signal in signals if signal.kind in kinds)
    return Recording(subject=subject, name=name, signals=kept, labels=tuple(labels), simulated=True)


def coarse(signal, every, by):
    samples = signal.samples[::every] // by
    return replace(signal, samples=samples, rate_hz=signal.rate / every, scale=signal.scale * by)


def faulty(recording):
    """The pulse sensor comes off, later the skin's, and at the end the person jogs."""
    ppg, eda, temp, x, *others = recording.signals
    time_s = np.arange(len(x.samples)) / ACC_HZ
    swing = np.where(time_s > 840, 50 * np.sin(2 * np.pi * 2.5 * time_s), 0)
    signals = (
        replace(ppg, gaps=(Gap(280, 380, "lead-off"),)),
        replace(eda, gaps=(Gap(560, 660, "no contact"),)),
        temp,
        *(replace(axis, samples=(axis.samples + swing).astype(np.int8)) for axis in (x, *others)),
    )
    return replace(recording, signals=signals)


def add(path, recordings):
    with Project(path, create=True).write() as writer:
        for recording in recordings:
            writer.add_recording(recording)


def write_waveforms(path, school):
    teachers = ["a", "b", "c"]
    everyone = enumerate([*teachers, "new"])
    add(school, [simulated(who, "main", seed, LESSON, ("ecg", *WRIST)) for seed, who in everyone])
    for name, signals in SIGNALS.items():
        training = steps.Training(subjects=teachers, signals=signals, options={"trees": 5})
        steps.train(training=training, model=name, project=school)
    steps.personalize("new", model="starter", project=school)
    add(
        path,
        [
            simulated("new", "wrist", 3, TRIAL, WRIST),
            simulated("new", "chest", 3, TRIAL, ("ecg",)),
            faulty(simulated("new", "faulty", 3, LESSON, WRIST)),
        ],
    )
    with Project(school).read() as reader, Project(path).write() as writer:
        for name in reader.model_names():
            writer.put_model(name, reader.model(name))


def answers(path, cases, scratch):
    project = shutil.copy(path, scratch)  # predicting adds caches
    for model, recording in cases:
        rows = steps.predict([recording], model=model, project=project)
        for column in ("end_s", "predicted", "p_calm", "p_stress", "reason"):
            yield f"{path.name} {model} {recording} {column}", np.array(rows[column].tolist())


def main(folder):
    first, second = folder / "format-1.h5", folder / "format-1-waveforms.h5"
    with tempfile.TemporaryDirectory() as scratch:
        write_waveforms(second, Path(scratch) / "school.h5")
        with Project(first).read() as reader:
            cases = [(model, "sim03/main") for model in reader.model_names()]
        found = dict([*answers(first, cases, scratch), *answers(second, ON_WAVEFORMS, scratch)])
    np.savez_compressed(folder / "answers-1.0.0.npz", **found)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
