"""The reference over hours, on simulated pulses that are exactly as each test says."""

import pickle

import numpy as np
import pytest

from stresscli.features.feature_table import FeatureTable
from stresscli.models.starter import starter
from stresscli.models.training import fit
from stresscli.physiology import quality
from stresscli.reference.baseline import FRESH, LABELLED, Baseline
from stresscli.states.predictor import Predictor
from tests.models.people import person, recipe

HOUR = 3600
FROM_THE_START = (Baseline(FRESH, 0.0),)


def day(*phases):
    """Each phase is a pulse and a length in seconds. A pulse of NaN is a strap with no beats."""
    rates_bpm, lengths_s = zip(*phases, strict=True)
    start_s = np.arange(0, sum(lengths_s) - 59, 10.0)
    noise = np.exp(0.01 * np.random.default_rng(0).normal(size=len(start_s)))
    hr_bpm = (
        np.array(rates_bpm)[np.searchsorted(np.cumsum(lengths_s), start_s + 30, "right")] * noise
    )
    faults = {"heart": np.where(np.isnan(hr_bpm), quality.NO_DATA, 0)}
    return FeatureTable(start_s, start_s + 60, {"hr_bpm": hr_bpm}, faults, {"hr_bpm": hr_bpm})


def predictor(model=None, baselines=FROM_THE_START):
    model = model or starter()
    return Predictor(model, model.recipe.new_tracker(baselines))


def stress_share(rows, from_s, to_s=np.inf):
    return np.mean(rows.predicted[(rows.start_s >= from_s) & (rows.end_s <= to_s)] == "stress")


def test_a_fresh_calibration_waits_for_usable_minutes_and_says_for_what():
    rows = predictor().push(day((np.nan, 600), (70, 900)))
    # The first usable window starts at 570 s, and the thirteenth ends at 750 s.
    assert rows.start_s[rows.predicted == "calibrating"].max() == 740
    assert set(rows.reason[rows.start_s < 570]) == {"heart: no data"}
    assert set(rows.predicted[rows.start_s >= 750]) == {"calm"}


def test_a_start_far_below_the_usual_pulse_heals():
    rows = predictor().push(day((58, 200), (75, 4 * HOUR)))
    assert stress_share(rows, 600, HOUR) == 1
    assert stress_share(rows, 2 * HOUR) == 0


def test_after_a_start_far_above_it_an_hour_of_stress_is_seen_to_its_end():
    rows = predictor().push(day((105, 200), (70, 3 * HOUR), (84, HOUR)))
    assert stress_share(rows, 3 * HOUR + 400) == 1
    assert rows.alert.sum() == 1


def test_sleep_does_not_make_the_next_morning_stress():
    rows = predictor().push(day((72, 3 * HOUR), (55, 9 * HOUR), (72, HOUR), (88, 600)))
    assert stress_share(rows, 200, 13 * HOUR) == 0
    assert stress_share(rows, 13 * HOUR + 180) == 1


def test_a_method_without_a_resting_level_heals_too():
    heart = {"sensors": ("heart",), "columns": ("hr_bpm",)}
    plain = type(recipe())(**vars(recipe("logistic")) | heart)
    rows = predictor(fit(plain, [person(seed) for seed in range(3)])).push(
        day((50, 200), (70, 3 * HOUR))
    )
    assert (stress_share(rows, 600, HOUR), stress_share(rows, 2 * HOUR)) == (1, 0)


@pytest.mark.parametrize("size", [7, 200])
def test_the_rows_do_not_depend_on_how_the_windows_arrive(size):
    table = day((np.nan, 300), (60, 200), (75, 2 * HOUR), (90, 900), (55, 1800), (75, 1800))
    # A label too short to calibrate on brings the first baseline back, and later comes a new one.
    turns = (Baseline(LABELLED, 6600, since_s=6603), Baseline(FRESH, 0, since_s=6633))
    baselines = (*FROM_THE_START, *turns, Baseline(FRESH, 11_005, since_s=11_005))
    whole, live = predictor(baselines=baselines).push(table), predictor(baselines=baselines)
    parts = [live.push(table[first : first + size]) for first in range(0, len(table), size)]
    assert whole.alert.sum() == 2
    assert stress_share(whole, 6700, 7500) == 0
    for name in ("predicted", "reason", "alert"):
        assert (
            np.concatenate([getattr(p, name) for p in parts]).tolist()
            == getattr(whole, name).tolist()
        )
    np.testing.assert_allclose(
        np.vstack([p.probabilities for p in parts]), whole.probabilities, atol=1e-9
    )


def test_what_is_remembered_stops_growing():
    table, tracker, sizes = day((70, 48 * HOUR)), predictor().tracker, []
    for first in range(0, len(table) - 360, 360):
        tracker.push(table[first : first + 360])
        sizes.append(len(pickle.dumps(tracker)))
    assert sizes[-1] == sizes[24]
