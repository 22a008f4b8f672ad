"""Paced breathing on screen."""

from textual import events

from stresscli.protocols.tasks.breathing import Breathing, stepped
from stresscli.tui.games.game import Game
from stresscli.tui.lines import Line, text
from stresscli.tui.pacer import CAUTION, PACE_STEPS, circle, cue, swing
from stresscli.tui.palette import AMBER, MUTED

MOST_CIRCLE_ROWS = 20


class BreathingGame(Game):
    KEYS = "+ faster  - slower"

    def on_key(self, event: events.Key) -> None:
        if event.key in PACE_STEPS:
            with self.guide.playing() as task:
                if isinstance(task, Breathing):
                    task.per_min = stepped(task.per_min, PACE_STEPS[event.key])

    def draw(self, width: int, height: int) -> list[Line]:
        view, now_s = self.guide.live.view(), self.guide.live.time_at()
        if not (pacing := view.pacing):
            return []
        words = [
            [],
            cue(pacing, now_s),
            [],
            [text(f"{pacing.per_min:g} breaths a minute · ", MUTED), *swing(pacing, view)],
            [text(CAUTION, AMBER)],
        ]
        return [*circle(pacing, now_s, min(height - len(words) - 2, MOST_CIRCLE_ROWS)), *words]
