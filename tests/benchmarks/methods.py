"""Every method under `fast` on every study, leaving one subject out.

Prints a line for each cell of the table in docs/results.md. Arguments name the methods; default: all.
"""

import sys
import tempfile
from pathlib import Path

from measure import STUDIES, data_folder, evaluated, load_study

from stresscli.models.methods.table import METHODS

CANNOT = {"noneeg-skin": {"stack", "cnn", "gru"}, "gudb-rr": {"biot"}}


def main(scratch, methods):
    for study, flags in STUDIES.items():
        load_study(project := scratch / f"{study}.h5", data_folder() / study)
        for method in (name for name in methods if name not in CANNOT.get(study, ())):
            result, controls, cost = evaluated(project, "--method", method, *flags)
            low, high = result["over_subjects"]["balanced_accuracy"]["ci95"]
            print(
                f"{study} {method} {result['balanced_accuracy']:.3f} ({low:.2f} to {high:.2f}); "
                f"heart rate {controls['heart_rate']['balanced_accuracy'] or 0:.3f}; "
                f"{cost.cpu_seconds:.0f} s of CPU, {cost.megabytes:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), sys.argv[1:] or list(METHODS))
