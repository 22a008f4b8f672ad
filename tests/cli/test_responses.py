"""Skin responses, on simulated skin whose responses have known times and sizes."""

import numpy as np
import pytest

from stresscli import measures
from stresscli.recording import Event, Recording
from stresscli.signal import Signal
from stresscli.store.locating import open_project


def skin(responses, rate_hz=4, length_s=120):
    """Each rises for 2 s, and takes a minute to ebb."""
    time_s = np.arange(length_s * rate_hz) / rate_hz
    return 5 + sum(np.interp(time_s - at_s, [0, 2, 62], [0, us, 0]) for at_s, us in responses)


def found(samples_us, rate_hz=4, **more):
    return measures.skin_responses(samples_us, rate_hz=rate_hz, **more)


@pytest.fixture
def study(stress):
    samples = skin([(22, 0.4), (56, 0.1), (102, 0.3)])
    samples[4 * 78 : 4 * 90] = 0
    rr_ms = np.array([1000.0] * 20 + [900] * 111)
    times_s = np.cumsum(rr_ms) / 1000 - 0.001
    heart = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms, times_s=times_s)
    eda = Signal(name="eda", kind="eda", unit="uS", rate_hz=4, samples=samples)
    events = Event(20, "tone"), Event(50, "tone"), Event(80, "face.jpg"), Event(118, "tone")
    with open_project("stress.h5", create=True).write() as writer:
        writer.add_recording(Recording(subject="p", name="a", signals=(heart, eda), events=events))
        writer.add_recording(Recording(subject="p", name="b", signals=(eda,)))
        writer.add_recording(Recording(subject="q", name="a", signals=(heart,)))


@pytest.mark.parametrize("rate_hz", [4, 250])
def test_three_responses_at_any_rate(rate_hz):
    three = found(skin([(8, 0.3), (25, 0.3), (42, 0.3)], rate_hz), rate_hz)
    assert three["amplitude_us"] == pytest.approx([0.3] * 3, rel=0.15)
    assert three["onset_s"] == pytest.approx([8, 25, 42], abs=0.3)


def test_responses_that_never_fall_between_them_are_two():
    samples = np.interp(np.arange(240) / 4, [20, 22, 23, 25, 60], [5, 5.4, 5.42, 5.62, 5])
    assert found(samples)["amplitude_us"] == pytest.approx([0.41, 0.21], abs=0.02)


@pytest.mark.parametrize(("rate_hz", "spike_s"), [(4, 0.25), (4, 1), (250, 0.004), (250, 0.5)])
def test_a_spike_hides_no_small_response_and_is_none_itself(rate_hz, spike_s):
    samples = skin([(2 + 5.7 * n, 0.1) for n in range(10)], rate_hz)
    samples[29 * rate_hz : round((29 + spike_s) * rate_hz)] += 5
    assert found(samples, rate_hz)["peak_s"] == pytest.approx(4 + 5.7 * np.arange(10), abs=0.7)


@pytest.mark.parametrize(("rate_hz", "noise_us"), [(4, 0.002), (4, 0.01), (250, 0.01), (250, 0.05)])
def test_noise_and_a_first_sample_of_0_are_no_response(rate_hz, noise_us):
    samples = np.append(0, np.random.default_rng(0).normal(5, noise_us, 120 * rate_hz))
    assert not len(found(samples, rate_hz)["peak_s"])


def test_a_drift_is_no_response():
    assert not len(found(np.interp(np.arange(240), [40, 200], [5, 6]))["peak_s"])


@pytest.mark.parametrize(("threshold", "count"), [(0.001, 2), (0.01, 1), (1, 0)])
def test_any_threshold_works(threshold, count):
    assert len(found(skin([(10, 0.004), (90, 0.5)]), threshold=threshold)["peak_s"]) == count


def test_the_list_is_what_summary_counts_in_usable_time(stress, study):
    listed = stress("responses p/b --format json").json
    assert [row["onset_s"] for row in listed] == pytest.approx([22, 56, 102], abs=0.3)
    (row,) = stress("summary p/b --format json").json
    assert row["scr_per_min"] == pytest.approx(3 / 108 * 60)
    assert row["scr_amplitude_us"] == pytest.approx(np.mean([r["amplitude_us"] for r in listed]))


def test_a_subject_or_a_study_is_listed(stress, study):
    assert len(stress("responses p --threshold 0.2 --format json").json) == 4
    assert "no skin conductance in q/a" in stress("responses").err
    assert stress("responses --threshold 9 --format json").json == []


def test_each_event_has_its_response_or_0_or_nothing(stress, study):
    answered, late, unusable, last = stress("responses --by event --format json").json
    names = "latency_s", "amplitude_us", "scl_us", "hr_change_bpm"
    assert [answered[name] for name in names] == pytest.approx([2, 0.4, 5, 60 / 0.9 - 60], rel=0.13)
    assert (late["latency_s"], late["amplitude_us"], late["hr_change_bpm"]) == (None, 0, 0)
    assert (unusable["amplitude_us"], unusable["scl_us"], last["amplitude_us"]) == (None,) * 3
    tones = stress("responses --by event --event tone --latency 5,7 --format json").json
    assert [row["latency_s"] for row in tones] == [None, pytest.approx(6, abs=0.3), None]


@pytest.mark.parametrize(
    ("flags", "code", "said"),
    [
        ("--threshold 0", 2, "above 0"),
        ("--by event --latency 4,1", 2, "1,4"),
        ("--event tone", 2, "--by event"),
        ("--by event --event bell", 1, "tone"),
        ("p/b --by event", 1, "--events"),
        ("q", 1, "no skin"),
    ],
)
def test_what_cannot_be_listed_is_explained(stress, study, flags, code, said):
    result = stress(f"responses {flags}")
    assert (result.code, said in result.err) == (code, True)
