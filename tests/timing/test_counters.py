"""Where samples land in time, with arrivals scripted on a fake clock."""

import numpy as np
import pytest

from stresscli.devices.serial.board import Board
from stresscli.devices.serial.wire import Change
from stresscli.errors import DeviceError
from tests.devices.serial.rig import Script, Tape, frames, hello


@pytest.fixture
def run(monkeypatch):
    def opened(events, **options):
        script = Script(events)
        for module in ("board", "probe"):
            monkeypatch.setattr(f"stresscli.devices.serial.{module}.time", script)
        return Tape(Board(script, **{"columns": ["ecg"], **options})), script

    return opened


def lines(first, stop):
    return b"".join(b"%d\n" % (n % 1000) for n in range(first, stop))


def sent(encode, first, stop, rate_hz=250, late_s=0.0):
    return [((n + 25) / rate_hz + late_s, encode(n, n + 25)) for n in range(first, stop, 25)]


def delayed(events, until_s):
    return [(max(at_s, until_s), data) for at_s, data in events]


STARTS = [(frames, hello()), (lines, b"\n")]


@pytest.mark.slow
def test_a_key_at_minute_ten_lands_on_its_sample_despite_a_fast_clock_and_bursts(run):
    random = np.random.default_rng(0)
    events, first, at_s = [(0, hello())], 0, 0
    while first < 605 * 252.5:
        stop = first + int(random.integers(10, 200))
        at_s = max(at_s, stop / 252.5 + random.exponential(0.05))
        events.append((at_s, frames(first, stop)))
        first = stop
    tape, script = run(events)
    assert tape.to(10).source.link.rate_factor == 1
    tape.until(lambda: script.now_s >= 600)
    assert tape.source.time_at(600) == pytest.approx(600 * 252.5 / 250, abs=0.1)
    assert tape.source.link.rate_factor == pytest.approx(1.01, abs=1e-4)
    assert tape.gaps() == []


def test_an_impossible_clock_is_not_fitted_and_is_warned_of_once(run, caplog):
    tape, _ = run([(0, hello()), *sent(frames, 0, 12_500, rate_hz=500)])
    assert tape.to(50).source.link.rate_factor == 1
    assert caplog.text.count("come at 500 Hz") == 1
    assert tape.gaps() == []


@pytest.mark.parametrize(("encode", "start"), STARTS)
def test_a_late_burst_is_no_loss(run, encode, start):
    events = [(0, start), *sent(encode, 0, 500), *delayed(sent(encode, 500, 1500), 4.5)]
    tape, script = run(events, rate_hz=250)
    tape.until(lambda: script.now_s > 3.5)
    assert "No samples" in tape.source.link.trouble
    assert (tape.to(6).gaps(), tape.source.link.trouble) == ([], "")


@pytest.mark.parametrize(("encode", "start"), STARTS)
def test_time_goes_on_through_a_silence_which_becomes_a_gap_of_its_length(run, encode, start):
    events = [(0, start), *sent(encode, 0, 500), *sent(encode, 3000, 3500)]
    tape, script = run(events, rate_hz=250)
    tape.until(lambda: script.now_s >= 10)
    assert tape.now_s == pytest.approx(7, abs=0.1)
    assert tape.to(14).gaps() == [("silent", 2, pytest.approx(12))]
    assert tape.source.link.lost_samples == 2500


def test_a_short_silence_in_text_is_a_gap(run):
    tape, _ = run([(0, b"\n"), *sent(lines, 0, 500), *sent(lines, 750, 1250)], rate_hz=250)
    assert tape.to(5).gaps() == [("silent", 2, pytest.approx(3))]


def test_half_a_line_is_not_joined_to_one_after_a_silence(run):
    events = [(0, b"\n"), *sent(lines, 0, 500), (2, b"50"), *sent(lines, 750, 1250)]
    assert max(run(events, rate_hz=250)[0].to(5).good()) == 999


def test_a_suspended_recorder_keeps_the_stale_buffer_and_the_right_time(run):
    events = [(0, hello()), *sent(frames, 0, 500), (22, frames(500, 600))]
    tape, _ = run([*events, *sent(frames, 5500, 6000)])
    assert len(tape.to(24).good()) == 1100
    assert tape["ecg"].samples[5500:].tolist() == list(range(500, 1000))


def test_an_unplug_is_a_gap_as_long_as_the_clock_says(run):
    events = [(0, hello()), *sent(frames, 0, 500), (2.1, Change.UNPLUGGED)]
    events += [(10, Change.RECONNECTED), (12, hello()), *sent(frames, 0, 500, late_s=12)]
    assert run(events)[0].to(14).gaps() == [("unplugged", 2, pytest.approx(12))]


def test_a_counter_that_wraps_is_no_restart(run):
    tape, _ = run([(0, hello() + frames(2**32 - 50, 2**32)), (0.2, frames(2**32, 2**32 + 50))])
    assert (len(tape.to(0.4).good()), tape.gaps()) == (100, [])


def test_a_measured_rate_is_refined(run):
    catching_up = sent(lines, 0, 600, rate_hz=260, late_s=0.1)
    tape, _ = run([(0, b"\n"), *catching_up, *sent(lines, 600, 15_000)])
    tape.to(60)
    assert tape["ecg"].rate == pytest.approx(260, rel=0.005)
    assert tape["ecg"].rate * tape.source.link.rate_factor == pytest.approx(250)


def test_noise_after_good_frames_is_reported_as_unreadable(run):
    noise = [(2 + n / 10, b"\x80" * 50) for n in range(1, 50)]
    tape, script = run([(0, hello()), *sent(frames, 0, 500), *noise])
    assert "cannot be read" in tape.until(lambda: script.now_s > 3.5).source.link.trouble


def test_other_firmware_ends_the_stream_and_keeps_what_came(run):
    tape, _ = run([(0, hello()), *sent(frames, 0, 500), (2, hello(500))])
    with pytest.raises(DeviceError, match="500 Hz"):
        tape.to(3)
    assert tape.close().good() == list(range(500))
