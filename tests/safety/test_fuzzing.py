import os
import subprocess
import sys
from pathlib import Path

import pytest

from stresscli.devices.serial.decoders import Cadence, Shape, TextDecoder
from stresscli.devices.serial.wire import Arrival
from stresscli.formats.serial_lines import LineParser


@pytest.mark.slow
@pytest.mark.parametrize("inputs", ["0 200", "900 1800 stamps"])
def test_each_input_gives_a_result_or_a_clear_error_under_a_cap_on_time_and_memory(inputs):
    done = subprocess.run(
        [sys.executable, "-m", "tests.safety.fuzzing", *inputs.split()],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # Each thread reserves memory.
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_leap_in_time_before_a_lead_off_line_is_lost_and_not_spelt_out():
    decoder = TextDecoder(LineParser(mid_line=False), Shape(("",), ("ecg",)), Cadence(100, 0.5))
    text = b"10:00:00.00 -> 7\n10:00:00.03 -> !\n10:10:00.00 -> !\n10:10:00.01 -> 8\n"
    (rows,) = decoder.feed(Arrival(text, 0.0))
    assert rows.counters.tolist() == [0, 1, 2, 3, 60_000, 60_001]
