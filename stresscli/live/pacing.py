"""The breathing pacer's beat, and how strongly the heart rate swings with it."""

import math
from dataclasses import dataclass

import numpy as np

from stresscli.physiology.intervals import Beats

# Two of the slowest breaths are the least that tell a swing from a drift.
SHORTEST_SWING_S, LONGEST_SWING_S = 30.0, 40.0
LEAST_COVERED_SHARE = 0.75


@dataclass(frozen=True)
class Pacing:
    """A pace that holds from `since_s`, when `share_at_start` of a breath was over."""

    per_min: float
    since_s: float
    share_at_start: float = 0.0

    def share_at(self, time_s: float) -> float:
        """How much of the present breath is over. Its first half goes in, its second out."""
        return (self.share_at_start + max(time_s - self.since_s, 0) * self.per_min / 60) % 1

    def wait_s(self, time_s: float) -> float:
        """How much longer this pace must hold before its swing can be known."""
        return max(self.since_s + SHORTEST_SWING_S - time_s, 0.0)

    def swing_bpm(self, beats: Beats, now_s: float) -> float:
        """Trough to peak of the sine at this pace that best fits the rate of the normal beats.

        A fit needs no even sampling, so nothing is made up where beats are missing.
        """
        start_s = max(self.since_s, now_s - LONGEST_SWING_S)
        rr_s = beats.normal_rr_ms / 1000
        used = (beats.time_s - rr_s >= start_s) & (beats.time_s <= now_s)
        rr_s = rr_s[used]
        if self.wait_s(now_s) or rr_s.sum() < LEAST_COVERED_SHARE * (now_s - start_s):
            return math.nan
        middle_s = beats.time_s[used] - rr_s / 2 - start_s
        angle = math.tau * self.per_min / 60 * middle_s
        terms = np.column_stack([np.cos(angle), np.sin(angle), np.ones_like(angle), middle_s])
        return 2 * math.hypot(*np.linalg.lstsq(terms, 60 / rr_s, rcond=None)[0][:2])
