"""The measures of arrays, on made-up signals whose answers are known."""

import numpy as np
import pandas as pd
import pytest

from stresscli import measures, steps
from stresscli.errors import StressError

RR_MS = 800 + 40 * np.sin(np.arange(400) * 1.3)


@pytest.mark.parametrize(("kind", "rate_hz", "width_s"), [("ecg", 250, 0.012), ("ppg", 64, 0.1)])
def test_beats_lie_where_they_were_put(kind, rate_hz, width_s):
    beats_s, time_s = np.cumsum(RR_MS[:40]) / 1000, np.arange(33 * rate_hz) / rate_hz
    wave = np.exp(-0.5 * ((time_s[:, None] - beats_s) / width_s) ** 2).sum(axis=1)
    found = measures.find_beats(pd.Series(wave, index=time_s), rate_hz=rate_hz, kind=kind)
    assert list(found) == ["time_s", "ok", "rr_ms", "verdict"]
    assert found["rr_ms"][-30:] == pytest.approx(RR_MS[10:40], abs=8)


def test_a_flat_line_is_warned_of(caplog):
    assert not len(measures.find_beats([0] * 2500, rate_hz=250)["time_s"])
    assert "no steady pulse" in caplog.text


def test_hrv_is_the_arithmetic_and_takes_no_step_across_a_gap():
    given = [np.nan, *RR_MS[:200], np.nan, *RR_MS[200:] + 100]
    found = measures.hrv(given, clean="none", detrend="none")
    assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.nanmean(np.diff(given) ** 2)))
    assert found["sdnn_ms"] == pytest.approx(np.nanstd(given, ddof=1))


@pytest.mark.usefixtures("stress")
def test_hrv_is_that_of_summary():
    rr_ms = np.insert(RR_MS.round(), 100, [500, 1100])
    pd.DataFrame({"rr_ms": rr_ms}).to_csv("p.csv", index=False)
    steps.import_files("p.csv")
    row, found = steps.summary(by="recording"), measures.hrv(rr_ms)
    del found["reason"]
    assert found == pytest.approx({name: row[name][0] for name in found}, nan_ok=True)


def test_skin_responses_have_their_times_and_sizes():
    level_us = np.interp(np.arange(480) / 4, [0, 30, 33, 80, 83, 120], [5.1, 5, 5.5, 5, 5.1, 5])
    found = measures.skin_responses(list(level_us), rate_hz=4)
    assert found["amplitude_us"] == pytest.approx([0.5, 0.1], abs=0.015)
    assert found["onset_s"] == pytest.approx([30, 80], abs=1)
    assert found["peak_s"] == pytest.approx([33, 83], abs=1)
    assert len(measures.skin_responses(level_us, rate_hz=4, threshold=0.2)["rise_s"]) == 1


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: measures.hrv(RR_MS / 1000), "milliseconds"),
        (lambda: measures.hrv([]), "no number"),
        (lambda: measures.hrv(["a"]), "numbers"),
        (lambda: measures.hrv(RR_MS, clean="yes"), "auto"),
        (lambda: measures.find_beats(np.ones((9, 2)), rate_hz=250), "shape"),
        (lambda: measures.find_beats(RR_MS, rate_hz=250), "under 5 s"),
        (lambda: measures.find_beats(RR_MS, rate_hz=0.004), "rate_hz"),
        (lambda: measures.skin_responses(RR_MS / 1e8, rate_hz=4), "microsiemens"),
        (lambda: measures.skin_responses(RR_MS, rate_hz=4), "microsiemens"),
    ],
)
def test_nonsense_is_refused(call, said):
    with pytest.raises(StressError, match=said):
        call()
