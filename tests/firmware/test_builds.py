"""What the compiler makes of the sketch."""

import subprocess

import pytest

from stresscli.devices.serial.firmware import image
from tests.firmware.building import FIRMWARE, make, needs_tools

pytestmark = needs_tools


def test_the_shipped_image_is_what_the_source_builds(tmp_path):
    if subprocess.check_output(["avr-gcc", "-dumpversion"], text=True).strip() != "5.4.0":
        pytest.skip("the image is built by avr-gcc 5.4.0, and others give other bytes")
    make(tmp_path, "image", f"IMAGE={tmp_path / 'built.bin'}")
    assert image() == (tmp_path / "built.bin").read_bytes(), "Run `make -C firmware image`."


@pytest.mark.parametrize(
    "board",
    [["-nostdinc"], ["-mmcu=atxmega128a1", "-include", "avr/io.h"]],
    ids=["no AVR headers", "an AVR with other timers"],
)
def test_another_board_gets_one_error_that_names_the_portable_sketch(board):
    sketch = FIRMWARE / "stress_sensors/stress_sensors.ino"
    command = ["avr-g++", *board, "-fsyntax-only", "-x", "c++", sketch]
    said = subprocess.run(command, capture_output=True, text=True).stderr
    (error,) = [line for line in said.splitlines() if "error: " in line]
    assert "Upload stress_portable" in error
