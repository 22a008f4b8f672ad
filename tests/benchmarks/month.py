"""CPU time of `summary` in large projects. Give a checkout of release 1.1.0 to compare with."""

import os
import shutil
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from measure import data_folder, stress

from stresscli import steps
from stresscli.store.locating import open_project

DAYS, FEW, MANY = 30, 30, 300


def added(path, recordings):
    with open_project(path, create=True).write() as writer:
        for recording in recordings:
            writer.add_recording(recording)
    return path


def cpu_s(path, *flags):
    return stress(path, "summary", "--format", "csv", *flags).cpu_seconds


def on_day(recording, k):
    """The same real day again. Another first interval keeps it from sharing a cache."""
    (signal,) = recording.signals
    samples = signal.samples.copy()
    samples[0] += k
    start = recording.started_at + timedelta(days=k)
    signals = (replace(signal, samples=samples),)
    return replace(recording, name=f"d{k}", signals=signals, started_at=start)


def main(scratch, release=None):
    one = scratch / "one.h5"
    steps.import_files([data_folder() / "mmash-day" / "m01.zip"], project=one)
    with open_project(one).read() as reader:
        day = reader.recording(*reader.recording_ids())
    old = shutil.copy(one, scratch / "old.h5")
    cpu_s(shutil.copy(one, scratch / "warm.h5"), "--by", "day")  # compiles the modules
    day_s = cpu_s(one, "--by", "day")
    print(f"one day: {day_s:.1f} s", flush=True)
    if release:
        here = Path.cwd()
        os.chdir(release)  # `python -m` looks there first
        print(f"  {day_s / cpu_s(old, '--by', 'day'):.2f} times the release", flush=True)
        os.chdir(here)

    short = replace(day, signals=(day.signals[0].between(0, 600),))
    few_s, many_s = (
        cpu_s(added(scratch / f"{n}.h5", (replace(short, subject=f"s{k}") for k in range(n))))
        for n in (FEW, MANY)
    )
    print(f"{MANY} recordings: {many_s:.1f} s, {many_s / few_s:.1f} times {FEW}", flush=True)

    month = added(scratch / "month.h5", (on_day(day, k) for k in range(DAYS - 1)))
    cpu_s(month, "--by", "day")
    month_s = cpu_s(added(month, [on_day(day, DAYS - 1)]), "--by", "day")
    print(f"{DAYS} days, the last one new: {month_s:.1f} s, {month_s / day_s:.2f} times one day")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), *sys.argv[1:])
