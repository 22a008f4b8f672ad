import numpy as np
import pytest

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.features.body import sensor_of
from stresscli.features.catalogue import feature
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import run_pipeline
from stresscli.signal import Signal

STILL = Signal(name="acc_x", kind="acc", unit="g", rate_hz=8, samples=np.zeros(8 * 70))
SIGNALS = (*SimulatedPerson(0, rate_hz=125).advance(70, "baseline"), STILL)


def columns_of(feature_set, signals):
    return run_pipeline([(signals, 70.0)], FeatureSettings(feature_set=feature_set)).columns


@pytest.mark.parametrize("feature_set", ["all", "waves"])
@pytest.mark.parametrize("lost", ["ecg", "ppg", "eda", "temp", "acc"])
def test_a_feature_goes_exactly_when_a_signal_that_it_declares_goes(feature_set, lost):
    left = columns_of(feature_set, [signal for signal in SIGNALS if signal.kind != lost])
    for name, column in columns_of(feature_set, SIGNALS).items():
        declared = feature(name)
        needs = lost in declared.kinds or (sensor_of(lost) == lost and lost in declared.sensors)
        assert (name not in left, column.ndim == 2) == (needs, declared.is_sequence), name
