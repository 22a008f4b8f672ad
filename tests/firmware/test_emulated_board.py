"""The real sketch on an emulated ATmega328P, with known voltages on its pins."""

import os
import select
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from stresscli.devices.serial.frames import Announcement, FrameParser, Samples
from stresscli.store.project import Project

FIRMWARE = Path(__file__).parents[2] / "firmware"
TOOLS = ("make", "cc", "arduino-builder", "avr-gcc")
FILES = ("/usr/include/simavr/sim_avr.h", "/usr/include/libelf.h", "/usr/share/arduino/hardware")
MISSING = [tool for tool in TOOLS if not shutil.which(tool)]
MISSING += [file for file in FILES if not Path(file).exists()]
pytestmark = pytest.mark.skipif(
    bool(MISSING), reason=f"needs {', '.join(MISSING)}: see docs/hardware.md"
)

# The inputs repeat after 1024 ticks. The PPG is a ramp, so it also says which tick a sample is.
PERIOD = 1024
PATIENCE_S = 120


def counts_at(ticks):
    phase = ticks % PERIOD
    ecg = 512 + 500 * np.sin(2 * np.pi * 7 * phase / PERIOD)
    gsr = 300 + 100 * np.cos(2 * np.pi * phase / PERIOD)
    return np.column_stack([ecg, phase, gsr]).round().astype(int)


def lead_off_pins_at(ticks):
    """LO+ alone, both, then LO- alone."""
    phase = ticks % PERIOD
    return np.column_stack([(phase >= 300) & (phase < 400), (phase >= 350) & (phase < 450)])


def write_inputs(path, ticks):
    # simavr converts with floor(millivolts * 1023 / 5000).
    millivolts = np.ceil(counts_at(ticks) * 5000 / 1023)
    np.savetxt(path, np.hstack([millivolts, lead_off_pins_at(ticks)]), fmt="%d")
    return path


def build(folder, old="", new=""):
    """The command that runs the sketch, built in `folder` with `old` replaced by `new`."""
    copy = shutil.copytree(FIRMWARE, folder / "firmware", ignore=shutil.ignore_patterns("build"))
    sketch = copy / "stress_sensors/stress_sensors.ino"
    sketch.write_text(sketch.read_text().replace(old, new))
    made = subprocess.run(["make", "sketch", "emulator"], cwd=copy, capture_output=True, text=True)
    assert made.returncode == 0, made.stdout + made.stderr
    return [copy / "build/emulator", copy / "build/sketch/stress_sensors.ino.elf"]


@pytest.fixture(scope="module")
def board(tmp_path_factory):
    return build(tmp_path_factory.mktemp("board"))


def run_board(board, folder, ticks):
    """The announcements, and the samples joined, that the board sends in so many ticks."""
    inputs = write_inputs(folder / "inputs.txt", np.arange(ticks)).read_bytes()
    sent = subprocess.run(board, input=inputs, capture_output=True, check=True, timeout=PATIENCE_S)
    parser = FrameParser()
    messages = parser.feed(sent.stdout)
    assert parser.skipped_bytes == 0
    runs = [message for message in messages if isinstance(message, Samples)]
    return [message for message in messages if isinstance(message, Announcement)], Samples(
        np.concatenate([run.counters for run in runs]),
        np.concatenate([run.values for run in runs]),
        np.concatenate([run.lead_off for run in runs]),
    )


def test_board_sends_every_tick_at_500_hz_and_announces_itself_each_second(board, tmp_path):
    announcements, samples = run_board(board, tmp_path, 1200)

    assert announcements == [Announcement(1, 500, ("ecg", "ppg", "gsr"))] * 3
    ticks = np.arange(1199)  # The last frame is still on the wire when the run ends.
    np.testing.assert_array_equal(samples.counters, ticks)
    np.testing.assert_array_equal(samples.values, counts_at(ticks))
    np.testing.assert_array_equal(samples.lead_off, lead_off_pins_at(ticks).any(axis=1))


def test_frames_that_do_not_fit_on_a_slow_line_leave_gaps_in_the_counter(tmp_path):
    slow_board = build(tmp_path, "BAUD = 115200", "BAUD = 38400")
    announcements, samples = run_board(slow_board, tmp_path, 600)

    assert len(announcements) == 2
    assert len(samples.counters) < 300 < 550 < samples.counters[-1]
    np.testing.assert_array_equal(samples.values, counts_at(samples.counters))


def record_from(board, folder, *options):
    """Run `stress record` on a pseudo-terminal. As an Uno does, the board starts when it opens."""
    inputs = write_inputs(folder / "inputs.txt", np.arange(500 * PATIENCE_S))
    board_end, host_end = os.openpty()
    command = [sys.executable, "-m", "stresscli", "record", "--port", os.ttyname(host_end)]
    os.close(host_end)
    closed = select.poll()
    closed.register(board_end, select.POLLHUP)
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*command, *options], text=True, **streams) as recorder:
        give_up_at = time.monotonic() + PATIENCE_S
        while closed.poll(0) and recorder.poll() is None and time.monotonic() < give_up_at:
            time.sleep(0.02)
        with inputs.open() as lines, subprocess.Popen(board, stdin=lines, stdout=board_end) as uno:
            try:
                output, _ = recorder.communicate(timeout=PATIENCE_S)
            finally:
                recorder.kill()
                uno.kill()
                os.close(board_end)
    assert recorder.returncode == 0, output


def test_record_stores_the_counts_on_the_pins_and_marks_lead_off(board, tmp_path):
    project = tmp_path / "study.h5"
    record_from(board, tmp_path, "--duration", "6", "--project", project)

    with Project(project).read() as reader:
        (recording_id,) = reader.recording_ids()
        signals = {signal.name: signal for signal in reader.recording(recording_id).signals}
    ecg, ppg, eda_raw = signals["ecg"], signals["ppg"], signals["eda_raw"]
    assert {ecg.unit, ppg.unit, eda_raw.unit} == {"counts"}

    # A busy machine can stall the emulator, which the recorder rightly keeps as a silence.
    silences = {gap for gap in ppg.gaps if gap.reason == "silent"}
    heard = ~np.isnan(ppg.values())
    ticks = ppg.samples[heard].astype(int)
    assert len(set(ticks)) == PERIOD
    assert np.count_nonzero(np.diff(ticks) % PERIOD != 1) <= len(silences)

    stored = np.column_stack([ecg.samples, ppg.samples, eda_raw.samples])
    np.testing.assert_array_equal(stored[heard], counts_at(ticks))
    lead_off = lead_off_pins_at(ticks).any(axis=1)
    np.testing.assert_array_equal(np.isnan(ecg.values())[heard], lead_off)
    assert {gap.reason for gap in set(ecg.gaps) - set(ppg.gaps)} == {"lead-off"}
    assert eda_raw.gaps == ppg.gaps
    assert silences or not ppg.gaps
