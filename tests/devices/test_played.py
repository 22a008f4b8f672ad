"""The simulator, replay, and the choice of a source."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from stresscli.devices.choice import source_for
from stresscli.devices.replay import Replay
from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.errors import UsageError
from stresscli.recording import Label
from stresscli.signal import Gap, Signal
from tests.devices.serial.rig import Tape


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=100.0, monotonic=lambda: clock.now_s)
    clock.sleep = lambda wait_s: setattr(clock, "now_s", clock.now_s + wait_s)
    monkeypatch.setattr("stresscli.devices.pace.time", clock)
    return clock


def test_the_simulator_rests_then_alternates_until_it_is_told():
    tape = Tape(source_for("sim", speed=math.inf))
    states = [tape.to(time_s).source.state for time_s in (299, 300, 479, 480, 660)]
    assert states == ["baseline", "stress", "stress", "rest", "stress"]
    tape.source.state = 0.4
    assert (tape.to(841).source.state, tape.source.time_at(0)) == (0.4, 841)


def test_speed_sets_the_pace_but_not_the_samples(clock):
    tape = Tape(source_for("sim:stress", speed=5, seed=3)).to(10)
    assert clock.now_s == pytest.approx(102, abs=0.05)
    assert tape.source.time_at(101) == pytest.approx(5)
    expected = SimulatedPerson(3).advance(10, "stress")[0].samples
    np.testing.assert_array_equal(tape["ecg"].samples[:5000], expected)


@pytest.mark.parametrize("speed", [math.inf, 77])
def test_replay_gives_everything_once_and_reads_in_short_spans(clock, speed):
    gaps, beats_s = (Gap(230, 250),), np.arange(601.0)
    signals = (
        Signal(name="a", kind="eda", unit="uS", rate_hz=3.3, samples=np.arange(1980), gaps=gaps),
        Signal(name="b", kind="rr", unit="ms", rate_hz=None, samples=beats_s, times_s=beats_s),
    )
    labels, spans = (Label("rest", 0, 5),), []
    info = SimpleNamespace(id="a/b", duration_s=600.0, labels=labels, simulated=True)

    def read_span(*span):
        spans.append(span)
        return [signal.between(*span) for signal in signals]

    tape = Tape(Replay(info, read_span, speed)).until()
    assert (tape.now_s, tape.source.labels, tape["a"].gaps) == (600, labels, gaps)
    assert spans == [(-math.inf, 240), (240, 480), (480, math.inf)]
    for signal in signals:
        np.testing.assert_array_equal(tape[signal.name].samples, signal.samples)


@pytest.mark.parametrize(
    ("port", "options", "words"),
    [
        ("sim", {"baud": 9600}, "--baud"),
        ("sim", {"speed": 0}, "speed of 0"),
        ("sim:bored", {}, "Choose from"),
        ("-", {"speed": 2}, "--speed"),
        ("board", {"speed": math.inf}, "--speed"),
        ("board", {"baud": 0}, "--baud"),
        ("board", {"rate_hz": math.nan}, "--rate"),
        ("board", {"gsr_open": 0}, "--gsr-open"),
    ],
)
def test_options_that_do_not_fit_are_refused(port, options, words):
    with pytest.raises(UsageError, match=words):
        source_for(port, **options)
