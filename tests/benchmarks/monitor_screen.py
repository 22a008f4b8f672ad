"""Frames a second and CPU share of the real monitor on a pseudo-terminal.

The simulated person gives three signals at 500 Hz in real time, and a trained model predicts.
The same session without a screen is the yardstick. Usage: monitor_screen.py [COLUMNS ROWS [rr]]
With `rr`, simulated intervals alone are replayed.
"""

import asyncio
import contextlib
import json
import os
import pty
import subprocess
import sys
import termios
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import stress

from stresscli import steps
from stresscli.live.opening import open_live
from stresscli.tui.monitor import MonitorApp

WARM_UP_S, MEASURED_S = 5, 15
# Past the calibration, so that every panel is in use and the traces are full.
SKIPPED_S = 400


class CountingApp(MonitorApp):
    """Counts the frames that reached the terminal, not those that were asked for."""

    painted = 0
    _last_painted = -1

    def post_display_hook(self):
        self.painted += self.frames != self._last_painted
        self._last_painted = self.frames


def skip_ahead(live):
    """Set the simulator's clock back, so that it hurries through the first minutes."""
    live.source._pace._started_s -= SKIPPED_S


def watch(project, report, port):
    """Runs in the child process, whose terminal is the pseudo-terminal."""
    options = {"predicting": True, "on_screen": True, "save": True, "prepare": [skip_ahead]}
    with open_live(port, project=project, **options) as live:
        while live.view().now_s < SKIPPED_S + WARM_UP_S:
            time.sleep(0.1)
        app = CountingApp(live)
        readings = []

        def read_meters():
            readings.append((time.monotonic(), time.process_time(), app.painted))

        async def measure(pilot):
            for wait_s in (2, MEASURED_S):
                await asyncio.sleep(wait_s)
                read_meters()
            app.exit()

        app.run(auto_pilot=measure)
        read_meters()
        time.sleep(MEASURED_S / 3)
        read_meters()
    Path(report).write_text(json.dumps(readings))


def main(columns=120, rows=40, only=""):
    with TemporaryDirectory() as folder:
        project, report = Path(folder, "stress.h5"), Path(folder, "report.json")
        steps.demo(people=4, project=project)
        steps.train(project=project)
        if only:
            strap = Path(folder, "strap.csv")
            strap.write_text("rr_ms\n" + "".join(f"{800 + 17 * (n % 5)}\n" for n in range(900)))
            stress(project, "import", strap, "--subject", "me", "--name", "strap")
        ours, theirs = pty.openpty()
        termios.tcsetwinsize(theirs, (rows, columns))
        terminal = {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
        child = subprocess.Popen(
            [
                sys.executable,
                __file__,
                "watch",
                project,
                report,
                "replay:me/strap" if only else "sim",
            ],
            stdin=theirs,
            stdout=theirs,
            stderr=theirs,
            env=os.environ | terminal | {"COLUMNS": str(columns), "LINES": str(rows)},
        )
        os.close(theirs)
        tail = b""
        with contextlib.suppress(OSError):
            while written := os.read(ours, 1 << 16):
                tail = (tail + written)[-4000:]
        if child.wait():
            sys.exit(tail.decode(errors="replace"))
        readings = json.loads(report.read_text())
    for name, pair in ((f"{columns}x{rows}", readings[:2]), ("no screen", readings[2:])):
        wall_s, cpu_s, frames = (after - before for before, after in zip(*pair, strict=True))
        print(f"{name:10} {frames / wall_s:5.1f} frames/s {cpu_s / wall_s:6.1%} of one core")


if __name__ == "__main__":
    if sys.argv[1:2] == ["watch"]:
        watch(*sys.argv[2:])
    else:
        main(*map(int, sys.argv[1:3]), *sys.argv[3:])
