from datetime import datetime, timedelta

import numpy as np
import pytest
from scipy.io import savemat

from stresscli.errors import InputError
from stresscli.formats.headings import channel_heading, heading
from tests.formats import samples

START = datetime(2024, 3, 9, 10)
WALK = [0, 0, 95, 110, 104, 0, 12, 0, 0, 88, 3, 0]


def table(counts, times_s=None, head="Steps"):
    times_s = times_s or range(0, 60 * len(counts), 60)
    rows = (f"{START + timedelta(seconds=t)},{n}\n" for t, n in zip(times_s, counts, strict=True))
    return f"Time,{head}\n" + "".join(rows)


@pytest.mark.parametrize("text", ["steps", "Steps (count)", "step_count", "StepCount", "StepTotal"])
def test_headings_of_steps(text):
    assert heading(text).kind == "steps"
    assert channel_heading("", "", "Watch", text, number=1, count=1).kind == "steps"


@pytest.mark.parametrize("text", ["step", "step length", "steps/min", "steps goal", "time steps"])
def test_headings_that_count_no_steps(text):
    assert heading(text).kind is None


@pytest.mark.parametrize("period_s", [1, 60, 900, 3600])
def test_counts_keep_their_period(read, period_s):
    counts = [0, 2, 1, 0, 3, 0]
    steps = read(table(counts, range(0, 6 * period_s, period_s)))["steps"]
    assert (steps.unit, steps.rate, steps.values().tolist()) == ("steps", 1 / period_s, counts)


def test_a_column_is_chosen_and_a_bare_time_is_in_seconds(read):
    steps = read("time,n,kcal\n0,5,1\n60,0,1\n120,7,1\n", channels=(("steps", "n"),))["steps"]
    assert (steps.rate, steps.values().tolist()) == (1 / 60, [5, 0, 7])


def test_absent_rows_are_gaps_where_zeros_are_listed(read):
    steps = read(table([4, 0, 9, 0], [0, 60, 240, 300]))["steps"]
    np.testing.assert_array_equal(steps.values(), [4, 0, np.nan, np.nan, 9, 0])


@pytest.mark.parametrize("minutes", [[0, *range(480, 492)], [0, 5, 12, 31, 35]])
def test_absent_rows_are_zero_where_only_steps_are_listed(read, minutes):
    expected = np.zeros(minutes[-1] + 1)
    expected[minutes] = counts = [40 + 7 * (n % 2) for n in range(len(minutes))]
    steps = read(table(counts, [60 * minute for minute in minutes]))["steps"]
    assert (steps.rate, steps.values().tolist()) == (1 / 60, expected.tolist())


def test_a_column_of_dates_counts_beside_times_of_day(load):
    found = load("date,time,steps\n2024-03-09,23:58,4\n2024-03-09,23:59,2\n2024-03-12,00:00,9\n")
    assert found.started_at == datetime(2024, 3, 9, 23, 58)
    assert found.signals[0].values().tolist() == [4, 2, *[0] * 2 * 1440, 9]


def test_a_matlab_counter_with_a_unit_given(read, tmp_path):
    savemat(tmp_path / "S1.mat", {"time_s": 60.0 * np.arange(40), "steps": [0] * 38 + [20, 50]})
    steps = read(tmp_path / "S1.mat", units=(("steps", "cumulative"),))["steps"]
    assert (steps.rate, steps.values().tolist()) == (1 / 60, [0] * 37 + [20, 30])


def test_uneven_times_keep_the_total_in_whole_counts(read):
    random = np.random.default_rng(0)
    counts, times_s = random.integers(0, 90, 300), np.cumsum(random.integers(35, 90, 300))
    steps = read(table(counts, times_s.tolist()))["steps"]
    assert steps.samples.dtype.kind == "i"
    assert steps.values().sum() == counts.sum()


def test_a_counter_with_a_reset_and_a_correction_becomes_counts(read):
    totals = [5000, 5000, 5100, 5210, 5205, 5300, 30, 30, 130]
    assert read(table(totals))["steps"].values().tolist() == [0, 100, 110, 0, 95, 30, 0, 100]


def test_a_unit_settles_what_could_be_either(read, caplog):
    text = table([0, 20, 50, 50])
    assert read(text)["steps"].values().tolist() == [0, 20, 50, 50]
    assert "COLUMN=cumulative" in caplog.text
    assert read(text, units=(("steps", "cumulative"),))["steps"].values().tolist() == [20, 30, 0]
    ramp = list(range(10, 110, 10))
    assert read(table(ramp), units=(("steps", "steps"),))["steps"].values().tolist() == ramp


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table([3, -1, 4]), "holds -1"),
        (table([3, 0, 4], [120, 60, 0]), "back in time"),
        (table([3]), "period is unknown"),
    ],
)
def test_what_is_no_count_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_useless_column_of_steps_does_not_stop_the_others(read):
    assert list(read("rr,steps\n800,0\n810,2\n790,1\n")) == ["rr"]
    assert read("time_s,eda,steps\n0,2.1,-1\n1,2.2,-1\n2,2.3,-1\n")["steps"].kind == "other"


def test_an_irregular_counter_in_xdf_is_not_interpolated(read):
    times_s = [0, 1, 2, 3, 10, 11, 12, 13]
    rows = [[900 + 2 * n] for n in range(8)]
    steps = read(samples.xdf(("Watch", "StepCount", 0, "", times_s, rows)))["steps"]
    assert steps.values().tolist() == [2, 2, 2, 0, 0, 0, 0, 0, 0, 2, 2, 2, 2]


def test_an_impossible_cadence_is_warned_of(stress, write):
    assert "more than anyone" not in stress("import --dry-run", write(table(WALK))).err
    assert "900 steps in 60 s" in stress("import --dry-run", write(table([0, 900, 0, 5, 0]))).err


@pytest.mark.parametrize("ending", ["csv", "edf", "tsv.gz"])
def test_steps_come_back_from_an_export(stress, write, read, tmp_path, ending):
    stress("import", write(table(WALK, [*range(0, 360, 60), *range(420, 780, 60)])))
    assert stress(f"export S1 out.{ending}").code == 0
    steps = read(tmp_path / f"out.{ending}")["steps"]
    assert (steps.kind, steps.unit, steps.rate) == ("steps", "steps", pytest.approx(1 / 60))
    np.testing.assert_array_equal(steps.values(), [*WALK[:6], np.nan, *WALK[6:]])
