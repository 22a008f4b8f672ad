from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.features.pipeline import DELAY_S, Pipeline, run_pipeline
from stresscli.features.sets import SETS
from stresscli.signal import Gap, Signal

LENGTH_S = 260.0


@cache
def troubled_signals():
    """A simulated person with a lead that comes off, holes, and intervals from a chest strap."""
    person = SimulatedPerson(3, rate_hz=249.7)
    ecg, ppg, eda, temp = person.advance(LENGTH_S, "stress")
    beats_s = person.last_beats_s
    strap = Signal(
        name="rr",
        kind="rr",
        unit="ms",
        rate_hz=None,
        samples=1000 * np.diff(beats_s),
        times_s=beats_s[1:],
    )
    return (
        replace(ecg, gaps=(Gap(70, 125, "lead-off"),)),
        replace(ppg, gaps=(Gap(150, 150.1), Gap(180, 186))),
        replace(eda, gaps=(Gap(30, 33),)),
        temp,
        strap.between(0, 90),
    )


def in_chunks(signals, edges_s, settings):
    edges_s = [0, *sorted(edges_s), LENGTH_S]
    pairs = pairwise(edges_s)
    return run_pipeline([([s.between(a, b) for s in signals], b) for a, b in pairs], settings)


def assert_same(table, expected):
    np.testing.assert_array_equal(table.end_s, expected.end_s)
    for name, column in expected.columns.items():
        np.testing.assert_allclose(table.columns[name], column, rtol=1e-5, atol=1e-6, err_msg=name)
    for sensor, faults in expected.faults.items():
        np.testing.assert_array_equal(table.faults[sensor], faults)


@settings(max_examples=12)
@given(st.lists(st.floats(0, LENGTH_S), max_size=25), st.sampled_from([(), ("ppg", "eda")]))
def test_windows_do_not_depend_on_where_chunks_end(edges_s, signals):
    chosen = FeatureSettings(signals=signals)
    assert_same(
        in_chunks(troubled_signals(), edges_s, chosen), in_chunks(troubled_signals(), [], chosen)
    )


@pytest.mark.parametrize("feature_set", SETS)
def test_live_chunks_give_the_windows_of_the_whole(feature_set):
    chosen = FeatureSettings(feature_set=feature_set)
    live = in_chunks(troubled_signals(), np.arange(0.5, LENGTH_S, 0.5), chosen)
    assert_same(live, in_chunks(troubled_signals(), [], chosen))


def test_every_window_of_the_grid_is_listed():
    table = in_chunks(troubled_signals(), [], FeatureSettings(window_s=30, step_s=7))
    np.testing.assert_allclose(table.start_s, np.arange(0, LENGTH_S - 30, 7))
    np.testing.assert_allclose(table.end_s - table.start_s, 30)


def test_a_window_comes_out_five_seconds_after_its_end():
    pipeline = Pipeline(FeatureSettings())
    assert pipeline.push([s.between(0, 64.9) for s in troubled_signals()], 64.9) is None
    table = pipeline.push([s.between(64.9, 60 + DELAY_S) for s in troubled_signals()], 65)
    assert table.end_s.tolist() == [60]


def test_a_table_survives_the_cache():
    table = in_chunks(troubled_signals(), [], FeatureSettings())
    assert_same(FeatureTable.from_bundle(table.to_bundle()), table)
