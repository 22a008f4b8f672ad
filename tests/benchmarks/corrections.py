"""What `personalize` learns from labels that call the starter wrong: docs/results.md."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
from day import LEAD_UP_S, labels_in
from measure import data_folder

from stresscli import steps

CORRECTED_S, BEHIND_ALERT_S = 8 * 3600, 300


def stretches(rows):
    """From the start to the end of each run of `stress`."""
    edges = np.flatnonzero(np.diff(np.r_[0, rows["predicted"] == "stress", 0]))
    return list(zip(rows["start_s"][edges[::2]], rows["end_s"][edges[1::2] - 1], strict=True))


def alerts_s(rows):
    return rows["end_s"][rows["alert"] == 1]


def behind_alerts(_, rows):
    return [(max(s - BEHIND_ALERT_S, 0), s) for s in alerts_s(rows) if s <= CORRECTED_S]


def alerted_stretches(subject, rows):
    raised_s = [end_s for _, end_s in behind_alerts(subject, rows)]
    return [(a, b) for a, b in stretches(rows) if any(a <= s <= b for s in raised_s)]


def corrected(original, wrong):
    """Each subject with the times of their alerts, before and after calling `wrong` spans calm."""
    project = shutil.copy(original, original.with_name("corrected.h5"))
    for recording in steps.info(project=project)["recordings"]:
        id, subject = recording["id"], recording["subject"]
        rows = steps.predict([id], project=project)
        for start_s, end_s in (spans := wrong(subject, rows)):
            steps.label(id, "calm", start=start_s, end=end_s, replace=True, project=project)
        if spans:
            steps.personalize(subject, project=project)
        yield subject, alerts_s(rows), alerts_s(steps.predict([id], project=project))


def print_days(title, project):
    for wrong in (behind_alerts, alerted_stretches):
        later = [[np.sum(s > CORRECTED_S) for s in both] for _, *both in corrected(project, wrong)]
        print(title, wrong.__name__, "later alerts: {} to {}".format(*np.sum(later, axis=0)))


def print_speeches(title, project, folder):
    speeches = {
        each["subject"]: (float(each["start_s"]), float(each["end_s"]))
        for each in labels_in(folder)
        if each["label"] == "stress"
    }

    def false_stretches(subject, rows):
        start_s, end_s = speeches[subject]
        return [(a, b) for a, b in stretches(rows) if b <= start_s or a >= end_s]

    caught = [
        np.any((after > speeches[subject][0] - LEAD_UP_S) & (after <= speeches[subject][1]))
        for subject, _, after in corrected(project, false_stretches)
    ]
    print(title, f"speeches with an alert: {sum(caught)} of {len(caught)}")


def main(scratch):
    days, wesad = data_folder() / "mmash-day", data_folder() / "wesad-wrist"
    for folder in (days, wesad):
        steps.import_files(sorted(folder.glob("*.zip")), project=scratch / folder.name)
    print_days("no diary,", scratch / days.name)
    steps.label_from_csv(days / "labels.csv", project=scratch / days.name)
    print_days("with the diary,", scratch / days.name)
    project = scratch / wesad.name
    for each in (each for each in labels_in(wesad) if each["label"] == "baseline"):
        span = {"start": float(each["start_s"]), "end": float(each["end_s"])}
        steps.label(each["subject"], "baseline", **span, project=project)
    print_speeches("WESAD with its baselines,", project, wesad)
    steps.label_from_csv(wesad / "labels.csv", replace=True, project=project)
    print_speeches("WESAD with all labels,", project, wesad)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
