"""Mental arithmetic against a clock, which keeps the player near the limit of what they can do."""

import math
from dataclasses import dataclass
from random import Random

from stresscli.protocols.tasks.task import Difficulty, Task

# Equal steps up and down settle where half of the answers are right.
STEP = 0.05
LONGEST_S = 10.0
SHORTEST_S = 6.0
VERDICT_S = 1.2
MOST_DIGITS = 4
TIMES = "\N{MULTIPLICATION SIGN}"


@dataclass(frozen=True)
class Problem:
    text: str
    answer: int
    asked_s: float
    allowed_s: float


@dataclass(frozen=True)
class Verdict:
    """`given` is None when the time ran out."""

    time_s: float
    given: int | None
    right: bool


def pose(difficulty: float, rng: Random) -> tuple[str, int]:
    """A problem and its answer, which is a whole number above 0."""
    top = round(9 * math.pow(11, difficulty))
    small, large = sorted(rng.randint(top // 4, top) for _ in range(2))
    digit = rng.randint(3, 9)
    factor = rng.randint(2 + round(10 * difficulty), 5 + round(22 * difficulty))
    product = digit * factor
    taken = min(small, product - 1)
    easiest_first = [
        (f"{large} + {small}", large + small),
        (f"{large + small} - {small}", large),
        (f"{factor} {TIMES} {digit}", product),
        (f"{large} + {small} - {digit}", large + small - digit),
        (f"{factor} {TIMES} {digit} + {small}", product + small),
        (f"{factor} {TIMES} {digit} - {taken}", product - taken),
    ]
    first = round(4 * difficulty)
    return rng.choice(easiest_first[first : first + 2])


class Arithmetic(Task):
    """The setting gives the starting difficulty; after that the answers steer it.

    Events: `error` (given minus right) and `response_s` for each answer, or else `too_slow`.
    """

    name = "arithmetic"

    def __init__(self, length_s: float, setting: Difficulty, seed: int) -> None:
        super().__init__(length_s, setting, seed)
        self.typed = ""
        self.asked = 0
        self.verdict: Verdict | None = None
        self._rng = Random(seed)
        self._next_second = 0
        self._ask()

    @property
    def left_s(self) -> float:
        """The time left for the problem. It stands still once there is a verdict."""
        now_s = self.verdict.time_s if self.verdict else self.time_s
        return self.problem.asked_s + self.problem.allowed_s - now_s

    def type(self, digit: str) -> None:
        if not self.verdict:
            self.typed = (self.typed + digit)[:MOST_DIGITS]

    def erase(self) -> None:
        if not self.verdict:
            self.typed = self.typed[:-1]

    def submit(self) -> None:
        if self.typed and not self.verdict:
            given = int(self.typed)
            self.log("error", given - self.problem.answer)
            self.log("response_s", self.time_s - self.problem.asked_s)
            self._judge(given)

    def _run(self, until_s: float, *, simulated: bool) -> None:
        while True:
            answers = simulated and self._simulated_s < self.problem.allowed_s
            due_s = self.problem.asked_s + (
                self._simulated_s if answers else self.problem.allowed_s
            )
            if self.verdict:
                due_s = self.verdict.time_s + VERDICT_S
            next_s = min(due_s, float(self._next_second))
            self.time_s = max(self.time_s, min(next_s, until_s))
            if next_s > until_s:
                return
            if next_s < due_s:
                self._next_second += 1
                self.log("difficulty", self.difficulty)
            elif self.verdict:
                self._ask()
            elif answers:
                self.typed = str(self._simulated_answer)
                self.submit()
            else:
                self.log("too_slow")
                self._judge(None)

    def _judge(self, given: int | None) -> None:
        right = given == self.problem.answer
        self.verdict = Verdict(self.time_s, given, right)
        self.difficulty = min(max(self.difficulty + (STEP if right else -STEP), 0.0), 1.0)
        if right:
            self.score += 1
            self.log("score", self.score)

    def _ask(self) -> None:
        rng, difficulty = self._rng, self.difficulty
        text, answer = pose(difficulty, rng)
        allowed_s = LONGEST_S - (LONGEST_S - SHORTEST_S) * difficulty
        self.problem = Problem(text, answer, self.time_s, allowed_s)
        self.typed, self.verdict = "", None
        self.asked += 1
        # Drawn whoever plays, so that the problems do not depend on it.
        self._simulated_s = (2 + 6 * difficulty) * rng.lognormvariate(0, 0.3)
        slip = rng.choice((1, 2, 10))
        self._simulated_answer = answer + slip * (rng.random() < 0.05 + 0.3 * difficulty)
