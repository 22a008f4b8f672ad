import subprocess
import sys

import numpy as np
import pytest

from stresscli.devices.simulated.person import STATES, SimulatedPerson
from stresscli.recording import Recording
from stresscli.signal import joined
from stresscli.store.locating import open_project


def record(arousal_by_minute, seed=0, kinds=("ecg", "ppg", "eda")):
    person = SimulatedPerson(seed, rate_hz=100)
    minutes = [person.advance(60, arousal) for arousal in arousal_by_minute]
    signals = tuple(joined(p) for p in zip(*minutes, strict=True) if p[0].kind in kinds)
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="me", name="run", signals=signals, simulated=True))


def planted(first, last, state="tension", minutes=45):
    return [state if first <= minute < last else "baseline" for minute in range(minutes)]


def found_minutes(stress):
    (row,) = stress("label me state --auto --format json").json
    return row["start_s"] / 60, row["end_s"] / 60


@pytest.mark.parametrize(
    ("first", "last", "state", "kinds"),
    [
        (7, 15, "tension", ("ecg", "ppg", "eda")),
        (12, 32, "active", ("ecg", "ppg", "eda")),
        (24, 34, "stress", ("ppg", "eda")),
        (15, 25, "active", ("ecg",)),
    ],
)
def test_a_planted_stretch_is_recovered(stress, first, last, state, kinds):
    record(planted(first, last, state), first, kinds)
    start, end = found_minutes(stress)
    assert (min(end, last) - max(start, first)) / (max(end, last) - min(start, first)) >= 0.8


@pytest.mark.parametrize("state", ["monotony", "active", "tension"])
def test_a_state_that_sets_in_slowly_gets_a_long_late_stretch(stress, state):
    record(np.interp(range(45), [5, 25], [STATES["baseline"], STATES[state]]))
    start, end = found_minutes(stress)
    assert 5 <= start <= end - 10
    assert 30 <= end <= 35


def test_it_narrows_its_own_label_and_asks_before_taking_from_another(stress):
    record(planted(7, 14, minutes=25))
    stress("label me baseline --to 5m")
    stress("label me tension --from 5m")
    before = stress("label --list --format json").json

    dry = stress("label me tension --auto --dry-run --format json")
    assert stress("label --list --format json").json == before
    assert dry.err.isascii()
    assert all(part in dry.err for part in ("***", "-===", "would replace"))

    real = stress("label me Tension --auto --format json")
    assert "replaces 'tension' from 300 to 1500 s" in real.err
    assert real.json == dry.json == stress("label me tension --auto --format json").json
    assert stress("label --list --format json").json == [before[0], *real.json]
    assert real.json[0]["automatic"] is True

    refused = stress("label me active --auto")
    assert (refused.code, "--replace" in refused.err) == (1, True)
    assert stress("label me active --auto --replace").code == 0
    assert [r["label"] for r in stress("label --list --format json").json] == ["baseline", "active"]


def test_it_starts_after_a_baseline_that_the_sensor_check_delayed(stress):
    record(planted(5, 25, minutes=25))
    stress("label me baseline --from 7 --to 307")
    assert found_minutes(stress) == (310 / 60, 15)


def test_twenty_minutes_are_enough_and_less_is_refused_with_both_lengths(stress):
    record(planted(5, 10, minutes=20))
    assert found_minutes(stress) == (5, 10)
    assert stress("remove me --yes").code == 0
    record(["baseline"] * 3)
    short = stress("label me tension --auto")
    assert short.code == 1
    assert "20 minutes" in short.err
    assert "03:00" in short.err


@pytest.mark.parametrize(
    "line", ["me --auto", "me a --auto --from 0", "me a --dry-run", "me a --auto --remove"]
)
def test_arguments_that_contradict_it_are_a_usage_error(stress, line):
    assert stress(f"label {line}").code == 2


def test_labelling_by_hand_loads_none_of_it(demo):
    command = [sys.executable, "-X", "importtime", "-m", "stresscli", "label", "--list", "-p", demo]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert not any(name in imports for name in ("scipy", "protocols.stretch", "cli.plot"))
