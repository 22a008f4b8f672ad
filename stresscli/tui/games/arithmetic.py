"""Mental arithmetic on screen."""

from textual import events

from stresscli.protocols.tasks.arithmetic import STEP, Arithmetic
from stresscli.tui.games.game import Game, figures
from stresscli.tui.lines import Line, badge, bar, text
from stresscli.tui.monitor import pressed_at
from stresscli.tui.palette import AMBER, BLUE, GREEN, MUTED, RED, TEXT

HURRY_S = 2.5


class ArithmeticGame(Game):
    KEYS = "0-9 type  Enter answer  Backspace erase"

    def on_key(self, event: events.Key) -> None:
        if event.key not in {*"0123456789", "enter", "backspace"}:
            return
        with self.guide.playing(at=pressed_at(event)) as task:
            if not isinstance(task, Arithmetic):
                return
            if event.key == "enter":
                task.submit()
            elif event.key == "backspace":
                task.erase()
            else:
                task.type(event.key)

    def draw(self, width: int, height: int) -> list[Line]:
        task = self.guide.view().task
        if not isinstance(task, Arithmetic):
            return []
        doubled = width >= 100 and height >= 24
        with self.guide.lock:
            verdict, colour = _verdict(task)
            clock_colour = RED if task.left_s < HURRY_S else BLUE
            share = task.left_s / task.problem.allowed_s
            answer = f"= {task.typed}{'' if task.verdict else '_'}"
            return [
                *figures(task.problem.text, TEXT, doubled=doubled),
                [],
                *figures(answer, colour, doubled=doubled),
                [
                    *bar(share, min(width - 10, 80 if doubled else 48), clock_colour),
                    text(f" {max(task.left_s, 0):4.1f} s", clock_colour),
                ],
                [],
                verdict,
                [],
                [
                    text("right ", MUTED),
                    text(f"{task.score} of {task.asked - (not task.verdict)}", bold=True),
                    text("   level ", MUTED),
                    text(str(1 + round(task.difficulty / STEP)), bold=True),
                ],
            ]


def _verdict(task: Arithmetic) -> tuple[Line, str]:
    if task.verdict is None:
        return [], BLUE
    if task.verdict.right:
        return [badge(" RIGHT ", GREEN)], GREEN
    word, colour = (" TOO SLOW ", AMBER) if task.verdict.given is None else (" WRONG ", RED)
    return [badge(word, colour), text(f"  {task.problem.text} = {task.problem.answer}")], colour
