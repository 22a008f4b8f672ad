"""How time and memory grow with the number of people and with a recording's length. Simulated."""

import tempfile
from pathlib import Path

import numpy as np
from measure import stress

from stresscli.devices.simulated.cohort import simulated_study

RATE_HZ = 250


def as_csv(recording):
    signals = [s for s in recording.signals if s.kind in {"ecg", "eda"}]
    assert {signal.rate_hz for signal in signals} == {RATE_HZ}
    rows = np.column_stack([signal.values() for signal in signals]).round(3).tolist()
    return "ecg [mV],eda [uS]\n", [f"{ecg},{eda}\n" for ecg, eda in rows]


def write_study(folder, people, hours=None):
    """Fifteen simulated people, as often as needed; or one, looped for some hours."""
    folder.mkdir()
    labels = ["subject,label,start_s,end_s"]
    for first, recording in enumerate(simulated_study(min(people, 15))):
        head, rows = as_csv(recording)
        count = round(hours * 3600 * RATE_HZ) if hours else len(rows)
        for person in range(first, people, 15):
            with (folder / f"p{person}.csv").open("w") as file:
                file.write(head)
                # Each starts a sample later, so that no two are the same recording.
                for done in range(0, count, len(rows)):
                    file.write("".join(rows[person // 15 : count - done]))
            labels += [f"p{person},{x.label},{x.start_s},{x.end_s - 1}" for x in recording.labels]
    (folder / "labels.csv").write_text("\n".join(labels))


def costs(folder, evaluates):
    project = folder / "stress.h5"
    found = {"import": stress(project, "import", folder, "--rate", RATE_HZ)}
    stress(project, "label", "--csv", folder / "labels.csv")
    found["features"] = stress(project, "features")
    everyone = [path.stem for path in folder.glob("p*.csv")]
    found["predict"] = stress(
        project, "predict", *everyone, "--model", "starter", "--format", "csv"
    )
    tries = (stress(project, "label", "p0", f"x{n}", "--to", 1, "--replace") for n in range(7))
    found["label"] = min(tries, key=lambda cost: cost.cpu_seconds)
    if evaluates:
        found["evaluate --folds 5"] = stress(project, "evaluate", "--folds", 5)
        for count in {15: [15], 150: [30]}[evaluates]:
            subjects = ",".join(f"p{person}" for person in range(count))
            found["evaluate --loso, 15 and 30"] = stress(
                project, "evaluate", "--subjects", subjects
            )
    return found


def print_growth(title, small, large):
    print(f"\n| {title} | CPU time | Ratio | Peak memory | Ratio |\n|---|---|---|---|---|")
    for name, (a, b) in {name: (small[name], large[name]) for name in small}.items():
        print(
            f"| `{name}` | {a.cpu_seconds:.2f} → {b.cpu_seconds:.2f} s | {b.cpu_seconds / a.cpu_seconds:.1f} "
            f"| {a.megabytes:.0f} → {b.megabytes:.0f} MB | {b.megabytes / a.megabytes:.2f} |",
            flush=True,
        )


def measured(people, hours=None):
    with tempfile.TemporaryDirectory() as scratch:
        write_study(folder := Path(scratch) / "study", people, hours)
        return costs(folder, not hours and people)


if __name__ == "__main__":
    print_growth("15 → 150 people", measured(15), measured(150))
    print_growth("2.4 → 24 hours", measured(1, 2.4), measured(1, 24))
