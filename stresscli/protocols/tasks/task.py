"""What every task implements."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

from stresscli.recording import Event

Difficulty = float | str
COURSES = ("falling", "rising", "waves")
WAVE_S = 240.0


class Task(ABC):
    """A game on its own clock, which starts at 0. The same seed and moves give the same game.

    `difficulty` runs from 0 to about 1. A task logs it at least once a second, and `score` when that
    changes.
    """

    name: ClassVar[str]

    def __init__(self, length_s: float, setting: Difficulty, seed: int) -> None:
        self.length_s = length_s
        self.setting = setting
        self.seed = seed
        self.time_s = 0.0
        self.score = 0
        self.difficulty = self.difficulty_at(0.0)
        self._events: list[Event] = []

    def advance(self, time_s: float) -> None:
        """Let time pass until `time_s`; an earlier time changes nothing."""
        self._run(time_s, simulated=False)

    def autoplay(self, time_s: float) -> None:
        """Let time pass while a simulated player, who is not perfect, plays."""
        self._run(time_s, simulated=True)

    @abstractmethod
    def _run(self, until_s: float, *, simulated: bool) -> None: ...

    def difficulty_at(self, time_s: float) -> float:
        """The difficulty that the protocol sets. A course falls or rises for half of the phase."""
        done = min(2 * time_s / self.length_s, 1.0)
        if self.setting == "falling":
            return 0.4 * (1 - done)
        if self.setting == "rising":
            return 0.4 + 0.6 * done
        if self.setting == "waves":
            return 0.4 + 0.15 * math.sin(2 * math.pi * time_s / WAVE_S)
        return float(self.setting)

    def log(self, what: str, value: float | None = None) -> None:
        """Note an event such as `rings.error_s` at the present time."""
        self._events.append(Event(self.time_s, f"{self.name}.{what}", value))

    def take_events(self) -> list[Event]:
        events, self._events = self._events, []
        return events
