"""Simulated movement whose cadence is known, from samples to the activity of each window."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.features.pipeline import run_pipeline
from stresscli.reference.activity import MOVING, RECOVERING, STILL, ActivityTracker
from stresscli.signal import Gap, Signal

LENGTH_S = 300


def wrist(motion_g, rate_hz=32.0, unit="g", scale=1.0):
    """Three axes with gravity, a little noise, and `motion_g(time_s)` on two of them."""
    time_s = np.arange(int(LENGTH_S * rate_hz)) / rate_hz
    noise = np.random.default_rng(0).normal(0, 0.004, (3, len(time_s)))
    axes = (noise + np.outer([0.8, 0.6, 0], motion_g(time_s)) + [[0], [0], [1]]) * scale
    return [
        Signal(name=name, kind="acc", unit=unit, rate_hz=rate_hz, samples=samples)
        for name, samples in zip("xyz", axes, strict=True)
    ]


def swing(hz, size_g):
    return lambda time_s: size_g * np.sin(2 * np.pi * hz * time_s)


def shaking(time_s, size_g):
    return np.random.default_rng(1).normal(0, size_g, len(time_s))


def pedalling(time_s):
    """A faint rhythm under a slow sway that has more power."""
    return swing(1.25, 0.05)(time_s) + swing(0.2, 0.09)(time_s)


def counted(each_second, period_s=1):
    counts = np.reshape(each_second, (-1, period_s)).sum(axis=1)
    return [Signal(name="steps", kind="steps", unit="steps", rate_hz=1 / period_s, samples=counts)]


def table_of(signals, chunk_s=None, **settings):
    length_s = round(signals[0].end_s)
    skin = Signal(name="temp", kind="temp", unit="degC", rate_hz=1, samples=np.full(length_s, 33))
    edges_s = [*np.arange(0, length_s, chunk_s or length_s), length_s]
    chunks = [([s.between(a, b) for s in (skin, *signals)], b) for a, b in pairwise(edges_s)]
    return run_pipeline(chunks, FeatureSettings(**settings))


def settled_cadence(signals):
    return table_of(signals).vital("steps_per_min")[5:]


@pytest.mark.parametrize("rate_hz", [5, 12.5, 25, 32, 51.2, 200])
def test_a_walk_has_its_cadence_at_any_rate(rate_hz):
    np.testing.assert_allclose(settled_cadence(wrist(swing(1.75, 0.3), rate_hz)), 105, atol=4)


@pytest.mark.parametrize(
    ("motion_g", "steps_per_min"),
    [
        pytest.param(swing(0.875, 0.3), 105, id="an arm swings once in two steps"),
        pytest.param(swing(1.375, 1.5), 165, id="so does a runner's"),
        pytest.param(pedalling, 150, id="pedalling"),
        pytest.param(lambda t: pedalling(t) * (t % 10 < 7), 0, id="a faint rhythm that pauses"),
        pytest.param(lambda t: shaking(t, 0.1), 0, id="even shaking without a rhythm"),
        pytest.param(lambda t: shaking(t, 0.8) * (t % 7 < 3), 0, id="gestures"),
        pytest.param(swing(1.5, 0.008), 0, id="a heartbeat on the chest"),
    ],
)
def test_only_a_gait_has_a_cadence(motion_g, steps_per_min):
    np.testing.assert_allclose(settled_cadence(wrist(motion_g)), steps_per_min, atol=10)


@pytest.mark.parametrize(("size_g", "steps_per_min"), [(0.3, 90), (0.008, 0)])
def test_gravity_scales_an_accelerometer_without_a_unit(size_g, steps_per_min):
    axes = wrist(swing(1.5, size_g), unit="counts", scale=4096)
    np.testing.assert_allclose(settled_cadence(axes), steps_per_min, atol=4)


def test_an_accelerometer_that_is_too_slow_or_silent_is_no_signal_of_movement():
    walk = swing(1.75, 0.3)
    silent = [replace(axis, gaps=(Gap(0, LENGTH_S),)) for axis in wrist(walk)]
    for axes in (wrist(walk, rate_hz=1), silent):
        assert np.isnan(ActivityTracker().push(table_of(axes))).all()
    np.testing.assert_allclose(settled_cadence([silent[0], *wrist(walk)[1:]]), 105, atol=4)


@pytest.mark.parametrize("period_s", [1, 10, 60])
def test_a_count_is_spread_over_its_period(period_s):
    table = table_of(counted(np.repeat([0, 2, 0, 0, 0], 60), period_s))
    walked_s = np.clip(np.minimum(table.end_s, 120) - np.maximum(table.start_s, 60), 0, None)
    # The oldest minute counts for nothing where it began over 45 s before the window.
    exact = (table.start_s % 60 <= 45) | (period_s < 60)
    np.testing.assert_allclose(table.vital("steps_per_min")[exact], 2 * walked_s[exact])


def test_seconds_that_were_not_counted_are_not_rest():
    holed = replace(counted(np.full(LENGTH_S, 2))[0], gaps=(Gap(100, 140),))
    np.testing.assert_allclose(table_of([holed]).vital("steps_per_min"), 120)


def test_a_count_of_ten_minutes_holds_for_all_of_them():
    table = table_of(counted(np.repeat([0, 2], 600), 600))
    activity = ActivityTracker().push(table)
    assert set(activity[table.end_s <= 600]) == {STILL}
    assert set(activity[table.start_s >= 600]) == {MOVING}


@pytest.mark.parametrize(("window_s", "step_s"), [(60, 10), (10, 7), (30, 50)])
def test_live_chunks_give_the_cadence_of_the_whole(window_s, step_s):
    bouts = wrist(lambda t: np.where(t < 130, pedalling(t), swing(2, 0.3)(t) * (t > 200)), 51.2)
    steps = np.random.default_rng(2).poisson(1, LENGTH_S)
    late = [replace(axis, start_s=0.37) for axis in bouts]
    for signals in (late, counted(steps), counted(steps, 60), counted(steps, 150)):
        live, whole = (table_of(signals, s, window_s=window_s, step_s=step_s) for s in (3.3, None))
        for name, column in whole.vitals.items():
            np.testing.assert_allclose(live.vitals[name], column, err_msg=name)


def after_a_bout(minutes, steps_per_min, hr_after_bpm=100.0, step_s=10):
    """The windows of ten still minutes at 60 bpm, the bout, and an hour of stillness."""
    end_s = np.arange(step_s, 4200 + 60 * minutes, step_s, dtype=float)
    parts = [end_s <= 600, end_s <= 600 + 60 * minutes]
    vitals = {
        "steps_per_min": np.select(parts, [0.0, steps_per_min], 0),
        "hr_bpm": np.select(parts, [60.0, 110], hr_after_bpm),
    }
    return FeatureTable(end_s - step_s, end_s, {}, {}, vitals)


@pytest.mark.parametrize("step_s", [1, 10, 30])
@pytest.mark.parametrize(
    ("minutes", "steps_per_min", "hr_after_bpm", "faded"),
    [(2, 100, 100, 12), (30, 160, 67, 12), (30, 160, np.nan, 22), (30, 160, 65, 22)],
)
def test_recovery_lasts_until_the_load_has_faded(
    minutes, steps_per_min, hr_after_bpm, faded, step_s
):
    activity = ActivityTracker().push(after_a_bout(minutes, steps_per_min, hr_after_bpm, step_s))
    load = steps_per_min * (1 - np.exp(-minutes / 5))
    recovering_s = np.sum(activity == RECOVERING) * step_s
    assert recovering_s == pytest.approx(300 * np.log(load / faded), abs=step_s)
    turns = np.flatnonzero(np.diff(activity, prepend=-1))
    assert list(activity[turns]) == [STILL, MOVING, RECOVERING, STILL]


def test_a_few_steps_at_a_desk_hide_no_raised_pulse():
    assert set(ActivityTracker().push(after_a_bout(60, 10))) == {STILL}


def test_recovery_goes_on_when_the_signal_of_movement_ends():
    table = after_a_bout(10, 100)
    table.vitals["steps_per_min"][table.end_s > 1200] = np.nan
    activity = ActivityTracker().push(table)[table.end_s > 1200]
    assert activity[0] == RECOVERING
    assert np.isnan(activity[-1])


def test_the_activity_does_not_depend_on_how_windows_are_pushed():
    table, tracker = after_a_bout(5, 100, 59), ActivityTracker()
    pieces = [tracker.push(table[first : first + 7]) for first in range(0, len(table), 7)]
    np.testing.assert_array_equal(np.concatenate(pieces), ActivityTracker().push(table))


def test_an_impossible_count_is_no_count():
    each_second = np.full(LENGTH_S, 2.0)
    each_second[[70, 150]] = np.inf, -9999
    np.testing.assert_allclose(table_of(counted(each_second)).vital("steps_per_min"), 120)
