"""Defence: shoot the meteors that drift towards a base, and let the gold through.

Places are complex numbers. The base is at 0, x runs to the right and y downwards.
"""

import cmath
import math
import random
from dataclasses import dataclass

from stresscli.protocols.tasks.task import Difficulty, Task

STEPS_PER_S = 20
STEP_S = 1 / STEPS_PER_S
HALF_WIDTH, HALF_HEIGHT = 60.0, 30.0
BASE_RADIUS = 4.0
HIT_RADIUS = 3.0
CRASH_RADIUS = 3.5
SHIP_START = 14j
SHIP_SPEED = 24.0
SHOT_SPEED = 80.0
RELOAD_S = 1.0
STUN_S = 5.0
HEADING_S = 0.3
LEVEL_S = 5
LEVELS_TO_FULL = 60
GOLD_GAP_S = 6.0
BURST_S = 0.5


@dataclass(slots=True, eq=False)
class Body:
    """A meteor, a piece of gold or a shot. `velocity` is per second at a round's first pace."""

    place: complex
    velocity: complex
    gold: bool = False


@dataclass(frozen=True, slots=True)
class Burst:
    """Where and when something was destroyed or gold arrived."""

    place: complex
    time_s: float
    gold: bool


class Defence(Task):
    """Difficulty follows the round alone: 0 at its start, 1 after five minutes, and on from there.

    Events: `difficulty`, `score`, `shot`, `aim_error_deg`, `collision`, and `round_s` when a
    round ends.
    """

    name = "defence"

    def __init__(self, length_s: float, setting: Difficulty, seed: int) -> None:
        super().__init__(length_s, setting, seed)
        self.rounds_s: list[float] = []
        self.bursts: list[Burst] = []
        self.aim = -HALF_HEIGHT * 1j
        self._spawn_rng = random.Random(seed)
        self._player_rng = random.Random(f"player {seed}")
        self._step = 0
        self._start_round()
        self.log("difficulty", self.difficulty)

    @property
    def round_s(self) -> float:
        return (self._step - self._round_began) / STEPS_PER_S

    @property
    def reload_s(self) -> float:
        """The time until the gun is ready."""
        return max(self._loaded_at - self._step, 0) / STEPS_PER_S

    @property
    def stun_s(self) -> float:
        """The time until the ship can move and fire again."""
        return max(self._mended_at - self._step, 0) / STEPS_PER_S

    @property
    def pace(self) -> float:
        """How many times faster than at the round's start everything moves."""
        return 1 + 0.6 * self.difficulty

    @property
    def meteor_gap_s(self) -> float:
        return 1 / (0.22 + 0.66 * self.difficulty)

    def difficulty_at(self, time_s: float) -> float:
        """The difficulty `time_s` into a round."""
        return time_s // LEVEL_S / LEVELS_TO_FULL

    def steer(self, heading: complex) -> None:
        """Fly this way for a moment. Terminals report no key release, so presses must repeat."""
        self._heading = _unit(heading)
        self._halts_at = self._after(HEADING_S)

    def fire(self) -> bool:
        """Shoot towards `aim`, unless the ship is reloading or stunned."""
        direction = _unit(self.aim - self.ship)
        if self.reload_s or self.stun_s or not direction:
            return False
        self.shots.append(Body(self.ship, SHOT_SPEED * direction))
        self._loaded_at = self._after(RELOAD_S)
        self.log("shot")
        if errors := [abs(cmath.phase(self._lead(each) / direction)) for each in self._meteors()]:
            self.log("aim_error_deg", math.degrees(min(errors)))
        return True

    def _run(self, until_s: float, *, simulated: bool) -> None:
        while (self._step + 1) / STEPS_PER_S <= until_s:
            self._step += 1
            self.time_s = self._step / STEPS_PER_S
            self.difficulty = self.difficulty_at(self.round_s)
            self._spawn()
            self._move()
            self._resolve_shots()
            self._resolve_collision()
            self._resolve_arrivals()
            if simulated:
                self._play()
            if self._step % STEPS_PER_S == 0:
                self.log("difficulty", self.difficulty)
        self.time_s = max(self.time_s, until_s)
        self.bursts = [each for each in self.bursts if self.time_s - each.time_s < BURST_S]

    def _after(self, wait_s: float) -> int:
        return self._step + round(wait_s * STEPS_PER_S)

    def _start_round(self) -> None:
        self.difficulty = 0.0
        self.ship = SHIP_START
        self.bodies: list[Body] = []
        self.shots: list[Body] = []
        self._heading = 0j
        self._round_began = self._loaded_at = self._mended_at = self._halts_at = self._step
        self._meteor_at, self._gold_at = self._after(1.0), self._after(2.5)

    def _spawn(self) -> None:
        if self._step >= self._meteor_at:
            self.bodies.append(self._new_body(gold=False))
            self._meteor_at = self._after(self.meteor_gap_s * self._spawn_rng.uniform(0.7, 1.3))
        if self._step >= self._gold_at:
            self.bodies.append(self._new_body(gold=True))
            self._gold_at = self._after(GOLD_GAP_S * self._spawn_rng.uniform(0.7, 1.3))

    def _new_body(self, *, gold: bool) -> Body:
        """On the field's edge. The near edges give as much time as the far ones."""
        way = cmath.rect(1, self._spawn_rng.uniform(0, math.tau))
        way /= max(abs(way.real), abs(way.imag))
        place = complex(way.real * HALF_WIDTH, way.imag * HALF_HEIGHT)
        return Body(place, -place / self._spawn_rng.uniform(15, 19), gold)

    def _move(self) -> None:
        paced_s = self.pace * STEP_S
        for body in self.bodies + self.shots:
            body.place += body.velocity * paced_s
        if self._step <= self._halts_at and not self.stun_s:
            self.ship = within_field(self.ship + self._heading * SHIP_SPEED * paced_s)

    def _resolve_shots(self) -> None:
        for shot in list(self.shots):
            # The whole path of this step counts, or a fast shot would jump over its target.
            path = shot.velocity * self.pace * STEP_S
            start = shot.place - path
            struck = [b for b in self.bodies if _distance(b.place - start, path) < HIT_RADIUS]
            if struck:
                self._remove(min(struck, key=lambda body: abs(body.place - start)))
            if struck or shot.place != within_field(shot.place):
                self.shots.remove(shot)

    def _resolve_collision(self) -> None:
        touched = [body for body in self.bodies if abs(body.place - self.ship) < CRASH_RADIUS]
        if touched and not self.stun_s:
            self._remove(touched[0])
            self._mended_at = self._after(STUN_S)
            self.log("collision")

    def _resolve_arrivals(self) -> None:
        for body in [body for body in self.bodies if abs(body.place) < BASE_RADIUS]:
            self._remove(body)
            if not body.gold:
                self.rounds_s.append(self.round_s)
                self.log("round_s", self.round_s)
                self._start_round()
                return
            self.score += 1
            self.log("score", self.score)

    def _remove(self, body: Body) -> None:
        self.bodies.remove(body)
        self.bursts.append(Burst(body.place, self.time_s, body.gold))

    def _meteors(self) -> list[Body]:
        return [body for body in self.bodies if not body.gold]

    def _lead(self, body: Body) -> complex:
        """From the ship to about where a shot fired now would meet the body."""
        offset = body.place - self.ship
        return offset + body.velocity * abs(offset) / SHOT_SPEED

    def _play(self) -> None:
        """The simulated player reacts after a quarter of a second or so, and their aim shakes."""
        if self._player_rng.random() > 0.2:
            return
        for body in self.bodies:
            offset = self.ship - body.place
            if _distance(offset, 2 * body.velocity) < CRASH_RADIUS + 1:
                side = 1j * body.velocity
                self.steer(side if (offset / side).real > 0 else -side)
                break
        else:
            if abs(self.ship) > 1.5 * abs(SHIP_START):
                self.steer(-self.ship)
        if (meteors := self._meteors()) and not self.reload_s:
            urgent = min(meteors, key=lambda body: abs(body.place / body.velocity))
            shake = cmath.rect(1, self._player_rng.gauss(0, 0.05))
            self.aim = self.ship + self._lead(urgent) * shake
            self.fire()


def within_field(place: complex) -> complex:
    return complex(
        min(max(place.real, -HALF_WIDTH), HALF_WIDTH),
        min(max(place.imag, -HALF_HEIGHT), HALF_HEIGHT),
    )


def _unit(way: complex) -> complex:
    return way / abs(way) if way else 0j


def _distance(point: complex, path: complex) -> float:
    """From a point to the straight path that starts at 0."""
    along = min(max((point / path).real, 0), 1) if path else 0
    return abs(point - along * path)
