import base64
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from statsmodels.api import OLS, add_constant
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import CompareMeans, DescrStatsW

from stresscli.evaluation.comparing import holm
from stresscli.recording import Label, Recording
from stresscli.signal import Signal
from stresscli.store.locating import open_project
from stresscli.summaries.conditions import onset_course
from stresscli.summaries.spans import Part

approx = pytest.approx
RISES_BPM = np.array([4.0, 9, -2, 12, 7, 15])
PULSE = "compare rest task --measures hr_bpm --format json"


def add(subject, *stretches, tags=(), **more):
    """Each stretch is a label, its seconds and its pulse."""
    rr_ms, labels, at_s = [], [], 0
    for name, length_s, bpm in stretches:
        rr_ms += [60_000 / bpm] * round(length_s * bpm / 60)
        labels.append(Label(name, at_s, at_s := at_s + length_s))
    rr_ms = np.array([*rr_ms, rr_ms[-1]])
    times_s = np.cumsum(rr_ms) / 1000
    rr = Signal(name="rr", kind="rr", unit="ms", rate_hz=None, samples=rr_ms, times_s=times_s)
    with open_project("stress.h5", create=True).write() as writer:
        more |= {"labels": tuple(labels), "tags": tags}
        writer.add_recording(Recording(subject=subject, name="a", signals=(rr,), **more))


@pytest.fixture
def study(stress):
    for k, rise in enumerate(RISES_BPM):
        stretches = ("rest", 120, 70 + k), ("task", 120, 70 + k + rise)
        add(f"p{k}", *stretches, tags=(Label("<b>sums", 130, 200),))


def by(stress, *cells):
    lines = (f"{cell};P{k}" for k, cell in enumerate(cells))
    Path("people.csv").write_text("\n".join(["Arm;Subject", *lines]))
    return stress(f"{PULSE} --people people.csv --group arm")


def test_the_paired_tests_agree_with_statsmodels_and_leave_out_who_does_not_belong(stress, study):
    add("half", ("rest", 120, 60))
    add("made", ("rest", 120, 60), ("task", 120, 70), simulated=True)
    (row,), known = stress(PULSE).json, DescrStatsW(RISES_BPM, ddof=1)
    assert (row["n"], row["mean_a"], row["mean_b"]) == approx((6, 72.5, 80))
    assert (row["low"], row["high"]) == approx(known.tconfint_mean())
    assert (row["dz"], row["t_p"]) == approx((known.mean / known.std, known.ttest_mean()[1]))
    # Of the 64 ways to sign six ranks, two on each side are as extreme.
    assert row["wilcoxon_p"] == row["holm_p"] == approx(4 / 64)
    assert row["left_out"] == "half (no task); made (simulated)"


def test_holm_agrees_with_statsmodels_and_counts_only_tests_that_were_made():
    p = [0.04, 0.001, 0.03, 0.6, 0.7]
    assert holm([np.nan, *p]) == approx([np.nan, *multipletests(p, method="holm")[1]], nan_ok=True)


def test_spans_weigh_by_length(stress):
    add("p", ("rest", 60, 60), ("task", 60, 66), ("rest", 180, 64))
    (row,) = stress(PULSE).json
    assert (row["mean_a"], row["difference"], row["t_p"]) == (approx(63), approx(3), None)


def test_groups_and_scores_agree_with_statsmodels(stress, study):
    (row,) = by(stress, 0, 0, 0, 1, 1, 1).json
    two = CompareMeans.from_data(RISES_BPM[3:], RISES_BPM[:3])
    assert (row["group_low"], row["group_high"]) == approx(two.tconfint_diff(usevar="unequal"))
    assert row["group_p"] == approx(two.ttest_ind(usevar="unequal")[1])
    (row,) = by(stress, *"aAbbcc").json
    assert row["group_p"] == approx(anova_oneway(RISES_BPM.reshape(3, 2), use_var="equal").pvalue)
    assert (row["n_a"], row["difference_a"]) == approx((2, 6.5))
    done = by(stress, "1,5", 4, 2, 8, 3, "NA")
    (row,), fit = done.json, OLS(RISES_BPM[:5], add_constant([1.5, 4, 2, 8, 3])).fit()
    assert (row["r"], row["group_p"]) == approx((fit.rsquared**0.5, fit.pvalues[1]))
    assert "no arm for p5" in done.err
    assert "'4x', among numbers" in by(stress, 1, "4x", 2, 8, 3, 5).err
    assert "'inf', among numbers" in by(stress, 1, "inf", 2, 8, 3, 5).err


def test_a_tag_is_compared_and_the_report_says_how(stress, study):
    done = stress("compare rest <b>sums --min-good 70 --report r.html --format json")
    rows = {row["measure"]: row for row in done.json}
    assert rows["hr_bpm"]["difference"] == approx(7.5)
    assert (rows["lf_ms2"]["n"], "too short for LF" in rows["lf_ms2"]["left_out"]) == (0, True)
    page = Path("r.html").read_text(encoding="utf-8")
    assert "<b>sums" not in page
    assert "70 % of the intervals" in page
    saved = [ElementTree.fromstring(base64.b64decode(s)) for s in re.findall('base64,(.*?)"', page)]
    assert [each.tag for each in saved] == ["{http://www.w3.org/2000/svg}svg"] * page.count("<svg")
    assert "Choose from: <b>sums, rest, task" in stress("compare rest tusk").err
    assert "overlap" in stress("compare task <b>sums --measures hr_bpm").err


def test_the_course_is_the_change_from_before_the_onset(stress):
    add("p", ("rest", 120, 60), ("task", 120, 66), ("rest", 120, 60))
    with (store := open_project("stress.h5")).read() as reader:
        (info,) = reader.infos()
    pulse, _ = onset_course(store, [Part(info, 120, 240)])
    assert pulse == approx([0] * 6 + [6] * 12 + [np.nan] * 6, abs=0.6, nan_ok=True)


def test_a_model_that_learnt_from_these_people_is_no_evidence(stress, demo):
    done = stress("compare baseline stress --measures stress_pct")
    assert "no evidence of an effect" in done.err
    assert "simulated" in done.err
