"""Every method under `fast` on WESAD, and the interval-based ones on the Glasgow intervals.

Prints the tables of docs/results.md. Arguments name the methods to run; default: all.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

from measure import data_folder, load_study, stress

from stresscli.models.methods import METHODS

TWO, THREE = "calm=baseline+amusement,stress", "baseline,amusement,stress"


def loso(project, method, *arguments):
    cost = stress(project, "evaluate", "--loso", "--method", method, "--format", "json", *arguments)
    return json.loads(cost.output)["results"][0], cost


def wesad_row(project, method):
    unseen, cost = loso(project, method, "--classes", TWO)
    cells = [
        f"{unseen['balanced_accuracy']:.3f}",
        f"{cost.cpu_seconds:.0f} s",
        f"{cost.megabytes:.0f} MB",
    ]
    for classes in (TWO, THREE):
        after, _ = loso(project, method, "--classes", classes, "--personalize")
        cells.append(f"{after['before']['accuracy']:.3f} → {after['accuracy']:.3f}")
    return cells


def main(scratch, methods):
    data, wesad, gudb = data_folder(), scratch / "wesad.h5", scratch / "gudb.h5"
    load_study(wesad, data / "wesad-wrist")
    stress(gudb, "import", *sorted((data / "gudb-rr" / "rr").glob("*.csv")))
    stress(gudb, "label", "--csv", data / "gudb-rr" / "labels.csv")
    for method in methods:
        # A fresh copy, so that each method's time includes its own features.
        cells = wesad_row(shutil.copy(wesad, scratch / "copy.h5"), method)
        if method == "biot":
            cells.append("needs raw signals")
        else:
            result, _ = loso(gudb, method, "--classes", "sitting,maths", "--calibration", "0")
            cells.append(f"{result['balanced_accuracy']:.3f}")
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:] or list(METHODS))
