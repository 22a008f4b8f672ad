"""An alert is raised once, when stress has lasted. A state that flickers interrupts nobody."""

import math

import numpy as np

from stresscli.arrays import Mask

ALERT_AFTER_S = 300.0
# Stress has lasted when it took this share of that time, and has ended when it took so little.
LASTED_SHARE, ENDED_SHARE = 0.8, 0.2
LEAST_APART_S = 1800.0


class Alerter:
    """Takes a recording's rows, a few at a time or all at once, with the same result."""

    def __init__(self, step_s: float, after_s: float = ALERT_AFTER_S) -> None:
        self._past = np.zeros(max(round(after_s / step_s), 1), bool)
        self._least_apart = LEAST_APART_S / step_s
        self._rows_since, self._has_ended = math.inf, True

    def push(self, is_stress: Mask) -> Mask:
        """Which of the next rows raise an alert."""
        count, known = len(self._past), np.r_[self._past, is_stress]
        totals = np.cumsum(known)
        self._past = known[-count:]
        alerts = np.zeros(len(is_stress), bool)
        for row, share in enumerate(((totals[count:] - totals[:-count]) / count).tolist()):
            self._rows_since += 1
            self._has_ended |= share <= ENDED_SHARE
            is_due = self._has_ended and self._rows_since >= self._least_apart
            if is_due and share >= LASTED_SHARE and is_stress[row]:
                alerts[row], self._rows_since, self._has_ended = True, 0, False
        return alerts
