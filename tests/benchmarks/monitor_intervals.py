"""The monitor with no screen on simulated intervals in real time, beside release 1.1.0. Linux only.

Both run at once, so they share whatever else the machine does. Starting up is not counted.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from against_release import CHECKOUT, unpack_release, use
from measure import stress

WARM_UP_S, MEASURED_S = 5, 70
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


def cpu_s(process):
    threads = Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(each.read_text().split()[0]) for each in threads) / 1e9


def main(scratch):
    intervals = scratch / "strap.csv"
    intervals.write_text("rr_ms\n" + "".join(f"{800 + 17 * (n % 5)}\n" for n in range(900)))
    monitors = {}
    for name, code in {"release": unpack_release(scratch / "release"), "now": CHECKOUT}.items():
        use(code)
        project = scratch / f"{name}.h5"
        stress(project, "import", intervals, "--subject", "me", "--name", "strap")
        line = f"-m stresscli monitor --port replay:me/strap --format csv --project {project}"
        monitors[name] = subprocess.Popen([sys.executable, *line.split()], **PIPES)
    for each in monitors.values():
        next(line for line in each.stderr if b"calibrating" in line)
    time.sleep(WARM_UP_S)
    before_s = {name: cpu_s(each) for name, each in monitors.items()}
    time.sleep(MEASURED_S)
    for name, each in monitors.items():
        share = (cpu_s(each) - before_s[name]) / MEASURED_S
        each.terminate()
        megabytes = os.wait4(each.pid, 0)[2].ru_maxrss / 1024
        print(f"{name:8} {share:.2%} of one core, {megabytes:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder).resolve())
