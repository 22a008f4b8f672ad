import numpy as np
import pytest

from stresscli.evaluation.alarms import alarm_scores
from stresscli.evaluation.scored import Watched

SHARES = {".": [1, 0, 0], "S": [0, 1, 0], "A": [0, 0, 1], "?": [np.nan] * 3}
TRUTH = {".": 0, "S": 1, "-": -1}


def recording(labels, said, name="main", alerts=(), at_onset=0):
    """A letter for each 10 s, from a window that ends at 100 s. An episode starts 10 s before
    the end of the first `-`, which is a window that straddles its onset."""
    count = len(labels)
    end_s, onset_s = 100.0 + 10 * np.arange(count), np.full(count, np.nan)
    for k, label in enumerate(labels):
        if label != ".":
            onset_s[k] = onset_s[k - 1] if k and labels[k - 1] != "." else end_s[k] - 10
    shares, texts = np.array([SHARES[each] for each in said], float), np.full(count, "")
    return Watched(
        subject=np.full(count, "a"),
        recording=np.full(count, name),
        start_s=end_s - 60,
        end_s=end_s,
        truth=np.array([TRUTH[label] for label in labels]),
        probabilities=shares,
        before=shares,
        reason=np.full(count, "heart: lead-off"),  # an answer may come with one
        level=np.zeros(count),
        sensors=texts,
        onset_s=onset_s,
        same_episode=np.zeros(count, bool),
        alert=np.isin(np.arange(count), alerts),
        alert_before=np.zeros(count, bool),
        at_onset=np.full(count, at_onset),
        at_onset_before=np.zeros(count, int),
    )


def scores(*recordings):
    return alarm_scores([Watched.joined(recordings)], resting=0, step_s=10)


def test_a_run_of_wrong_calm_windows_is_one_false_alarm_and_unknown_is_none():
    found = scores(recording("." * 18, "..SSS..SA.??..S..."))
    assert (found["false_alarms"], found["calm_hours"]) == (3, 0.05)
    assert found["false_alarms_per_hour"] == pytest.approx(60)
    assert found["calm_in_alarm"] == pytest.approx(6 / 18)
    assert np.isnan([found["caught_share"], found["delay_s"]]).all()


def test_an_alarm_that_never_stops_counts_in_each_calm_stretch_and_recording():
    found = scores(recording("..--SS..", "S" * 8), recording("..", "SS", name="other"))
    assert (found["false_alarms"], found["calm_in_alarm"]) == (3, 1)


def test_the_delay_runs_from_the_onset_until_the_row_appears_5_s_after_its_window():
    waits = {".S......": 25, "......SS": 75, "??.S....": 45}
    for said, wait_s in waits.items():
        assert scores(recording("-----SSS", said))["delay_s"] == wait_s
    found = scores(recording(".".join(["-----SSS"] * 4), ".".join([*waits, "AA??...."])))
    assert (found["episodes"], found["caught_share"], found["delay_s"]) == (4, 0.75, 45)


def test_an_alarm_that_was_on_at_the_onset_is_counted_apart_and_has_no_delay():
    early = [recording("--SS", "SSSS", name, at_onset=1) for name in "ab"]
    found = scores(*early, recording("--SS", "..SS"), recording("--SS", "....", "c", at_onset=1))
    assert (found["episodes_caught"], found["already_in_alarm"], found["delay_s"]) == (3, 2, 35)
    assert np.isnan(scores(*early)["delay_s"])


def test_an_alarm_that_comes_after_the_episode_catches_nothing():
    found = scores(recording("--SS..", "....SS"))
    assert (found["episodes_caught"], found["false_alarms"]) == (0, 1)


def test_a_repeat_that_misses_the_episode_leaves_the_delay_of_the_other():
    found = alarm_scores([recording("--SS", "S..."), recording("--SS", "....")], 0, 10)
    assert (found["episodes"], found["episodes_caught"], found["delay_s"]) == (1, 0.5, 15)


def test_alerts_count_as_false_in_calm_and_once_for_each_episode():
    found = scores(recording("....-SSS...-SS", "S" * 14, alerts=(1, 5, 7, 9)))
    assert (found["false_alerts"], found["episodes_alerted"], found["episodes"]) == (2, 1, 2)
