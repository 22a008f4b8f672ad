"""Leading a person through a protocol, while the recording goes on."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal

from stresscli.devices.simulated.person import STATES
from stresscli.devices.simulated.simulator import Simulator
from stresscli.errors import UsageError
from stresscli.feedback import notice, warn
from stresscli.live.engine import Live
from stresscli.live.vitals import vitals
from stresscli.protocols.protocol import Phase, Protocol
from stresscli.protocols.tasks.breathing import Breathing
from stresscli.protocols.tasks.catalogue import TASKS
from stresscli.protocols.tasks.task import Task
from stresscli.recording import Event
from stresscli.times import clock

Stage = Literal["checking", "running", "paused", "rating", "done"]
GOOD_FOR_S = 3.0
# With no screen to wait at, the protocol starts after this long whatever the sensors say.
LONGEST_CHECK_S = 30.0
LONGEST_RATING_S = 30.0


@dataclass(frozen=True, kw_only=True)
class GuideView:
    """`phase` is number `number` of `count`; during the check, the first."""

    protocol: str
    stage: Stage
    phase: Phase
    number: int
    count: int
    remaining_s: float
    task: Task | None
    autoplaying: bool


class Guide:
    """Give `attach` to `open_live` as `prepare`. Any thread may call the public methods.

    Without `on_screen` nobody can press a key: ratings are passed over, and only the simulated
    person can play a task.
    """

    live: Live

    def __init__(self, protocol: Protocol, *, on_screen: bool, seed: int = 0) -> None:
        self.protocol = protocol
        self.lock = threading.RLock()
        self._on_screen = on_screen
        self._seed = seed
        self._stage: Stage = "checking"
        self._index = 0
        self._task: Task | None = None
        self._simulators: list[Simulator] = []
        self._autoplaying = False
        self._now_s = 0.0
        # When the phase would have begun without its pauses; and when the stage began.
        self._begun_s = self._since_s = 0.0
        self._checked_s = self._faulty_s = 0.0

    @property
    def finished(self) -> bool:
        return self._stage == "done"

    def attach(self, live: Live) -> None:
        self.live = live
        self._simulators = [part for part in live.source.parts if isinstance(part, Simulator)]
        self._autoplaying = len(self._simulators) == len(live.source.parts)
        for person in self._simulators:
            person.state = "baseline"
        has_player = self._autoplaying or self._on_screen
        if not has_player and any(phase.task for phase in self.protocol.phases):
            raise UsageError(
                f"The protocol {self.protocol.name} has tasks to play, which need a terminal.",
                "Run it on one, without --format or redirection; or try it with --port sim.",
            )
        live.on_progress = self._advance

    def view(self) -> GuideView:
        with self.lock:
            self._advance(self.live.time_at())
            until_s = self._since_s if self._stage == "paused" else self._now_s
            spent_s = 0.0 if self._stage == "checking" else until_s - self._begun_s
            return GuideView(
                protocol=self.protocol.name,
                stage=self._stage,
                phase=self._phase,
                number=self._index + 1,
                count=len(self.protocol.phases),
                remaining_s=max(self._phase.length_s - spent_s, 0.0),
                task=self._task,
                autoplaying=self._autoplaying,
            )

    @contextmanager
    def playing(self, at: float | None = None) -> Iterator[Task | None]:
        """The task at the time of a key, for a move to be made in it; None if none is running."""
        with self.lock:
            self._advance(self.live.time_at(at))
            task = self._task if self._stage == "running" else None
            self._autoplaying &= task is None
            yield task
            if task:
                self._keep_pace(self._now_s)
            self._store_task_events()

    def proceed(self) -> None:
        """Start although the sensors have not passed the check."""
        with self.lock:
            if self._stage == "checking":
                self._begin(0, self._now_s)

    def toggle_pause(self) -> None:
        """A pause stops the phase's clock and its label. The recording goes on."""
        with self.lock:
            self._advance(self.live.time_at())
            if self._stage == "running":
                self._enter("paused", self._now_s)
            elif self._stage == "paused":
                self._begun_s += self._now_s - self._since_s
                self._enter("running", self._now_s)

    def rate(self, rating: int) -> None:
        with self.lock:
            if self._stage == "rating":
                self._note(Event(self._now_s, "rating", float(rating)))
                self._begin(self._index + 1, self._now_s)

    @property
    def _phase(self) -> Phase:
        return self.protocol.phases[self._index]

    def _advance(self, time_s: float) -> None:
        with self.lock:
            self._now_s = max(self._now_s, time_s)
            if self._stage == "checking":
                self._check_sensors()
            while self._stage == "running":
                end_s = self._begun_s + self._phase.length_s
                self._play(min(self._now_s, end_s) - self._begun_s)
                if self._now_s < end_s:
                    break
                self._finish_phase(end_s)
            if self._stage == "rating" and self._now_s > self._since_s + LONGEST_RATING_S:
                self._begin(self._index + 1, self._now_s)

    def _check_sensors(self) -> None:
        if self._now_s < self._checked_s + 1:
            return
        self._checked_s, seen = self._now_s, self.live.view()
        sensors = vitals(seen.signals, seen.now_s, outages=seen.link.outages).sensors
        faulty = [sensor for sensor in sensors if sensor.fault]
        if faulty or seen.link.complaint:
            self._faulty_s = self._now_s
        impatient = not self._on_screen and self._now_s >= LONGEST_CHECK_S
        if impatient:
            for sensor in faulty:
                warn(f"{sensor.name}: {sensor.fault}. {sensor.remedy} The protocol starts anyway.")
        if impatient or self._now_s >= self._faulty_s + GOOD_FOR_S:
            self._begin(0, self._now_s)

    def _begin(self, index: int, time_s: float) -> None:
        if index == len(self.protocol.phases):
            self._task = None
            self._enter("done", time_s)
            self.live.stop()
            return
        self._index, self._begun_s = index, time_s
        phase, seed = self._phase, self._seed * 1000 + index
        self._task = (
            TASKS[phase.task](phase.length_s, phase.difficulty, seed) if phase.task else None
        )
        if isinstance(self._task, Breathing):
            self._task.per_min = phase.pace_per_min
        self._enter("running", time_s)
        if not self._on_screen:
            place = f"{index + 1}/{len(self.protocol.phases)}"
            notice(f"Phase {place}, {phase.label}, {clock(phase.length_s)}. {phase.instruction}")

    def _play(self, phase_s: float) -> None:
        if self._task:
            (self._task.autoplay if self._autoplaying else self._task.advance)(phase_s)
            self._store_task_events()
        for person in self._simulators:
            person.state = self._arousal()

    def _finish_phase(self, time_s: float) -> None:
        if self._phase.rating and self._on_screen and not self._autoplaying:
            self._task = None
            self._enter("rating", time_s)
            return
        if self._phase.rating and len(self._simulators) == len(self.live.source.parts):
            self._note(Event(time_s, "rating", float(1 + round(8 * self._arousal()))))
        self._begin(self._index + 1, time_s)

    def _enter(self, stage: Stage, time_s: float) -> None:
        """Only a running phase is labelled."""
        self._stage, self._since_s = stage, time_s
        label = self._phase.label
        self._note(Event(time_s, f"protocol.{stage}", float(self._index + 1)))
        self.live.annotate(
            lambda notes: notes.start(label, time_s) if stage == "running" else notes.end(time_s)
        )
        self._keep_pace(time_s)

    def _keep_pace(self, time_s: float) -> None:
        task = self._task if self._stage == "running" else None
        per_min = task.per_min if isinstance(task, Breathing) else None
        self.live.annotate(lambda notes: notes.pace(per_min, time_s))

    def _arousal(self) -> float:
        """The simulated person is in the state of the label, or else follows the task."""
        by_task = 0.05 + 0.55 * min(self._task.difficulty, 1) if self._task else STATES["rest"]
        return STATES.get(self._phase.label, by_task)

    def _store_task_events(self) -> None:
        for event in self._task.take_events() if self._task else ():
            self._note(replace(event, time_s=self._begun_s + event.time_s))

    def _note(self, event: Event) -> None:
        self.live.annotate(lambda notes: notes.note(event))
