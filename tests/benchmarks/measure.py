"""What the benchmarks share: timing a whole process, and finding the real recordings."""

import json
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

# Each study, and the flags that make it stress against the rest.
STUDIES = {
    "wesad-wrist": ("--classes", "calm=baseline+amusement,stress"),
    "physionet-stress": (),
    "freihaut-strap": (),
    "eegmat-ecg": (),
    "noneeg-skin": (),
    "gudb-rr": ("--classes", "calm=sitting,stress=maths", "--calibration", "0"),
}
# A child of a large process would be charged its parent's memory, so a small one stands between.
_WATCH = (
    "import resource, subprocess, sys;"
    "done = subprocess.run(sys.argv[1:], stderr=subprocess.PIPE, text=True);"
    "used = resource.getrusage(resource.RUSAGE_CHILDREN);"
    "print(done.stderr, used.ru_maxrss, used.ru_utime + used.ru_stime, file=sys.stderr);"
    "sys.exit(done.returncode)"
)


@dataclass
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str


def data_folder():
    if not os.environ.get("STRESS_DATA"):
        sys.exit("Set STRESS_DATA to the folder of real recordings.")
    return Path(os.environ["STRESS_DATA"]).resolve()


def python(*arguments):
    """The cost of a Python process. Memory is the peak of its largest process."""
    started = time.perf_counter()
    line = [sys.executable, "-S", "-c", _WATCH, sys.executable, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - started
    if done.returncode:
        sys.exit(f"{arguments} failed:\n{done.stderr}")
    kilobytes, cpu_seconds = map(float, done.stderr.split()[-2:])
    return Cost(seconds, cpu_seconds, kilobytes / 1024, done.stdout)


def stress(project, *arguments):
    return python("-m", "stresscli", *arguments, "--project", project)


def load_study(project, folder):
    """Import and label one of the studies."""
    patterns = ("*.zip", "*.edf", "*.hea", "rr/*.csv")
    return [
        stress(project, "import", *sorted(path for each in patterns for path in folder.glob(each))),
        stress(project, "label", "--csv", folder / "labels.csv"),
    ]


def evaluated(project, *arguments):
    """The first result of `stress evaluate`, its controls and its cost."""
    cost = stress(project, "evaluate", "--format", "json", *arguments)
    found = json.loads(cost.output)
    return found["results"][0], found["controls"], cost
