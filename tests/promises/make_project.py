"""Writes the tiny, simulated project that later releases must open: make_project.py FORMAT FILE

Run it once for each new format. A released fixture is never written again.
"""

import sys
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from stresscli import steps
from stresscli.formats.interval_lists import interval_signal
from stresscli.recording import Correction, Event, Label, Recording
from stresscli.signal import Gap, Signal
from stresscli.store.project import Project

SMALL = {
    "ensemble": {"trees": 3},
    "forest": {"trees": 3},
    "knn": {},
    "mlp": {"units": 4},
    "svm": {},
    "logistic": {},
    "boosting": {"trees": 3, "depth": 1},
    "stack": {"trees": 2, "folds": 2},
    "cnn": {"epochs": 8},
    "gru": {"epochs": 20, "units": 4, "blocks": 1},
    "biot": {"epochs": 8, "width": 8, "heads": 2, "layers": 1},
}
# Small enough to write down, so that a test knows every value without our readers.
KNOWN = Recording(
    subject="Zoë",
    name="known",
    signals=(
        Signal(
            name="MLII",
            kind="ecg",
            unit="mV",
            rate_hz=2.5,
            samples=np.arange(10, dtype=np.int16),
            start_s=1,
            scale=0.5,
            offset=-1,
            gaps=(Gap(1.4, 2.2, "lead-off"),),
        ),
        interval_signal("rr", np.array([800.0, 900.5])),
    ),
    labels=(Label("note", 0, 2), Label("größe", 2, 4.5, automatic=True)),
    events=(Event(1.5, "tag"), Event(2.5, "key", 7.0)),
    started_at=datetime(2024, 5, 6, 7, 8, 9, tzinfo=UTC),
    source="simulated",
    simulated=True,
    notes={"room": "2"},
)


def slimmed(demo, id):
    """Beat intervals and skin conductance take a hundredth of the space of the waveforms."""
    beats = steps.beats(id, signal="ecg", project=demo)
    with Project(demo).read() as reader:
        whole = reader.recording(id)
    eda = next(signal for signal in whole.signals if signal.kind == "eda")
    step = round(eda.rate / 2)
    eda = replace(eda, samples=eda.samples[::step], rate_hz=eda.rate / step)
    rr = interval_signal("rr", np.round(beats["rr_ms"]), np.round(beats["time_s"], 3))
    return replace(whole, signals=(rr, eda))


def format_2(path):
    """Only what format 2 adds, on twenty simulated intervals of one second."""
    steady = (interval_signal("rr", np.full(20, 1000.0)),)
    with Project(path, create=True).write() as writer:
        writer.add_recording(Recording(subject="sim", name="main", signals=steady, simulated=True))
        beats = [Correction("remove", "rr", 3.0), Correction("add", "rr", 3.25)]
        writer.set_corrections("sim/main", [*beats, Correction("unusable", "", 9.5, 12.5)])


def format_1(path):
    people = ["sim01", "sim02", "sim03"]
    with tempfile.TemporaryDirectory() as scratch:
        steps.demo(people=len(people), project=(demo := Path(scratch) / "demo.h5"))
        recordings = [slimmed(demo, f"{subject}/main") for subject in people]
    with Project(path, create=True).write() as writer:
        for recording in (*recordings, KNOWN):
            writer.add_recording(recording)
    for method, options in SMALL.items():
        training = steps.Training(options=options, subjects=people[:2])
        steps.train(method, training, model=method, project=path)
    for method in ("ensemble", "logistic", "cnn"):
        steps.personalize("sim03", model=method, project=path)
    with Project(path).write() as writer:  # removing drops the caches of the old recording
        for recording in recordings:
            writer.remove_recording(recording.id)
            writer.add_recording(recording)
    steps.evaluate(["logistic"], steps.Training(subjects=people[:2]), project=path)


if __name__ == "__main__":
    {"1": format_1, "2": format_2}[sys.argv[1]](Path(sys.argv[2]))
