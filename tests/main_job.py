"""The main job through the installed command, on any system: `python tests/main_job.py`.

It needs no test tools, so it runs under Wine and on a user's laptop. The people are simulated.
"""

import json
import os
import subprocess
import sys
import tempfile
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path

STRESS = [sys.executable, "-m", "stresscli"]


def stress(line, code=0):
    """What the command printed: its result, or its error if one is expected."""
    print(f"stress {line}".encode("ascii", "replace").decode(), flush=True)
    done = subprocess.run(
        [*STRESS, *line.split()], stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == code, done.stderr
    return done.stderr if code else done.stdout


def study():
    stress("demo --people 3")
    scores = json.loads(stress("evaluate --loso --report report.html --format json"))
    assert scores["results"][0]["balanced_accuracy"] > 0.7
    assert "<svg" in Path("report.html").read_text(encoding="utf-8")
    stress("train")
    assert ",stress," in stress("predict sim01 --format csv")
    if find_spec("torch"):
        stress("train --method gru --model network")
    else:
        assert "needs PyTorch" in stress("train --method gru", code=1)


def live():
    simulated = "--port sim --speed max --duration 5m"
    summary = json.loads(stress(f"record {simulated} --subject me --format json"))
    assert round(summary["duration_s"]) == 300
    assert ",calm," in stress(f"monitor {simulated} --format csv")


def shell():
    for name in ("ann", "Ирина"):
        Path(f"{name}.txt").write_text("800\n830\n810\n780\n" * 100)
    table = stress("import *.txt --timezone Europe/Berlin")
    assert "ann/main" in table, table
    assert "Ирина/main" in table, table

    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*STRESS, "beats", "ann"], **pipes) as process:
        process.stdout.close()
        ending = process.stderr.read(), process.wait()
    assert ending == (b"", 141), ending


def open_files():
    """Only Windows refuses to replace a file that is open."""
    with Path("stress.h5").open("rb"):
        assert "stress.h5 seems to be open" in stress("remove ann --yes", code=1)
    with Path("out.csv").open("w"):
        assert "out.csv seems to be open" in stress("export ann out.csv --replace", code=1)


if __name__ == "__main__":
    os.environ.pop("STRESS_PROJECT", None)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        study()
        live()
        shell()
        if sys.platform == "win32":
            open_files()
        stress("remove ann --yes")
        assert "ann/main" not in stress("info")
    print(f"The main job works on {sys.platform}.")
