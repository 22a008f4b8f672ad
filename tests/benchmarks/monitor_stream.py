"""The headless monitor on simulated signals: how late a row comes, and memory over eight hours."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measure import stress

from stresscli.devices.simulated.person import SimulatedPerson

RATE_HZ = 500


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


def main(project):
    stress(project, "demo", "--people", "3")
    stress(project, "train")
    stress(project, "train", "--signals", "ecg,ppg", "--model", "heart")
    print(f"a row comes at most {max(delays_s(project)):.2f} s after its window's end")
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "stress.h5")
