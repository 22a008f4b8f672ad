"""Four commands and the monitor, each beside release 1.1.0. Run it in a checkout, on a quiet machine."""

import io
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

from measure import STUDIES, data_folder, load_study, python, stress

CHECKOUT = Path(__file__).resolve().parents[2]
RELEASE = "e992d43"
SCREEN, SCREEN_RUNS = "tests/benchmarks/monitor_screen.py", 3
# Each command, and of how many runs the quickest counts.
COMMANDS = (
    (("features", "--format", "csv"), 5),
    (("evaluate", "--loso", *STUDIES["wesad-wrist"]), 2),
    (("info",), 25),
    (("label", "S2", "settling", "--to", "60"), 25),
)


def unpack_release(folder):
    line = ["git", "-C", CHECKOUT, "archive", RELEASE, "stresscli", SCREEN]
    packed = subprocess.run(line, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def use(code):
    """Later processes import this copy of the package."""
    os.environ.update(PYTHONPATH=str(code), PYTHONSAFEPATH="1")


def main(scratch):
    codes = {"release": unpack_release(scratch / "release"), "now": CHECKOUT}
    for name, code in codes.items():
        use(code)
        found = python("-c", "import stresscli; print(stresscli.__file__)").output
        assert Path(found.strip()).is_relative_to(code), found
        python("-m", "compileall", "-q", code / "stresscli")
        load_study(scratch / f"{name}.h5", data_folder() / "wesad-wrist")

    for arguments, runs in COMMANDS:
        costs = {name: [] for name in codes}
        for name in [*codes] * runs:
            use(codes[name])
            fresh = shutil.copy(scratch / f"{name}.h5", scratch / "fresh.h5")
            costs[name].append(stress(fresh, *arguments))
        then, now = (min(own, key=lambda cost: cost.seconds) for own in costs.values())
        print(
            f"{arguments[0]:9} {now.seconds:5.2f} s against {then.seconds:5.2f} s: "
            f"{then.seconds / now.seconds:.2f} times as fast "
            f"(processor: {now.cpu_seconds:.2f} s against {then.cpu_seconds:.2f} s)",
            flush=True,
        )
    compare_monitors(codes)


def compare_monitors(codes):
    """Each with its own script, in turns. The run with the middle share of a core counts."""
    runs = {name: [] for name in codes}
    for name in [*codes] * SCREEN_RUNS:
        use(codes[name])
        found = re.search(r"([\d.]+) frames/s +([\d.]+)%", python(codes[name] / SCREEN).output)
        runs[name].append((float(found[2]), float(found[1])))
    then, now = (sorted(own)[SCREEN_RUNS // 2] for own in runs.values())
    print(
        f"monitor   {now[1]} frames/s on {now[0]} % of a core, against {then[1]} on {then[0]} %: "
        f"{now[0] / then[0]:.2f} of its share"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder).resolve())
