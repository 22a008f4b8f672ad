"""Paced breathing: the paces that can be chosen, and the task of following one."""

from stresscli.protocols.tasks.task import Difficulty, Task

USUAL_PER_MIN = 6.0
SLOWEST_PER_MIN, FASTEST_PER_MIN = 4.0, 12.0
STEP_PER_MIN = 0.5


def stepped(per_min: float, steps: int) -> float:
    """A pace so many steps faster, within the limits."""
    return min(max(per_min + steps * STEP_PER_MIN, SLOWEST_PER_MIN), FASTEST_PER_MIN)


class Breathing(Task):
    """Nothing is scored or hard. The guide runs the recording's pacer at `per_min`."""

    name = "breathing"

    def __init__(self, length_s: float, setting: Difficulty, seed: int) -> None:
        super().__init__(length_s, 0.0, seed)
        self.per_min = USUAL_PER_MIN

    def _run(self, until_s: float, *, simulated: bool) -> None:
        self.time_s = max(self.time_s, until_s)
