import numpy as np
import pytest

from stresscli.physiology.intervals import VERDICTS, judged


def verdicts(middle_ms, **how):
    rr_ms = np.array([*[1000.0] * 30, *middle_ms, *[1000.0] * 30])
    return [
        VERDICTS[code] for code in judged(np.cumsum(rr_ms) / 1000, rr_ms, **how).verdict[30:-30]
    ]


@pytest.mark.parametrize("swing_ms", [(960, 900, 820, 1000), (1060, 1300, 1150, 1040)])
def test_a_deep_swing_of_breathing_is_normal(swing_ms):
    assert set(verdicts(swing_ms, spare_breathing=True)) == {"normal"}
    assert set(verdicts(swing_ms)) != {"normal"}


@pytest.mark.parametrize(
    ("odd_ms", "expected"),
    [
        ((800, 1200), ["ectopic", "after ectopic"]),
        ((950, 780, 1220), ["normal", "ectopic", "after ectopic"]),
        ((1400,), ["irregular"]),
        ((2000,), ["missed"]),
    ],
)
def test_premature_and_missing_beats_are_still_left_out(odd_ms, expected):
    assert verdicts(odd_ms, spare_breathing=True) == expected
