import numpy as np
import pytest

from stresscli.evaluation.alarms import credited_alerts
from stresscli.models.alerts import Alerter


def alerts_in(*runs, **options):
    """The rows that raise one, given alternating counts of calm and stress rows, 10 s apart."""
    is_stress = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    return np.flatnonzero(Alerter(10, **options).push(is_stress)).tolist()


@pytest.mark.parametrize(
    ("runs", "expected"),
    [
        # 80 % of 5 minutes are 24 rows.
        ((10, 23, 50), []),
        ((10, 1000), [33]),
        ((2, 4) * 100, []),
        # A lull of 2 minutes ends nothing, however late it comes.
        ((0, 300, 12, 300), [23]),
        ((0, 300, 30, 300), [23, 353]),
        # Stress that returns soon waits until 180 rows have passed.
        ((0, 30, 30, 300), [23, 203]),
    ],
)
def test_an_alert_is_raised_once_when_stress_has_lasted(runs, expected):
    assert alerts_in(*runs) == expected


def test_the_time_that_stress_must_last_can_be_set():
    assert alerts_in(10, 50, after_s=100) == [17]


@pytest.mark.parametrize(
    ("row", "expected"), [(1, [1]), (20, []), (70, [2]), (101, [3]), (150, [])]
)
def test_an_alert_in_the_unlabelled_lead_up_counts_for_the_episode(row, expected):
    end_s, watched = 10.0 * np.arange(200), np.array([0, 1, 100, 101])
    onset_s = np.where((end_s >= 1000) & (end_s <= 1010), 995, np.nan)
    found = credited_alerts(np.arange(200) == row, end_s, watched, onset_s)
    assert np.flatnonzero(found).tolist() == expected
