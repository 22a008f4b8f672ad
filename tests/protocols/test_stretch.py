import numpy as np
import pytest

from stresscli.errors import InputError
from stresscli.features.feature_table import FeatureTable
from stresscli.protocols.stretch import find_stretch

START_S = np.arange(0, 45 * 60 - 119, 10.0)
# At rest, the change in the state, and the noise of one window.
FEATURES = {
    "hr_bpm": (70, 10, 2),
    "stress_index": (80, 40, 10),
    "r_to_pulse_ms": (300, -15, 5),
    "eda_sd_us": (0.2, 0.1, 0.04),
}


def per_window(every_10_s):
    return np.convolve(every_10_s, np.ones(12) / 12, "valid")


def planted(seed, direction=1):
    """A table with a state of 8 minutes or more, somewhere between minutes 5 and 35."""
    random = np.random.default_rng(seed)
    length_s = random.uniform(480, 1500)
    start_s = random.uniform(300, 2100 - length_s)
    time_s = np.arange(5, 45 * 60, 10)
    state = per_window((time_s > start_s) & (time_s < start_s + length_s))
    columns = {
        name: rest + direction * change * state + noise * per_window(random.normal(0, 12**0.5, 270))
        for name, (rest, change, noise) in FEATURES.items()
    }
    return FeatureTable(START_S, START_S + 120, columns, {}), start_s, start_s + length_s


def overlap(table, start_s, end_s):
    found = find_stretch(table)
    shared_s = min(end_s, found.end_s) - max(start_s, found.start_s)
    return shared_s / (max(end_s, found.end_s) - min(start_s, found.start_s))


@pytest.mark.parametrize("direction", [1, -1])
def test_a_planted_rise_or_fall_is_recovered_99_times_in_100(direction):
    assert sum(overlap(*planted(seed, direction)) >= 0.8 for seed in range(500)) >= 495


@pytest.mark.parametrize(("until_s", "is_whole"), [(2700, True), (1200, False)])
def test_a_state_that_holds_to_the_end_has_no_turning_point(until_s, is_whole):
    time_s = np.arange(5, 45 * 60, 10)
    pulse = 70 + 10 * per_window((time_s > 240) & (time_s < until_s))
    table = FeatureTable(START_S, START_S + 120, {"hr_bpm": pulse}, {})
    assert find_stretch(table).is_whole == is_whole


def test_holes_and_absent_sensors_are_tolerated():
    overlaps = []
    for seed in range(100):
        table, *span_s = planted(seed)
        del table.columns["r_to_pulse_ms"]
        table.columns["eda_sd_us"][20:] = np.nan
        holes = np.random.default_rng(seed).random(len(table)) < 0.2
        table.columns["hr_bpm"][holes] = table.columns["stress_index"][holes] = np.nan
        assert find_stretch(table).features == ("hr_bpm", "stress_index")
        overlaps.append(overlap(table, *span_s))
    assert np.quantile(overlaps, 0.05) >= 0.8


def test_the_units_of_a_feature_do_not_matter():
    table, *_ = planted(0)
    before = find_stretch(table)
    table.columns["eda_sd_us"] *= 1e6
    table.columns["r_to_pulse_ms"] /= 1000
    assert find_stretch(table).change == pytest.approx(before.change)


@pytest.mark.parametrize("value", [np.nan, 70.0])
def test_empty_or_flat_features_are_refused(value):
    table = FeatureTable(START_S, START_S + 120, {"hr_bpm": np.full(len(START_S), value)}, {})
    with pytest.raises(InputError, match="unusable or flat"):
        find_stretch(table)
