"""The activity of labelled windows, and what coarser step counts cost: docs/results.md."""

import tempfile
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
from day import covered, labels_in, print_days, rows_of
from measure import data_folder, load_study

from stresscli import steps
from stresscli.reference.activity import ACTIVITIES
from stresscli.store.project import Project

STUDIES = ("galaxy-posture", "wesad-wrist", "physionet-stress", "office-wrist")
PEDALLING_S = 180, 1600
GAITS = ("walking", "exercise")


def print_shares(study, project, labels):
    found = defaultdict(list)
    for subject, rows in rows_of(project):
        for name in dict.fromkeys(label["label"] for label in labels):
            inside = covered(rows, labels, subject=subject, label=name)
            found[name] += zip(rows["activity"][inside], rows["predicted"][inside], strict=True)
    for name, windows in found.items():
        activity, predicted = np.transpose(windows)
        shares = [*(activity == each for each in ACTIVITIES), predicted == "stress"]
        cells = " | ".join(f"{np.mean(share):.1%}" for share in shares)
        print(f"| {study}, {name} | {len(windows)} | {cells} |", flush=True)


def with_pauses_after_gaits(labels):
    """The labels, with each pause that follows a walk or a run named apart."""
    return [
        label | {"label": "pause after a walk or run"}
        if label["label"] == "pause" and before["label"] in GAITS
        else label
        for before, label in zip([labels[0], *labels], labels, strict=False)
    ]


def count_coarsely(project, period_s):
    """Replace the counts by those that a tracker with this period would give."""
    with Project(project).write() as writer:
        for id in writer.recording_ids():
            recording = writer.recording(id)
            signals = [coarser(s, period_s) if s.kind == "steps" else s for s in recording.signals]
            writer.add_recording(replace(recording, signals=tuple(signals)), replace=True)


def coarser(signal, period_s):
    size, counts = round(period_s * signal.rate), signal.values()
    sums = np.nansum(counts[: len(counts) // size * size].reshape(-1, size), axis=1)
    return replace(signal, samples=sums, rate_hz=1 / period_s, gaps=(), scale=1.0, offset=0.0)


def main(scratch):
    data = data_folder()
    print(f"| Label | Windows | {' | '.join(ACTIVITIES)} | called stress |")
    for study in STUDIES:
        load_study(scratch / study, data / study)
        print_shares(study, scratch / study, with_pauses_after_gaits(labels_in(data / study)))
    rides = sorted((data / "physionet-exercise").glob("*.zip"))
    steps.import_files(rides, project=scratch / "rides")
    span = dict(zip(("start_s", "end_s"), PEDALLING_S, strict=True))
    pedalling = [{"subject": ride.stem, "label": "cycling"} | span for ride in rides]
    print_shares("physionet-exercise", scratch / "rides", pedalling)

    days, project = data / "mmash-day", scratch / "days"
    files = [*days.glob("*.zip"), *days.glob("steps/*.csv.gz")]
    steps.import_files(files, join=True, project=project)
    steps.label_from_csv(days / "labels.csv", project=project)
    print_days("steps every 1 s", project, days)
    for period_s in (60, 300, 900):
        count_coarsely(project, period_s)
        print_days(f"steps every {period_s} s", project, days)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
