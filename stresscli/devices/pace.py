"""The clock of a source that makes its own samples, at a multiple of real time."""

import math
import time

from stresscli.errors import UsageError

TICK_S = 0.04
LONGEST_STEP_S = 10.0


class Pace:
    """Hands out time at `speed`; at infinite speed in steps of `full_speed_step_s`, at once."""

    def __init__(self, speed: float, full_speed_step_s: float) -> None:
        if not speed > 0:
            raise UsageError(f"A speed of {speed:g} is impossible.", "Give one above 0, or max.")
        self._speed = speed
        self._full_speed_step_s = full_speed_step_s
        self.start()

    def start(self) -> None:
        self._started_s = self._ticked_s = time.monotonic()
        self.now_s = 0.0

    def advance(self, limit_s: float) -> float:
        """Wait for the next tick, and give the time reached, which is at most `limit_s`."""
        if math.isinf(self._speed):
            due_s = self.now_s + self._full_speed_step_s
        else:
            if self.time_at(time.monotonic()) < self.now_s + LONGEST_STEP_S:
                time.sleep(max(0.0, self._ticked_s + TICK_S - time.monotonic()))
            self._ticked_s = time.monotonic()
            due_s = max(self.now_s, round(self.time_at(self._ticked_s), 3))
        self.now_s = min(due_s, limit_s)
        return self.now_s

    def time_at(self, monotonic_s: float) -> float:
        if math.isinf(self._speed):
            return self.now_s
        # A reader that cannot keep up is not left ever further behind the times of its own keys.
        due_s = (monotonic_s - self._started_s) * self._speed
        return max(0.0, min(due_s, self.now_s + LONGEST_STEP_S))
