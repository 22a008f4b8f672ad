from dataclasses import replace

import pytest

from stresscli.live.pacing import Pacing
from tests.tui.test_keys import after_keys
from tests.tui.views import VIEW, Still


class Paced(Still):
    def pace(self, per_min, at=None):
        self.shown = replace(self.shown, pacing=per_min and Pacing(per_min, self.shown.now_s))
        self.calls.append(per_min)


def test_keys_start_adjust_and_stop_the_pacer():
    live = Paced()
    assert "PACER" not in after_keys(live, "plus", "p", "plus", *["minus"] * 6, "p")
    assert live.calls == [6, 6.5, 6, 5.5, 5, 4.5, 4, 4, None]


@pytest.mark.parametrize(
    ("paced_s", "swing_bpm", "words"),
    [
        (2, 12.0, ["Breathe in", "not known yet"]),
        (37, 12.0, ["Breathe out", "heart swing 12 bpm"]),
        (37, float("nan"), ["needs clear beats"]),
    ],
)
def test_the_pacer_shows_its_cue_swing_and_caution(paced_s, swing_bpm, words):
    vitals = replace(VIEW.vitals, swing_bpm=swing_bpm)
    text = after_keys(Still(pacing=Pacing(6, VIEW.now_s - paced_s), vitals=vitals))
    for each in [*words, "Slow breathing changes HRV"]:
        assert each in text
