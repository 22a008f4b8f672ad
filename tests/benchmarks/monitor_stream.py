"""The headless monitor on simulated signals: monitor_stream.py [delay] [waves] [day]

How late a row comes; memory over eight hours of waves; and memory and losses over a saved day of
intervals and skin with dropouts.
"""

import csv
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
from measure import stress

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.recording import Recording
from stresscli.signal import Gap, Signal
from stresscli.store.project import Project

RATE_HZ, SKIN_HZ = 500, 4
DROPOUTS_S = (2, 20, 90, 600)
WINDOW_S, STEP_S = 60, 10


def delays_s(project):
    """Send text at the true pace, once past the calibration; time each row from its window's end."""
    ecg, ppg, *_ = SimulatedPerson(0).advance(300, "rest")
    lines = [f"{a},{b}\n" for a, b in zip(ecg.samples, ppg.samples, strict=True)]
    command = f"monitor --port - --rate {RATE_HZ} --columns ecg,ppg --model heart --format json"
    line = [sys.executable, "-m", "stresscli", *command.split(), "--project", project]
    with subprocess.Popen(
        line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as monitor:
        sent, found = 0, []

        def send_until(time_s, pace_s):
            nonlocal sent
            while sent < time_s * RATE_HZ:
                monitor.stdin.writelines(lines[sent : sent + 25])
                monitor.stdin.flush()
                sent += 25
                time.sleep(pace_s)

        def wait_for(end_s):
            while json.loads(monitor.stdout.readline())["end_s"] < end_s:
                pass

        send_until(246, 0)
        wait_for(240)
        for end_s in (250, 260, 270, 280):
            send_until(end_s, 0)
            ended = time.monotonic()
            for tick in range(1, 104):
                time.sleep(max(ended + tick / 20 - time.monotonic(), 0))
                send_until(end_s + tick / 20, 0)
            wait_for(end_s)
            found.append(time.monotonic() - ended)
        monitor.communicate()
    return found


def delay(project):
    stress(project, "demo", "--people", "3")
    stress(project, "train", "--signals", "ecg,ppg", "--model", "heart")
    print(f"a row comes at most {max(delays_s(project)):.2f} s after its window's end")


def waves(project):
    stress(project, "demo", "--people", "3")
    stress(project, "train")
    peaks = []
    for hours in (1, 8):
        stress(
            project,
            "record",
            "--port",
            "sim",
            "--speed",
            "max",
            "--duration",
            f"{hours}h",
            "--name",
            hours,
        )
        cost = stress(
            project, "monitor", "--port", f"replay:me/{hours}", "--speed", "max", "--format", "csv"
        )
        peaks.append(cost.megabytes)
        print(f"replay of {hours} h: {cost.megabytes:.0f} MB, {cost.seconds:.0f} s")
    print(f"memory over 8 hours is {peaks[1] / peaks[0]:.2f} times that over 1")


def with_dropouts(hours):
    """Intervals drop out every 20 minutes and skin every 30, so once an hour both do."""
    random, duration_s = np.random.default_rng(0), hours * 3600

    def dropouts(every_s):
        starts_s = enumerate(range(900, duration_s - every_s, every_s))
        return tuple(Gap(at_s, at_s + DROPOUTS_S[n % 4], "unplugged") for n, at_s in starts_s)

    beats = np.arange(2 * duration_s)
    intervals_ms = 850 + 80 * np.sin(beats / 700) + 30 * np.sin(1.3 * beats)
    intervals_ms += random.normal(0, 12, len(beats))
    times_s, gaps = np.cumsum(intervals_ms) / 1000, dropouts(1200)
    heard = times_s < duration_s
    for gap in gaps:
        heard &= (times_s < gap.start_s) | (times_s >= gap.end_s)
    heart = Signal(
        name="rr",
        kind="rr",
        unit="ms",
        rate_hz=None,
        samples=intervals_ms[heard],
        times_s=times_s[heard],
        gaps=gaps,
    )
    at_s = np.arange(duration_s * SKIN_HZ) / SKIN_HZ
    level_us = 5 + np.sin(at_s / 600) + 0.2 * np.sin(at_s / 8) ** 8
    skin = Signal(
        name="eda", kind="eda", unit="uS", rate_hz=SKIN_HZ, samples=level_us, gaps=dropouts(1800)
    )
    return Recording(subject="me", name=f"{hours}h", signals=(heart, skin), simulated=True)


def day(project):
    peaks = []
    for hours in (3, 24):
        sent, own = with_dropouts(hours), project.with_name(f"{hours}h.h5")
        with Project(own, create=True).write() as writer:
            writer.add_recording(sent)
        line = f"monitor --port replay:{sent.id} --speed max --save --name saved --format csv"
        cost = stress(own, *line.split())
        with Project(own).read() as reader:
            saved = reader.recording("me/saved")
        np.testing.assert_equal(*([asdict(s) for s in each.signals] for each in (saved, sent)))
        ends_s = [float(row["end_s"]) for row in csv.DictReader(cost.output.splitlines())]
        np.testing.assert_equal(ends_s, np.arange(WINDOW_S, hours * 3600 + 1, STEP_S))
        peaks.append(cost.megabytes)
        print(
            f"saved replay of {hours} h: {cost.megabytes:.0f} MB, {cost.cpu_seconds:.0f} s of CPU; "
            f"all {sum(len(s.samples) for s in saved.signals)} samples, "
            f"{sum(len(s.gaps) for s in saved.signals)} dropouts and {len(ends_s)} rows are there",
            flush=True,
        )
    print(f"memory over 24 hours is {peaks[1] / peaks[0]:.2f} times that over 3")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (delay, waves, day)}
    for name in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Path(folder) / "stress.h5")
