"""Builds what is in firmware/, away from the checkout."""

import shutil
import subprocess
from pathlib import Path

import pytest

FIRMWARE = Path(__file__).parents[2] / "firmware"
TOOLS = ("make", "cc", "arduino-builder", "avr-gcc")
FILES = ("/usr/include/simavr/sim_avr.h", "/usr/include/libelf.h", "/usr/share/arduino/hardware")
MISSING = [tool for tool in TOOLS if not shutil.which(tool)]
MISSING += [file for file in FILES if not Path(file).exists()]
needs_tools = pytest.mark.skipif(
    bool(MISSING), reason=f"needs {', '.join(MISSING)}: see docs/hardware.md"
)


def make(folder, *targets, sketch="stress_sensors", old="", new=""):
    """The build folder and the compiled sketch, with `old` replaced by `new` in its source."""
    copy = shutil.copytree(FIRMWARE, folder / "firmware", ignore=shutil.ignore_patterns("build"))
    source = copy / sketch / f"{sketch}.ino"
    source.write_text(source.read_text().replace(old, new))
    command = ["make", f"SKETCH={sketch}", "sketch", *targets]
    made = subprocess.run(command, cwd=copy, capture_output=True, text=True)
    assert made.returncode == 0, made.stdout + made.stderr
    return copy / "build", copy / "build" / sketch / f"{sketch}.ino.elf"
