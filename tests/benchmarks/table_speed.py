"""Time to read a 1-hour and a 10-hour table, beside numpy.loadtxt. Run it as a script."""

import tempfile
import time
import timeit
from pathlib import Path

import numpy as np

from stresscli.formats.reading import read_recordings

RATE_HZ = 125


def write_table(path, hours):
    rows = np.random.default_rng(0).normal(size=(RATE_HZ, 2))
    second = [f".{i * 1000 // RATE_HZ:03},{a:.4f},{b:.4f}\n" for i, (a, b) in enumerate(rows)]
    with path.open("w") as file:
        file.write("time_s,ecg,ppg\n")
        file.writelines(str(s).join(["", *second]) for s in range(hours * 3600))


def cpu_s(work):
    """The best of three, so that loading the modules does not count."""
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=3))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        for hours in (1, 10):
            write_table(path, hours)
            ours = cpu_s(lambda: list(read_recordings(path)))
            peer = cpu_s(lambda: np.loadtxt(path, delimiter=",", skiprows=1))
            print(f"{hours:2} h: {ours:.2f} s, loadtxt {peer:.2f} s, ratio {ours / peer:.2f}")
