from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from stresscli.devices.simulated.person import SimulatedPerson
from stresscli.features import chaos
from stresscli.features.body import Body
from stresscli.features.functional_set import baevsky
from stresscli.features.sets import SETS
from stresscli.features.windows import Windows
from stresscli.signal import Signal


@pytest.fixture(scope="module")
def body():
    return Body(SimulatedPerson(3).advance(200, "stress"))


def columns_of(name, body, end_s=190.0, length_s=120.0):
    return SETS[name].compute(body, Windows(np.array([end_s]), length_s))


def test_baevsky_indices_match_the_published_example():
    rr_ms = np.array([[750.0] * 20 + [600.0, 800.0, 900.0, 1000.0] * 14 + [1310.0]])
    found = [column[0] for column in baevsky(rr_ms).values()]
    assert found == pytest.approx([0.75, 25.97, 0.71, 1.88, 24.38], abs=0.011)


@pytest.mark.parametrize("measure", [chaos.lyapunov_exponent, chaos.k2_entropy])
def test_the_logistic_map_loses_one_bit_a_step(measure):
    series = [0.123]
    for _ in range(999):
        series.append(4 * series[-1] * (1 - series[-1]))
    assert measure(np.array([series]))[0] == pytest.approx(np.log(2), abs=0.1)


@pytest.mark.filterwarnings("ignore")
def test_measures_agree_with_neurokit():
    import neurokit2 as nk

    given_ms = 800 + 40 * np.sin(np.arange(250)) + np.random.default_rng(0).uniform(-15, 15, 250)
    time_s = np.cumsum(given_ms) / 1000
    strap = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=given_ms, times_s=time_s)
    body = Body([strap])
    rr_ms = given_ms[(time_s >= 70) & (time_s < 190)][1:]
    peer = nk.hrv_time({"RRI": rr_ms, "RRI_Time": np.cumsum(rr_ms) / 1000}).iloc[0]
    expected = {
        "mean_rr_ms": peer.HRV_MeanNN,
        "sdnn_ms": peer.HRV_SDNN,
        "rmssd_ms": peer.HRV_RMSSD,
        "sdsd_ms": peer.HRV_SDSD,
        "rr_cv_pct": 100 * peer.HRV_CVNN,
        "approximate_entropy": nk.entropy_approximate(rr_ms, tolerance=0.2 * peer.HRV_SDNN)[0],
        "lempel_ziv": nk.complexity_lempelziv(rr_ms, symbolize="median")[0],
    }
    found = columns_of("all", body)
    assert {name: found[name][0] for name in expected} == pytest.approx(expected)


def test_a_sequence_runs_from_38_seconds_back_to_the_windows_end(body):
    sequence = columns_of("sequence", body)["seq_sdnn_ms"][0]
    ends = [columns_of("default", body, end_s, 30)["sdnn_ms"][0] for end_s in (152.0, 190.0)]
    assert sequence[[0, 19]] == pytest.approx(ends)


def test_every_feature_is_computed_and_documented(body):
    page = (Path(__file__).parents[2] / "docs/features.md").read_text(encoding="utf-8")
    for name, column in columns_of("all", body).items():
        assert f"`{name}`" in page
        assert np.isfinite(column).all(), name


def test_a_later_pulse_wave_lengthens_the_delay_by_as_much(body):
    ecg, ppg = body.of_kind("ecg", "ppg")
    shift = round(0.1 * ppg.rate)
    later = Body([ecg, replace(ppg, samples=np.roll(ppg.samples, shift))])
    before, after = (columns_of("functional", b)["r_to_pulse_ms"][0] for b in (body, later))
    assert after - before == pytest.approx(1000 * shift / ppg.rate, abs=5)
    assert "r_to_pulse_ms" not in columns_of("functional", Body([ecg]))


def test_the_thesis_takes_its_delay_from_its_own_pulse_detector():
    # The wave's top lies 400 ms after each R peak, and later after its upstroke than ours looks.
    since_s = np.arange(130 * 250) / 250 % 1.5
    waves = {
        "ecg": np.exp(-(((since_s - 0.2) / 0.01) ** 2)),
        "ppg": np.cos((since_s - 0.6) / 1.5 * 2 * np.pi),
    }
    signals = [
        Signal(name=k, kind=k, unit="", rate_hz=250, samples=wave) for k, wave in waves.items()
    ]
    found = SETS["functional"].compute(Body(signals, "fourier"), Windows(np.array([120.0]), 60))
    assert found["r_to_pulse_ms"] == pytest.approx(400, abs=15)
    before = SETS["functional"].compute(Body(signals, "fourier", 1), Windows(np.array([120.0]), 60))
    assert not abs(before["r_to_pulse_ms"] - 400) < 15
