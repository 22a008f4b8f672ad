"""Writes what the stored models of release 1.1.0 answer: python -m tests.promises.pin_answers_1_1

It was run with that release's code. Beside the answers it writes the simulated project that holds
the models. Neither file is ever written again.
"""

import math
import tempfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from stresscli import steps
from stresscli.formats.interval_lists import interval_signal
from stresscli.live.opening import open_live
from stresscli.recording import Label, Recording
from stresscli.store.project import Project
from tests.promises.make_project import SMALL
from tests.promises.pin_answers import LESSON, TRIAL, WRIST, add, answers, faulty, simulated

HERE = Path(__file__).parent
NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
PUBLISHED = {"forest": {"trees": 3}, "cnn": {"epochs": 1}}
PERSONAL = ("starter", "ensemble", "logistic", "cnn")


def intervals(name, rr_ms, **about):
    signal = interval_signal("rr", np.round(rr_ms))
    return Recording(subject="new", name=name, signals=(signal,), simulated=True, **about)


def strap_recordings():
    """Four hours of a wandering pulse, a rhythm that turns irregular, and a borrowed baseline."""
    random, beat = np.random.default_rng(0), np.arange(17_000)
    breathing = 25 * np.sin(beat * 1.3)
    hours = 850 - 90 * np.sin(beat / 900) - 60 * np.sin(beat / 170) + breathing
    uneven = np.r_[850 + breathing[:400], random.uniform(500, 950, 500)]
    quiet = (Label("baseline", 0, 240),)
    return [
        intervals("hours", hours, started_at=NOON - timedelta(days=1)),
        intervals("irregular", uneven, started_at=NOON - timedelta(days=2)),
        intervals("lender", hours[:300], started_at=NOON, labels=quiet),
        intervals("borrower", hours[900:1500], started_at=NOON + timedelta(hours=1)),
    ]


def monitor_with_a_recalibration(path):
    def attach(live):
        live.on_progress = lambda now_s: now_s == 400 and live.recalibrate()

    capture = steps.Capture(subject="new", name="monitored", duration=900, speed=math.inf)
    options = {"save": True, "predicting": True, "baseline": "fresh", "prepare": [attach]}
    with open_live("replay:new/hours", capture, project=path, **options) as live:
        live.wait()


def write_project(path, school):
    teachers = ["a", "b", "c"]
    everyone = enumerate([*teachers, "new"])
    add(school, [simulated(who, "main", seed, LESSON, WRIST) for seed, who in everyone])
    for preset, methods in (("fast", SMALL), ("published", PUBLISHED)):
        for method, options in methods.items():
            training = steps.Training(subjects=teachers, options=options, preset=preset)
            name = method if preset == "fast" else f"{method}-published"
            steps.train(method, training, model=name, project=school)
    for model in PERSONAL:
        steps.personalize("new", model=model, project=school)
    wrist = simulated("new", "wrist", 3, TRIAL, WRIST)
    broken = faulty(simulated("new", "faulty", 3, LESSON, WRIST))
    long_ago = NOON - timedelta(days=9)
    add(path, [replace(each, started_at=long_ago) for each in (wrist, broken)] + strap_recordings())
    monitor_with_a_recalibration(path)
    with Project(school).read() as reader, Project(path).write() as writer:
        for name in reader.model_names():
            writer.put_model(name, reader.model(name))
        return reader.model_names()


def main():
    path = HERE / "format-2-models.h5"
    with tempfile.TemporaryDirectory() as scratch:
        models = write_project(path, Path(scratch) / "school.h5")
        cases = [(model, "new/faulty") for model in models]
        cases += [(model, "new/wrist") for model in models if "@" in model]
        cases += [
            (model, f"new/{name}")
            for model in ("ensemble", "starter@new", "cnn")
            for name in ("hours", "irregular", "borrower", "monitored")
        ]
        found = dict(answers(path, cases, scratch))
    np.savez_compressed(HERE / "answers-1.1.0.npz", **found)


if __name__ == "__main__":
    main()
