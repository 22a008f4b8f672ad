"""Rings: press a ring's key as its ball crosses the mark. The idea is from Platonov (2023)."""

import math
from dataclasses import dataclass
from random import Random

from stresscli.protocols.tasks.task import Difficulty, Task

# No two are in a simple ratio, so the presses never settle into a rhythm.
RELATIVE_SPEEDS = (0.79, 1.0, 0.62)
SLOWEST_LAPS_PER_S = 0.1
FASTEST_LAPS_PER_S = 0.8
HIT_WITHIN_S = 0.12
# A press this near the mark is the ball's one try. Beyond it the ball has got away.
REACH_LAPS = 0.25


@dataclass(frozen=True)
class Attempt:
    """`error_s` is negative for an early press, and None when the ball passed without one."""

    time_s: float
    error_s: float | None

    @property
    def hit(self) -> bool:
        return self.error_s is not None and abs(self.error_s) <= HIT_WITHIN_S


@dataclass
class Ring:
    """The ball was at `laps` at `since_s`. It is on the mark at each whole number of laps."""

    laps: float
    laps_per_s: float = 0.0
    since_s: float = 0.0
    next_lap: int = 1
    last: Attempt | None = None

    def laps_at(self, time_s: float) -> float:
        return self.laps + self.laps_per_s * (time_s - self.since_s)

    def time_at(self, laps: float) -> float:
        return self.since_s + (laps - self.laps) / self.laps_per_s


class Rings(Task):
    """A hit wins a point and any other press loses one. Speeds change on each whole second.

    Events: `error_s` for each press, and `missed` (the ring, from 1) for a ball left to pass.
    """

    name = "rings"

    def __init__(self, length_s: float, setting: Difficulty, seed: int) -> None:
        super().__init__(length_s, setting, seed)
        rng = Random(seed)
        self.rings = tuple(Ring(rng.uniform(0.0, 0.3)) for _ in RELATIVE_SPEEDS)
        self.streak = 0
        self._next_second = 0
        self._update_difficulty()

    def press(self, index: int) -> None:
        """Press the key of a ring, counted from 0, at the present time."""
        ring = self.rings[index]
        laps = ring.laps_at(self.time_s)
        ring.last = Attempt(self.time_s, (laps - round(laps)) / ring.laps_per_s)
        self.log("error_s", ring.last.error_s)
        first_try = abs(laps - ring.next_lap) <= REACH_LAPS
        if first_try:
            ring.next_lap += 1
        elif ring.last.hit:
            # A second press on one crossing is no second hit, and a key that bounces no fault.
            return
        self.streak = self.streak + 1 if ring.last.hit else 0
        score = max(self.score + (1 if ring.last.hit else -1), 0)
        if score != self.score:
            self.score = score
            self.log("score", score)

    def _run(self, until_s: float, *, simulated: bool) -> None:
        while True:
            due_s, presses, index = min(
                (*self._due(index, simulated=simulated), index) for index in range(len(self.rings))
            )
            next_s = min(due_s, float(self._next_second))
            self.time_s = max(self.time_s, min(next_s, until_s))
            if next_s > until_s:
                return
            if next_s < due_s:
                self._update_difficulty()
            elif presses:
                self.press(index)
            else:
                self._let_pass(index)

    def _due(self, index: int, *, simulated: bool) -> tuple[float, bool]:
        """When the ring's coming crossing is settled, and whether that is by a press."""
        ring = self.rings[index]
        if simulated:
            # Seeded by the crossing, so the sizes of the time steps do not matter.
            rng = Random(hash((self.seed, index, ring.next_lap)))
            slip_laps = rng.gauss(0.01, 0.05 + 0.08 * self.difficulty) * ring.laps_per_s
            attentive = rng.random() > 0.02 + 0.1 * self.difficulty
            if attentive and abs(slip_laps) < REACH_LAPS:
                return ring.time_at(ring.next_lap + slip_laps), True
        return ring.time_at(ring.next_lap + REACH_LAPS), False

    def _let_pass(self, index: int) -> None:
        ring = self.rings[index]
        ring.next_lap += 1
        ring.last = Attempt(self.time_s, None)
        self.streak = 0
        self.log("missed", index + 1)

    def _update_difficulty(self) -> None:
        self._next_second += 1
        self.difficulty = self.difficulty_at(self.time_s)
        self.log("difficulty", self.difficulty)
        gain = math.pow(FASTEST_LAPS_PER_S / SLOWEST_LAPS_PER_S, self.difficulty)
        for ring, relative in zip(self.rings, RELATIVE_SPEEDS, strict=True):
            ring.laps, ring.since_s = ring.laps_at(self.time_s), self.time_s
            ring.laps_per_s = SLOWEST_LAPS_PER_S * gain * relative
