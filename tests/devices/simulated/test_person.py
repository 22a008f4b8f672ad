import math
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import find_peaks, periodogram

from stresscli.devices.simulated.cohort import simulated_study
from stresscli.devices.simulated.person import STATES, SimulatedPerson
from stresscli.errors import UsageError
from stresscli.signal import joined


@pytest.fixture
def neurokit():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the peer's own deprecations
        import neurokit2

        yield neurokit2


def nearest_s(times_s, others_s):
    return np.abs(times_s[:, None] - others_s).min(axis=1)


def test_pieces_have_the_named_units_rates_and_integer_samples():
    pieces = SimulatedPerson(0).advance(3, "calm")
    assert [(p.name, p.kind, p.unit, p.rate_hz, len(p.samples)) for p in pieces] == [
        ("ecg", "ecg", "mV", 500, 1500),
        ("ppg", "ppg", "a.u.", 500, 1500),
        ("eda", "eda", "uS", 500, 1500),
        ("temp", "temp", "degC", 4, 12),
    ]
    assert all(piece.samples.dtype.kind == "i" for piece in pieces)


@given(
    counts=st.tuples(st.integers(1, 60), st.integers(1, 60)),
    first_s=st.sampled_from([0.3, 2, 4, 5.1]),
    rate_hz=st.sampled_from([125, 333.3, 500]),
)
def test_samples_and_beats_do_not_depend_on_piece_sizes(counts, first_s, rate_hz):
    def lived(counts):
        person, steps, beats_s = SimulatedPerson(3, rate_hz=rate_hz), [], []
        for count, duration_s, state in zip(counts, (first_s, 7), ("calm", "stress"), strict=True):
            for _ in range(count):
                steps.append(person.advance(duration_s / count, state))
                beats_s.extend(person.last_beats_s)
        return list(zip(*steps, strict=True)), beats_s

    (wholes, whole_beats_s), (parts, part_beats_s) = lived((1, 1)), lived(counts)
    assert part_beats_s == whole_beats_s
    for whole, pieces in zip(wholes, parts, strict=True):
        np.testing.assert_array_equal(joined(pieces).samples, joined(whole).samples)
        lengths = [len(piece.samples) for piece in pieces]
        assert [piece.first_index for piece in pieces] == list(np.cumsum([0, *lengths[:-1]]))


@pytest.mark.parametrize("state", ["calm", "stress"])
@pytest.mark.parametrize("seed", range(3))
def test_neurokit_finds_the_beats_where_they_were_planted(neurokit, seed, state):
    person = SimulatedPerson(seed)
    ecg = person.advance(180, state)[0]
    clean = neurokit.ecg_clean(ecg.values(), sampling_rate=500)
    found_s = neurokit.ecg_findpeaks(clean, sampling_rate=500)["ECG_R_Peaks"] / 500
    assert np.mean(nearest_s(person.last_beats_s, found_s) < 0.006) > 0.98
    assert np.mean(nearest_s(found_s, person.last_beats_s) < 0.006) > 0.98


def measures(neurokit, person, state):
    person.advance(240, state)
    _, ppg, eda, temp = person.advance(300, state)
    beats_s = person.last_beats_s
    clean = neurokit.ppg_clean(ppg.values(), sampling_rate=ppg.rate)
    peaks = neurokit.ppg_findpeaks(clean, sampling_rate=ppg.rate)["PPG_Peaks"][1:]
    pulses_s = ppg.time_at(peaks)
    smooth_us = eda.values().reshape(600, -1).mean(axis=1)
    return {
        "pulse_count": len(peaks),
        "rmssd_s": np.sqrt(np.mean(np.diff(beats_s, 2) ** 2)),
        "pulse_height": np.median(clean[peaks]),
        "pulse_delay_s": np.median(pulses_s - beats_s[np.searchsorted(beats_s, pulses_s) - 1]),
        "level_us": smooth_us.mean(),
        "response_count": len(find_peaks(smooth_us, prominence=0.03)[0]),
        "temp_degc": temp.values().mean(),
    }


@pytest.mark.parametrize("seed", range(3))
def test_stress_moves_every_measure_the_way_it_does_in_people(neurokit, seed):
    calm, stress = (
        measures(neurokit, SimulatedPerson(seed, rate_hz=250), state)
        for state in ("calm", "stress")
    )
    risen = {name for name in calm if stress[name] > calm[name]}
    fallen = {name for name in calm if stress[name] < calm[name]}
    assert risen == {"pulse_count", "level_us", "response_count"}
    assert fallen == {"rmssd_s", "pulse_height", "pulse_delay_s", "temp_degc"}


def test_the_heart_reacts_sooner_than_the_skin_cools():
    def course(state):
        person = SimulatedPerson(1, rate_hz=50)
        steps = [(person.advance(30, state)[3], person.last_beats_s) for _ in range(15)]
        return np.array(
            [(1 / np.diff(beats).mean(), temp.values().mean()) for temp, beats in steps]
        )

    change = course("stress") - course("calm")
    heart_share, temp_share = change[1] / change[-1]
    assert heart_share > 0.8
    assert 0 < temp_share < 0.5


def test_resting_intervals_swing_with_breathing_and_at_a_tenth_of_a_hertz():
    person = SimulatedPerson(2, rate_hz=50)
    person.advance(900, "rest")
    beats_s = person.last_beats_s
    hz, power = periodogram(np.interp(np.arange(0, 900, 0.25), beats_s[1:], np.diff(beats_s)), 4)

    def band(low_hz, high_hz):
        return power[(hz >= low_hz) & (hz < high_hz)].mean()

    assert min(band(0.08, 0.12), band(0.19, 0.3)) > 5 * band(0.35, 0.45)


def test_seeds_give_different_people():
    rates_bpm = []
    for seed in range(8):
        person = SimulatedPerson(seed, rate_hz=50)
        person.advance(60, "rest")
        rates_bpm.append(len(person.last_beats_s))
    assert 50 < min(rates_bpm) < max(rates_bpm) - 8 < 85


def test_a_named_state_is_its_arousal():
    named, numbered = (SimulatedPerson(0).advance(9, state) for state in ("task", STATES["task"]))
    np.testing.assert_array_equal(named[0].samples, numbered[0].samples)


@pytest.mark.slow
def test_memory_does_not_grow_with_time():
    person = SimulatedPerson(0, rate_hz=50)
    tracemalloc.start()
    try:
        held_bytes = []
        for _ in range(2):
            for _ in range(60):
                person.advance(20, "stress")
            held_bytes.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held_bytes[1] - held_bytes[0] < 30_000


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: SimulatedPerson(0).advance(1, "bored"), "'bored'.*baseline.*stress"),
        (lambda: SimulatedPerson(0).advance(1, 1.5), "1.5.*from 0 to 1"),
        (lambda: SimulatedPerson(0).advance(1, math.nan), "from 0 to 1"),
        (lambda: SimulatedPerson(0).advance(-1, "calm"), "-1 s"),
        (lambda: SimulatedPerson(0).advance(math.inf, "calm"), "finite"),
        (lambda: SimulatedPerson(0, rate_hz=0), "0 Hz"),
        (lambda: SimulatedPerson(-1), "seed -1"),
        (lambda: simulated_study(0), "0 people"),
        (lambda: simulated_study(seed=-1), "seed -1"),
    ],
)
def test_impossible_requests_are_refused_with_the_value(call, words):
    with pytest.raises(UsageError, match=words):
        call()


def test_the_study_is_marked_simulated_and_labelled_throughout():
    study = list(simulated_study(3))
    assert [recording.id for recording in study] == ["sim01/main", "sim02/main", "sim03/main"]
    for recording in study:
        first, *others = labels = recording.labels
        assert recording.simulated
        assert (first.label, first.start_s, first.end_s) == ("baseline", 0, 300)
        assert sorted(label.label for label in others) == ["rest", "rest", "stress", "stress"]
        assert [label.end_s for label in labels[:-1]] == [label.start_s for label in others]
        assert {signal.end_s for signal in recording.signals} == {labels[-1].end_s}
    assert {recording.labels[1].label for recording in study} == {"rest", "stress"}
    assert len({recording.labels[1].end_s for recording in study}) > 1


def test_the_seed_fixes_the_study():
    first, again, other = (next(simulated_study(1, seed)).signals[0].samples for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first[:1000], other[:1000])
