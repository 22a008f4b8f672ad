import math
from pathlib import Path

import numpy as np
import pytest

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.errors import InputError
from stresscli.live.notebook import Notebook
from stresscli.live.pacing import Pacing
from stresscli.live.vitals import vitals
from stresscli.physiology.intervals import judged
from stresscli.protocols.protocol import load_protocol
from stresscli.signal import Signal


def beat_times_s(per_min, swing_bpm, drift_bpm_per_s=0.0):
    """Each interval has the rate that a sine around 70 bpm has at its middle."""
    times_s = [0.0]
    while times_s[-1] < 60:
        rr_s = 1.0
        for _ in range(9):
            middle_s = times_s[-1] + rr_s / 2
            wave = swing_bpm / 2 * math.sin(math.tau * per_min / 60 * middle_s + 1)
            rr_s = 60 / (70 + wave + drift_bpm_per_s * middle_s)
        times_s.append(times_s[-1] + rr_s)
    return np.array(times_s[:-1])


def beats_of(times_s):
    return judged(times_s[1:], 1000 * np.diff(times_s))


@pytest.mark.parametrize(("per_min", "swing_bpm"), [(4, 8), (6, 14), (12, 5), (6, 0)])
def test_the_swing_is_that_of_the_sine_whatever_the_drift(per_min, swing_bpm):
    beats = beats_of(beat_times_s(per_min, swing_bpm, 0.2))
    assert Pacing(per_min, 0).swing_bpm(beats, 60) == pytest.approx(swing_bpm, abs=0.01)


def test_breathing_at_another_pace_is_no_swing():
    assert Pacing(6, 0).swing_bpm(beats_of(beat_times_s(15, 10)), 60) < 1


def test_the_swing_is_unknown_too_early_and_with_too_few_beats():
    times_s = beat_times_s(6, 10)
    assert math.isnan(Pacing(6, 31).swing_bpm(beats_of(times_s), 60))
    assert math.isnan(Pacing(6, 0).swing_bpm(beats_of(times_s[times_s < 45]), 60))


def test_intervals_alone_give_the_swing():
    times_s = beat_times_s(6, 20)
    rr = Signal(
        name="rr",
        kind="rr",
        unit="ms",
        rate_hz=None,
        times_s=times_s[1:],
        samples=1000 * np.diff(times_s),
    )
    assert vitals([rr], 60, Pacing(6, 0)).swing_bpm == pytest.approx(20, abs=0.1)
    assert math.isnan(vitals([rr], 60).swing_bpm)


@pytest.mark.parametrize("kind", ["ecg", "ppg"])
def test_a_wave_gives_the_swing_of_the_true_beats(kind):
    person = SimulatedPerson(0)
    signals = [signal for signal in person.advance(60, "rest", 8) if signal.kind == kind]
    true_bpm = np.ptp(60 / np.diff(person.last_beats_s[person.last_beats_s > 20]))
    # The range also holds the noise and the waves of blood pressure.
    assert 0.5 * true_bpm < vitals(signals, 60, Pacing(8, 0)).swing_bpm < true_bpm


def test_a_change_of_pace_does_not_cut_a_breath():
    notes = Notebook(None, ())
    notes.pace(6, 100)
    notes.pace(12, 102.5)
    assert notes.pacing.share_at(103.75) == pytest.approx(0.25 + 0.25)


def test_a_protocol_marks_its_paced_stretch(stress):
    phase = '[[phase]]\nlabel = "{}"\nlength = 10\n'.format
    Path("mine.toml").write_text(
        phase("a") + phase("b") + 'task = "breathing"\npace = 5.5\n' + phase("c")
    )
    found = stress("record --port sim --speed max --protocol mine.toml --format json").json
    paced = found["labels"][1]
    assert [
        (event["name"], event["time_s"], event["value"])
        for event in found["events"]
        if event["name"].startswith("pacer")
    ] == [("pacer.start", paced["start_s"], 5.5), ("pacer.stop", paced["end_s"], None)]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('task = "breathing"\npace = 60', "line 5: 60 is no pace"),
        ("pace = 6", "line 4: a pace needs its task"),
        ('task = "breathing"\ndifficulty = 1', "line 5: breathing has no difficulty"),
    ],
)
def test_a_pace_that_cannot_be_followed_is_refused(tmp_path, lines, cause):
    (path := tmp_path / "mine.toml").write_text(f'[[phase]]\nlabel = "a"\nlength = 9\n{lines}')
    with pytest.raises(InputError, match=cause):
        load_protocol(str(path))
