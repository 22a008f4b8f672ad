import csv

import numpy as np
import pytest

from stresscli.features.span_hrv import span_hrv
from stresscli.physiology.intervals import judged


def measured(rr_ms, *, clean=False, detrend=False, start_s=0, end_s=None):
    """A NaN stands for a gap of a minute."""
    time_s = np.r_[0, np.nan_to_num(rr_ms, nan=60_000).cumsum() / 1000]
    beats = judged(time_s, np.r_[np.nan, rr_ms])
    return span_hrv(beats, start_s, end_s or time_s[-1], clean=clean, detrend=detrend)


def swinging(count):
    return 1000 + 20 * np.sin(np.pi / 2 * np.arange(count) + 0.4)


def test_it_agrees_with_kubios(data):
    values = measured(np.loadtxt(data / "kubios/intervals.txt")).values
    for row in csv.DictReader((data / "kubios/results.csv").read_text().splitlines()):
        expected = pytest.approx(float(row["kubios"]), rel=float(row["tolerance"]))
        assert values[row["column"]] == expected, row["column"]


@pytest.mark.parametrize("count", [300, 5000])
def test_a_sine_has_half_its_squared_size_as_power(count):
    rr_ms = np.full(count, 1000.0)
    for _ in range(10):  # each interval takes the sines' value at its own end
        turns = 2 * np.pi * rr_ms.cumsum() / 1000
        rr_ms = 1000 + 40 * np.sin(0.09 * turns) + 20 * np.sin(0.2 * turns)
    values = measured(rr_ms).values
    assert [values["lf_ms2"], values["hf_ms2"]] == pytest.approx([800, 200], rel=0.03)


def test_detrending_removes_a_drift_and_keeps_the_mean():
    values = measured(swinging(300) + np.linspace(0, 200, 300), detrend=True).values
    assert values["sdnn_ms"] == pytest.approx(20 / np.sqrt(2), rel=0.02)
    assert values["mean_rr_ms"] == pytest.approx(1100)


def test_no_difference_reaches_across_a_gap_or_a_rejected_interval():
    rr_ms = np.r_[[800.0] * 49, 1600, [820] * 25, np.nan, [1000] * 25]
    cleaned, kept = (measured(rr_ms, clean=clean).values for clean in (True, False))
    assert cleaned["rmssd_ms"] == 0
    assert kept["rmssd_ms"] == pytest.approx(np.sqrt((800**2 + 780**2) / 98))
    assert cleaned["good_beats_pct"] == kept["good_beats_pct"] == pytest.approx(99)


def test_only_intervals_whole_inside_the_span_count():
    found = measured(np.r_[[900.0] * 10, [1000] * 20, [900] * 10], start_s=8.5, end_s=29.5)
    assert (found.values["beats"], found.values["mean_rr_ms"]) == (21, 1000)


@pytest.mark.parametrize(("band", "least_s"), [("hf", 60), ("lf", 120), ("vlf", 300)])
def test_a_band_needs_its_length(band, least_s):
    short = measured(swinging(400), end_s=least_s - 5)
    assert np.isnan(short.values[f"{band}_ms2"])
    assert f" {band.upper()} ({least_s // 60} min)" in short.reasons[0]
    assert measured(swinging(400), end_s=least_s).values[f"{band}_ms2"] >= 0


def test_holes_leave_no_spectrum():
    found = measured(np.r_[swinging(60), np.nan, swinging(60)])
    assert found.spectrum is None
    assert "too many holes for a spectrum" in found.reasons


def test_every_empty_value_has_a_reason():
    random = np.random.default_rng(0)
    for count in (1, 5, 11, 70, 130, 400):
        for spread_ms, gap_share in ((0, 0), (30, 0), (300, 0), (30, 0.4)):
            rr_ms = np.abs(random.normal(900, spread_ms, count))
            rr_ms[random.random(count) < gap_share] = np.nan
            found = measured(rr_ms, clean=True, detrend=True)
            assert found.reasons or np.isfinite(list(found.values.values())).all()
