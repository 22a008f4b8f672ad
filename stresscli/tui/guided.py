"""The screen of `stress record --protocol`.

During a phase it shows no trace and no heart rate: seeing them would change the person's state.
Only the breathing task, which is meant to change it, shows the heart's swing.
"""

import math

from rich.segment import Segment
from textual import events
from textual.app import ComposeResult

from stresscli.live.guide import Guide, GuideView
from stresscli.live.view import View
from stresscli.live.vitals import WARMING_UP, grove_counts
from stresscli.protocols.protocol import Phase
from stresscli.protocols.tasks.task import Task
from stresscli.times import clock
from stresscli.tui.games.arithmetic import ArithmeticGame
from stresscli.tui.games.breathing import BreathingGame
from stresscli.tui.games.defence import DefenceGame
from stresscli.tui.games.game import Game, centred, figures
from stresscli.tui.games.rings import RingsGame
from stresscli.tui.header import Header
from stresscli.tui.lines import Line, badge, bar, paragraph, shortened, spread, text
from stresscli.tui.monitor import FRAMES_PER_PANEL, FRAMES_PER_S
from stresscli.tui.palette import AMBER, BLUE, GREEN, MUTED, RED, TEAL, TEXT
from stresscli.tui.panel import Group, Panel
from stresscli.tui.sensors import Sensors
from stresscli.tui.themed import ThemedApp
from stresscli.tui.traces import Traces
from stresscli.tui.wording import signal_title

GAMES: dict[str, type[Game]] = {
    "rings": RingsGame,
    "arithmetic": ArithmeticGame,
    "defence": DefenceGame,
    "breathing": BreathingGame,
}
RATINGS = tuple("123456789")
# Digits still meant for a game must not be taken for the rating that follows it.
FRAMES_BEFORE_RATING = FRAMES_PER_S
TEXT_WIDTH = 60


class GuidePanel(Panel):
    """A panel that also knows how far the protocol has come."""

    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self.phases = guide.protocol.phases
        self.guided = guide.view()


class Progress(GuidePanel):
    """The phase and its countdown, a gauge for each phase, and the instruction of a game."""

    DEFAULT_CSS = "Progress { padding: 0 1; }"

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        guided, phase = self.guided, self.guided.phase
        left = [text(f"{shortened(guided.protocol, width // 3)} · ", MUTED)]
        if guided.stage == "checking":
            total = clock(sum(each.length_s for each in self.phases))
            words = "Sit still. It starts by itself once every sensor has a good signal."
            left.append(text("sensor check", bold=True))
            title = spread(left, [text(f"{total} ahead", MUTED)], width)
            return [title, *paragraph(words, width), *_open_readings(view, width)]
        left += [text(f"phase {guided.number} of {guided.count} · ", MUTED)]
        left += [text(phase.label, bold=True)]
        right = [text(f" {clock(math.ceil(guided.remaining_s))}", bold=True)]
        lines = [spread(left, right, width), self._gauges(width)]
        if guided.task and guided.stage == "running":
            lines += paragraph(phase.instruction, width, MUTED)[:3]
        return lines

    def _gauges(self, width: int) -> Line:
        guided = self.guided
        done = guided.number - guided.remaining_s / guided.phase.length_s
        if 3 * guided.count > width:
            return bar(done / guided.count, width, TEAL)
        edges = [(width + 1) * index // guided.count for index in range(guided.count + 1)]
        return [
            part
            for index in range(guided.count)
            for part in (*bar(done - index, edges[index + 1] - edges[index] - 1, TEAL), text(" "))
        ]


class Prompt(GuidePanel):
    """What fills the stage when no game does: an instruction, a pause or a question."""

    DEFAULT_CSS = "Prompt { height: 1fr; }"

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        guided, room = self.guided, min(width - 4, TEXT_WIDTH)
        if guided.stage == "rating":
            scale = [part for key in RATINGS for part in (badge(f" {key} ", BLUE), text("  "))]
            ends = spread([text("not at all", MUTED)], [text("extremely", MUTED)], 43)
            lines = [*_bold(guided.phase.rating or "", room), [], [], scale[:-1], [], ends]
        elif guided.stage == "paused":
            words = "The recording goes on, without a label. Press p when you are ready."
            lines = [[badge(" PAUSED ", AMBER)], [], *paragraph(words, room, MUTED), []]
            lines += _bold(guided.phase.instruction, room)
        elif guided.stage == "done":
            lines = _bold("Finished. Thank you.", room)
        else:
            lines = self._instruction(guided.phase, room, width >= 100 and height >= 26)
        return centred(lines, width, height)

    def _instruction(self, phase: Phase, room: int, doubled: bool) -> list[Line]:
        countdown = figures(clock(math.ceil(self.guided.remaining_s)), TEAL, doubled=doubled)
        lines = [*_bold(phase.instruction or phase.label, room), [], [], *countdown]
        if coming := self.phases[self.guided.number : self.guided.number + 1]:
            lines += [[], [text(f"next: {coming[0].task or coming[0].label}", MUTED)]]
        return lines


class Foot(GuidePanel):
    """The sensors in one line, and the keys or the question before abandoning in another."""

    DEFAULT_CSS = "Foot { height: 2; padding: 0 1; }"
    asking = False

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        guided = self.guided
        game = GAMES[guided.task.name] if guided.task and guided.stage == "running" else None
        player = []
        if game and guided.autoplaying:
            player = [text(" Simulated person playing; a game key takes over", AMBER)]
        status = [] if guided.stage == "checking" else spread(_sensors(view), player, width)
        if self.asking:
            question = [badge(" Abandon? ", RED), text(" What is recorded so far is kept.")]
            return [status, spread(question, [text("y abandon  n go on", bold=True)], width)]
        keys, always = {
            "checking": ("Enter start anyway", "Esc abandon"),
            "running": (game.KEYS if game else "", "p pause  Esc abandon"),
            "paused": ("", "p go on  Esc abandon"),
            "rating": ("1-9 answer", "Esc abandon"),
            "done": ("", ""),
        }[guided.stage]
        return [status, spread([text(keys, BLUE, bold=True)], [text(always, MUTED)], width)]


class GuidedApp(ThemedApp[None]):
    """Leads a person through a protocol, until the recording ends."""

    CSS = """
    Screen { overflow: hidden; }
    #check { layout: horizontal; }
    Sensors { width: 40%; min-width: 33; max-width: 56; }
    """

    def __init__(self, guide: Guide) -> None:
        super().__init__()
        self.frames = 0
        self._guide = guide
        self._header, self._traces, self._sensors = Header(), Traces(), Sensors()
        self._check = Group(self._traces, self._sensors, id="check")
        self._progress, self._prompt, self._footer = Progress(guide), Prompt(guide), Foot(guide)
        self._game: Game | None = None
        self._played: Task | None = None
        self._scene: tuple[str, int] | None = None
        self._rating_from_frame = 0

    def compose(self) -> ComposeResult:
        yield from (self._header, self._progress, self._check, self._prompt, self._footer)

    def on_mount(self) -> None:
        self.draw_frame()
        self.set_interval(1 / FRAMES_PER_S, self.draw_frame)

    def draw_frame(self) -> None:
        if not self.is_running:
            return
        view = self._guide.live.view()
        if view.ended:
            self.exit()
            return
        guided = self._guide.view()
        changed = self._scene != (guided.stage, guided.number)
        if changed:
            self._set_scene(guided)
        if guided.stage == "checking":
            self._traces.show(view)
            self._sensors.show(view)
        elif self._game and self._game.display:
            self._game.next_frame()
        if changed or self.frames % FRAMES_PER_PANEL == 0:
            self._header.show(view)
            for panel in (self._progress, self._prompt, self._footer):
                panel.guided = guided
                panel.show(view)
        self.frames += 1

    async def action_quit(self) -> None:
        self._guide.live.stop()

    def on_key(self, event: events.Key) -> None:
        key, footer = event.key.lower(), self._footer
        if footer.asking and key == "y":
            self._guide.live.stop()
        elif key in {"escape", "n"}:
            footer.asking = key == "escape" and not footer.asking
        elif key == "p":
            self._guide.toggle_pause()
        elif key == "enter":
            self._guide.proceed()
        elif key in RATINGS and self._game is None and self.frames >= self._rating_from_frame:
            self._guide.rate(int(key))
        footer.show(self._guide.live.view())

    def _set_scene(self, guided: GuideView) -> None:
        self._scene = guided.stage, guided.number
        if guided.task is not self._played:
            if self._game:
                self._game.remove()
                self._rating_from_frame = self.frames + FRAMES_BEFORE_RATING
            self._played, self._game = guided.task, None
            if guided.task:
                self._game = GAMES[guided.task.name](self._guide)
                self.mount(self._game, before=self._footer)
        playing = self._game is not None and guided.stage == "running"
        self._check.display = guided.stage == "checking"
        self._prompt.display = guided.stage != "checking" and not playing
        if self._game:
            self._game.display = playing
            if playing:
                self._game.focus()


def _bold(words: str, width: int) -> list[Line]:
    rows = (row for part in words.splitlines() for row in paragraph(part, width) or [[text("")]])
    return [[text(row.text, TEXT, bold=True)] for (row,) in rows]


def _open_readings(view: View, width: int) -> list[Line]:
    """A Grove sensor that is trimmed too low passes for skin, so its reading is always shown."""
    lines = []
    for sensor in view.vitals.sensors:
        if any(signal.name == f"{sensor.name}_raw" for signal in view.signals):
            counts = grove_counts(view.signals, sensor.name) or "--"
            words = f"The Grove GSR reads {counts}. With no fingers on it, that is your --gsr-open."
            lines += paragraph(words, width, MUTED)
    return lines


def _sensors(view: View) -> Line:
    """Faulty ones first, so that a narrow screen shows what needs doing."""
    line: list[Segment] = []
    for sensor in sorted(view.vitals.sensors, key=lambda sensor: not sensor.fault):
        name = signal_title(sensor.name, sensor.kind)
        if view.link.trouble or sensor.fault == WARMING_UP:
            line.append(text(f"○ {name}  ", MUTED))
        elif sensor.fault:
            line.append(text(f"▲ {name} {sensor.fault}  ", RED))
        else:
            line += [text("● ", GREEN), text(f"{name}  ", MUTED)]
    if view.link.lost_samples:
        line.append(text(f"samples lost: {view.link.lost_samples:,}", AMBER))
    return line
