"""The simulated person as a live source."""

import math

from stresscli.devices.pace import Pace
from stresscli.devices.simulated.person import SimulatedPerson, arousal_of
from stresscli.devices.source import Chunk, Source
from stresscli.signal import Signal

BASELINE_S = 300.0
PHASE_S = 180.0


class Simulator(Source):
    """Until a state is given: five minutes of baseline, then stress and rest by turns."""

    simulated = played = True

    def __init__(
        self, state: str | float | None = None, *, speed: float = 1.0, seed: int = 0
    ) -> None:
        self.description = "simulated person"
        # The pace of a pacer that the person follows.
        self.breaths_per_min: float | None = None
        self._person = SimulatedPerson(seed)
        self._pace = Pace(speed, full_speed_step_s=1.0)
        self._chosen: str | float | None = None
        if state is not None:
            self.state = state

    @property
    def state(self) -> str | float:
        """A state's name or an arousal from 0 to 1. Any thread may set it."""
        return self._phase()[0]

    @state.setter
    def state(self, state: str | float) -> None:
        arousal_of(state)
        self._chosen = state

    def open(self) -> tuple[Signal, ...]:
        self._pace.start()
        return self._person.advance(0.0, self.state)

    def read(self) -> Chunk:
        state, until_s = self._phase()
        before_s = self._pace.now_s
        now_s = self._pace.advance(until_s)
        return Chunk(self._person.advance(now_s - before_s, state, self.breaths_per_min), now_s)

    def time_at(self, monotonic_s: float) -> float:
        return self._pace.time_at(monotonic_s)

    def _phase(self) -> tuple[str | float, float]:
        """The present state and when it ends."""
        if self._chosen is not None:
            return self._chosen, math.inf
        if self._pace.now_s < BASELINE_S:
            return "baseline", BASELINE_S
        turn = int((self._pace.now_s - BASELINE_S) // PHASE_S)
        return ("stress", "rest")[turn % 2], BASELINE_S + (turn + 1) * PHASE_S
