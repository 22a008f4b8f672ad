"""The starter over ordinary days, beside the stressors that it catches: docs/results.md."""

import csv
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
from measure import data_folder, load_study

from stresscli import steps

LEAD_UP_S = 600


def rows_of(project):
    """Each subject with their rows of `predict`, on the clock of their labels.

    Those count from the start of the heart's file, and joined steps may begin before it.
    """
    for recording in steps.info(project=project)["recordings"]:
        rows = steps.predict([recording["id"]], model="starter", project=project)
        shift_s = min(each["start_s"] for each in recording["signals"] if each["kind"] != "steps")
        yield (
            recording["subject"],
            rows | {edge: rows[edge] - shift_s for edge in ("start_s", "end_s")},
        )


def labels_in(folder):
    with (folder / "labels.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def covered(rows, labels, **wanted):
    """Which windows lie whole inside a label with these values."""
    inside = np.zeros(len(rows["end_s"]), bool)
    for label in (each for each in labels if wanted.items() <= each.items()):
        inside |= (rows["start_s"] >= float(label["start_s"])) & (
            rows["end_s"] <= float(label["end_s"])
        )
    return inside


def steps_per_window(folder, subject, rows, started_s):
    time_s, counts = np.loadtxt(folder / "steps" / f"{subject}.csv.gz", delimiter=",", skiprows=1).T
    total = np.append(0, np.cumsum(counts))
    first, stop = (np.searchsorted(time_s - started_s, rows[edge]) for edge in ("start_s", "end_s"))
    return total[stop] - total[first]


def print_days(title, project, folder):
    labels, shares = labels_in(folder), {"sitting": [], "sleep": []}
    answered, alerts, walking = [], [], []
    for subject, rows in rows_of(project):
        stress, has_state = (
            rows["predicted"] == "stress",
            np.isin(rows["predicted"], ("calm", "stress")),
        )
        for name, found in shares.items():
            if (inside := covered(rows, labels, subject=subject, label=name)).any():
                found.append(stress[inside & has_state].mean())
                answered += [has_state[inside].mean()] if name == "sitting" else []
        alerts.append(rows["alert"].sum() * 86_400 / rows["end_s"][-1])
        started_s = datetime.fromisoformat(rows["time"][0]).timestamp() - rows["end_s"][0]
        walking += stress[steps_per_window(folder, subject, rows, started_s) >= 40].tolist()
    print(
        f"{title}: sitting called stress {np.mean(shares['sitting']):.1%} "
        f"(worst {max(shares['sitting']):.0%}), sleep {np.mean(shares['sleep']):.1%}, "
        f"40 steps or more {np.mean(walking):.1%}, alerts a day {np.mean(alerts):.1f}, "
        f"sitting answered {np.mean(answered):.0%} (worst {min(answered):.0%})"
    )


def print_presentations(project, folder):
    labels = labels_in(folder)
    said = [
        rows["predicted"][covered(rows, labels, subject=subject, task="presentation")]
        for subject, rows in rows_of(project)
    ]
    print(f"office presentations called stress: {np.mean(np.concatenate(said) == 'stress'):.0%}")


def print_speeches(project, folder):
    speeches = {each["subject"]: each for each in labels_in(folder) if each["label"] == "stress"}
    during = led_up = 0
    for subject, rows in rows_of(project):
        start_s, end_s = (float(speeches[subject][edge]) for edge in ("start_s", "end_s"))
        raised_s = rows["end_s"][(rows["alert"] == 1) & (rows["end_s"] <= end_s)]
        during += np.any(raised_s > start_s)
        led_up += np.any(raised_s > start_s - LEAD_UP_S)
    print(
        f"WESAD speeches with an alert: {led_up} of {len(speeches)}; {during} after the label began"
    )


def main(scratch):
    data, days = data_folder(), data_folder() / "mmash-day"
    for name in ("mmash-day", "office-strap", "wesad-wrist"):
        load_study(scratch / name, data / name)
    files = [*days.glob("*.zip"), *days.glob("steps/*.csv.gz")]
    steps.import_files(files, join=True, project=scratch / "steps")
    print_days("intervals alone", scratch / "mmash-day", days)
    print_days("with steps", scratch / "steps", days)
    print_presentations(scratch / "office-strap", data / "office-strap")
    print_speeches(scratch / "wesad-wrist", data / "wesad-wrist")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
