"""The real sketches on an emulated ATmega328P, with known voltages on its pins."""

import os
import select
import subprocess
import sys
import time

import numpy as np
import pytest

from stresscli.devices.serial.frames import Announcement, FrameParser, Samples
from stresscli.store.project import Project
from tests.firmware.building import make, needs_tools

pytestmark = [needs_tools, pytest.mark.slow]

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


def build(folder, **choices):
    """The command that runs a sketch."""
    built, sketch = make(folder, "emulator", **choices)
    return [built / "emulator", sketch]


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
    slow_board = build(tmp_path, old="BAUD = 115200", new="BAUD = 38400")
    announcements, samples = run_board(slow_board, tmp_path, 600)

    assert len(announcements) == 2
    assert len(samples.counters) < 300 < 550 < samples.counters[-1]
    np.testing.assert_array_equal(samples.values, counts_at(samples.counters))


def record_from(board, folder):
    """Run `stress record` on a pseudo-terminal. As an Uno does, the board starts when it opens."""
    inputs = write_inputs(folder / "inputs.txt", np.arange(500 * PATIENCE_S))
    board_end, host_end = os.openpty()
    command = [sys.executable, "-m", "stresscli", "record", "--port", os.ttyname(host_end)]
    options = ["--duration", "6", "--project", folder / "study.h5"]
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
    with Project(folder / "study.h5").read() as reader:
        (recording_id,) = reader.recording_ids()
        return {signal.name: signal for signal in reader.recording(recording_id).signals}


def test_record_stores_the_counts_on_the_pins_and_marks_lead_off(board, tmp_path):
    signals = record_from(board, tmp_path)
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


def test_record_needs_no_flags_for_the_portable_sketch(tmp_path):
    signals = record_from(build(tmp_path, sketch="stress_portable"), tmp_path)

    assert {name: signal.kind for name, signal in signals.items()} == {
        "ecg": "ecg",
        "ppg": "ppg",
        "eda": "eda",
        "eda_raw": "other",
    }
    ecg, ppg, eda_raw = signals["ecg"], signals["ppg"], signals["eda_raw"]
    assert ppg.rate_hz == pytest.approx(200, rel=0.05)
    ticks = ppg.values()
    steps = np.diff(ticks) % PERIOD
    assert np.nanmean(steps) == pytest.approx(500 / 200, rel=0.01)

    # The pins may change between two conversions, so a neighbour's tick may be one off.
    heard = ~np.isnan(ticks) & (ticks > 0) & (ticks < PERIOD - 1)
    ticks = ticks[heard].astype(int)
    np.testing.assert_allclose(eda_raw.samples[heard], counts_at(ticks)[:, 2], atol=1)
    stored = ecg.values()[heard]
    on, off = (ticks < 299) | (ticks > 450), (ticks > 300) & (ticks < 449)
    fed = [counts_at(ticks[on] - late)[:, 0] for late in (0, 1)]
    assert ((stored[on] == fed[0]) | (stored[on] == fed[1])).all()
    assert off.any()
    assert np.isnan(stored[off]).all()
    assert "lead-off" in {gap.reason for gap in ecg.gaps}
