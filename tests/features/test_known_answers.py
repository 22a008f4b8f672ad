"""Each feature on signals whose answer follows from arithmetic."""

from dataclasses import replace

import numpy as np
import pytest

from stresscli.features.body import Body
from stresscli.features.sets import SETS
from stresscli.features.windows import Windows
from stresscli.formats.interval_lists import interval_signal
from stresscli.physiology.quality import FAULTS
from stresscli.signal import Gap, Signal

TIME_S = np.arange(0, 340, 1 / 200)


def sampled(kind, values, name=None):
    return Signal(name=name or kind, kind=kind, unit="", rate_hz=200, samples=values)


def intervals(rr_ms):
    rr_ms = np.asarray(rr_ms, float)
    return Signal(
        name="rr",
        kind="rr",
        unit="ms",
        rate_hz=None,
        samples=rr_ms,
        times_s=np.cumsum(rr_ms) / 1000,
    )


def measured(*signals, length_s=120):
    columns = SETS["all"].compute(Body(signals), Windows(np.array([320.0]), length_s))
    return {name: column[0] for name, column in columns.items()}


def bumps(delay_s, width_s):
    return np.exp(-0.5 * ((TIME_S % 0.8 - delay_s) / width_s) ** 2)


def test_steps_of_0_and_100_ms_in_turn():
    found = measured(intervals([900, 900, 1000, 1000] * 90))
    assert found["pnn50_pct"] == pytest.approx(50, abs=1)
    assert found["nn50_count"] == pytest.approx(120 / 0.95 / 2, abs=2)
    assert found["hr_sd_bpm"] == pytest.approx((60000 / 900 - 60) / 2, rel=0.01)
    assert found["good_beats_pct"] == pytest.approx(99, abs=1)
    # Sums and differences of neighbours vary alike in this pattern.
    np.testing.assert_allclose(found["seq_sd1_sd2"], 1, rtol=0.06)


def test_each_band_holds_half_the_square_of_its_sine():
    time_s, rr_ms = 0.0, []
    while time_s < 340:
        sines = [
            ms * np.sin(2 * np.pi * hz * time_s) for ms, hz in ((40, 0.02), (30, 0.1), (20, 0.25))
        ]
        rr_ms.append(800 + sum(sines))
        time_s += rr_ms[-1] / 1000
    found = measured(intervals(rr_ms), length_s=300)
    bands = [found[name] for name in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf")]
    assert bands == pytest.approx([800, 450, 200, 2.25], rel=0.05)
    assert np.median(found["seq_lf_hf"]) == pytest.approx(2.25, rel=0.3)
    np.testing.assert_allclose(found["seq_lf_pct"] / found["seq_hf_pct"], found["seq_lf_hf"])
    np.testing.assert_allclose(found["seq_lf_pct"] + found["seq_hf_pct"], 100)


def test_a_masked_interval_adds_no_irregularity():
    pattern = [800, 850, 900, 850] * 100
    clean, broken = (
        measured(intervals(rr)) for rr in (pattern, [*pattern[:300], 1650, *pattern[302:]])
    )
    for name in ("rmssd_ms", "sdsd_ms", "approximate_entropy", "k2_entropy_per_beat"):
        assert broken[name] == pytest.approx(clean[name], abs=0.02, rel=0.01), name


def test_a_sine_pulse_has_its_rate_a_sharp_peak_and_twice_its_amplitude():
    found = measured(sampled("ppg", 3 * np.sin(2 * np.pi * 1.5 * TIME_S)))
    assert found["pulse_rate_bpm"] == pytest.approx(90, abs=0.3)
    # A Hann taper of 8 s keeps 94 % of a sine's power within 8 bpm.
    assert found["pulse_sharpness_pct"] == pytest.approx(94, abs=3)
    assert found["pulse_amplitude_au"] == pytest.approx(6, rel=0.08)
    expected_pct = 100 * np.sin(2 * np.pi * 1.5 * 0.16) / 2
    assert found["pulse_late_level_pct"] == pytest.approx(expected_pct, abs=1)


def test_the_pulse_delay_runs_from_r_peak_to_systolic_peak():
    found = measured(sampled("ecg", bumps(0.1, 0.01)), sampled("ppg", bumps(0.4, 0.08)))
    assert found["r_to_pulse_ms"] == pytest.approx(300, abs=8)


def test_conductance_that_grows_by_a_tenth_a_minute():
    level_us = 2 * np.exp(0.1 * TIME_S / 60)
    found = measured(sampled("eda", level_us))
    inside = level_us[(TIME_S >= 200) & (TIME_S < 320)]
    names = ("scl_us", "eda_sd_us", "scl_slope_pct_per_min", "rise_pct")
    assert [found[name] for name in names] == pytest.approx(
        [inside.mean(), inside.std(), 10, 20], rel=0.01
    )
    assert found["phasic_sd_pct"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_slow_wave_shared_by_skin_and_ecg(sign):
    wave = np.sin(2 * np.pi * TIME_S / 20)
    found = measured(
        sampled("eda", 5 * np.exp(0.02 * wave)),
        sampled("ecg", sign * 20 * wave + 3 * bumps(0.1, 0.01)),
    )
    assert found["phasic_sd_pct"] == pytest.approx(2 / 2**0.5, rel=0.03)
    assert found["rise_time_pct"] == pytest.approx(50, abs=1)
    steepest = 2 * 2 * np.pi / 20
    assert found["scl_fall_pct_per_s"] == pytest.approx(steepest * np.cos(0.1 * np.pi), rel=0.03)
    assert found["eda_ecg_correlation"] == pytest.approx(sign, abs=0.01)


def test_temperature_and_movement():
    swing = np.sin(2 * np.pi * 2 * TIME_S)
    axes = [sampled("acc", size * swing, name) for name, size in (("acc_x", 0.15), ("acc_y", 0.2))]
    found = measured(sampled("temp", 30 + TIME_S / 600), *axes)
    names = ("temp_c", "temp_slope_c_per_min", "movement_g")
    assert [found[name] for name in names] == pytest.approx([30 + 260 / 600, 0.1, 0.5], rel=0.01)


def test_the_last_intervals_of_a_silent_strap_do_not_pass_for_the_present():
    rr = interval_signal("rr", np.full(100, 1000.0))
    silent = Body([replace(rr, gaps=(Gap(100.001, 130, "silent"),))])
    faults = silent.faults(Windows(np.array([100.0, 110.0]), 60))["heart"]
    assert [FAULTS[code] for code in faults] == ["", "no data"]
