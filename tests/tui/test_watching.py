"""What the monitor keeps for its screen, on simulated signals."""

import pickle
from dataclasses import replace

import numpy as np

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.devices.source import Link
from stresscli.features.pipeline import Pipeline
from stresscli.live.closing import Tally
from stresscli.live.opening import open_live
from stresscli.live.view import SensorState, Vitals
from stresscli.settings import Capture
from stresscli.signal import Signal
from tests.live.test_calibration import watcher_after


def test_a_sensor_that_fails_on_a_walk_leaves_it_a_walk():
    counts = np.repeat([0, 2], [245, 80])
    walk = Signal(name="steps", kind="steps", unit="", rate_hz=1, samples=counts)
    watcher, _ = watcher_after((SimulatedPerson(0).advance(325, "baseline")[0], walk), 325)
    failed = Vitals((SensorState("ecg", "ecg", "lead-off"),))
    assert watcher.reading(325, Link(), failed).state.shown == "moving"


def test_no_rows_pile_up_behind_a_screen(tmp_path):
    options = {"predicting": True, "on_screen": True, "project": tmp_path / "p.h5"}
    with open_live("sim", Capture(speed=np.inf, duration=80), **options) as live:
        live.wait()
        assert live.view().reading.history
        assert not list(live.predictions())


def test_the_tally_counts_across_batches_and_does_not_grow():
    signals = SimulatedPerson(0).advance(85, "baseline")
    watcher, rows = watcher_after(signals, 85)
    table = Pipeline(watcher._predictor.model.recipe.features).push(signals, 85)
    stressed = np.array(["stress", "calm", "stress"], object)
    rows = replace(rows, predicted=stressed, alert=np.array([True, False, False]))
    tally, sizes = Tally(step_s=10), []
    for _ in range(50):
        tally.add(table, rows)
        sizes.append(len(pickle.dumps(tally)))
    # Each batch but the first begins within the last episode of the one before.
    assert "stress 67%, calm 33%, 51 episodes of stress, 50 alerts" in tally.lines(1500)[-1]
    assert sizes[-1] == sizes[0]
