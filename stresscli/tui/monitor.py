"""The screen of `stress monitor` and `stress record`."""

import re
import shlex
import time

from textual import events
from textual.app import ComposeResult
from textual.message import Message

from stresscli.errors import StressError
from stresscli.live.engine import Live
from stresscli.live.stretches import correction
from stresscli.live.view import View
from stresscli.models.classes import STRESS
from stresscli.names import LONGEST_NAME
from stresscli.protocols.tasks.breathing import USUAL_PER_MIN, stepped
from stresscli.times import time_of_day
from stresscli.tui.header import Header
from stresscli.tui.heart import Heart, Rhythm
from stresscli.tui.history import History
from stresscli.tui.keys import QUICK_LABELS, Help, KeyBar
from stresscli.tui.lines import printable
from stresscli.tui.pacer import PACE_STEPS, Pacer
from stresscli.tui.panel import Group, Panel
from stresscli.tui.sensors import Sensors
from stresscli.tui.state import Drivers, StateCard
from stresscli.tui.themed import ThemedApp
from stresscli.tui.traces import Trace, Traces

# A late frame is dropped, so a few more are asked for than the 20 that look smooth.
FRAMES_PER_S = 21
# Words and numbers are looked at only twice a second.
FRAMES_PER_PANEL = 10
# Intervals alone scroll so slowly that one frame in so many shows all of it.
SLOW_STRIDE = 5
ASKS_FOR_S = 10.0
_NAME_AND_TIME = re.compile(r"(.*?)(?:(?:^| )([-@]\d.*?))? *$")


class MonitorApp(ThemedApp[None]):
    """Shows a live recording until it ends. It only looks, so a slow screen loses no sample."""

    CSS = """
    Screen { layers: base help; align: center middle; overflow: hidden; }
    /* Textual paints a panel again with all that share its container. */
    .edge { height: auto; }
    #body { layout: horizontal; }
    #side { width: 34%; min-width: 33; max-width: 56; }
    """

    def __init__(self, live: Live, *, recording_only: bool = False) -> None:
        super().__init__()
        self.frames, self._stride = 0, 1
        self._live = live
        self._recording_only = recording_only
        self._traces, self._keys, self._help = Traces(), KeyBar(), Help()
        self._pacer, self._header = Pacer(), Header()
        # Kept here because the view lags behind quick keys.
        self._paced, self._per_min = False, USUAL_PER_MIN
        self._panels: list[Panel] = []
        self._typing_since = self._asking_until = 0.0
        self._rung_alerts = 0

    def compose(self) -> ComposeResult:
        yield Group(self._header, classes="edge")
        with Group(id="body"):
            yield Group(self._pacer, self._traces)
            with Group(id="side"):
                if self._recording_only:
                    yield from (Heart(), Sensors(), Rhythm())
                else:
                    yield from (StateCard(), Heart(), Sensors(), Drivers(), Rhythm())
        yield Group(History(), self._keys, classes="edge")
        yield self._help

    def on_mount(self) -> None:
        self._panels = [
            panel for panel in self.query(Panel) if not isinstance(panel, Trace | Pacer)
        ]
        self._timer = self.set_interval(1 / FRAMES_PER_S, self.draw_frame)
        self.draw_frame()

    def on_resize(self, event: events.Resize) -> None:
        self.screen.set_class(event.size.height < 34, "-short")

    def draw_frame(self) -> None:
        if not self.is_running:
            return
        view = self._live.view()
        if view.ended:
            self.exit()
            return
        if (stride := 1 if view.is_flowing else SLOW_STRIDE) != self._stride:
            self._timer.stop()
            self._stride = stride
            self._timer = self.set_interval(stride / FRAMES_PER_S, self.draw_frame)
        self._pacer.display = view.pacing is not None
        if view.pacing:
            self._pacer.show(view)
        self._traces.show(view)
        if self.frames % FRAMES_PER_PANEL < stride:
            if view.reading and len(view.reading.alerts_s) > self._rung_alerts:
                self._rung_alerts = len(view.reading.alerts_s)
                self.bell()
            for panel in self._panels:
                panel.show(view)
        self.frames += stride

    async def action_quit(self) -> None:
        self._live.stop()

    def on_key(self, event: events.Key) -> None:
        if self._keys.typed is None and event.key.lower() in {"escape", "p", "w"}:
            self._header.dismissed_alerts = self._rung_alerts
        try:
            if self._keys.typed is not None:
                self._type(self._keys.typed, event)
            elif event.key == "question_mark":
                self._help.display = not self._help.display
            elif event.key == "escape":
                self._help.display = False
            elif event.key.lower() == "q":
                self._live.stop()
            elif event.key.lower() == "c":
                self._recalibrate()
            elif event.key.lower() == "p":
                self._paced = not self._paced
                self._live.pace(self._per_min if self._paced else None, at=pressed_at(event))
            elif event.key in PACE_STEPS and self._paced:
                self._per_min = stepped(self._per_min, PACE_STEPS[event.key])
                self._live.pace(self._per_min, at=pressed_at(event))
            elif event.key.lower() in {*QUICK_LABELS, *"elmtw"}:
                self._annotate(event.key.lower(), pressed_at(event))
        except StressError as error:
            self.notify(printable(str(error)), severity="error", markup=False)
        self._keys.show(self._live.view())

    def on_paste(self, event: events.Paste) -> None:
        if self._keys.typed is not None:
            self._keys.typed = (self._keys.typed + printable(event.text))[:LONGEST_NAME]

    def _recalibrate(self) -> None:
        reading = self._live.view().reading
        self.clear_notifications()
        if not (reading and reading.baseline.words):
            self.notify("No model that calibrates is running.", severity="warning")
        elif (
            reading.state.name == STRESS or reading.alerting
        ) and time.monotonic() > self._asking_until:
            self._asking_until = time.monotonic() + ASKS_FOR_S
            asked = (
                "Calibrating under stress would make it your calm. If you are calm, press c again."
            )
            self.notify(asked, severity="warning", timeout=ASKS_FOR_S)
        else:
            self._live.recalibrate()

    def _annotate(self, key: str, at: float) -> None:
        view = self._live.view()
        under_way = view.open_label.label if view.open_label else ""
        if not view.saving:
            self.clear_notifications()
            self.notify(
                "Nothing is being saved. Labels, tags, marks and corrections need --save.",
                severity="warning",
            )
        elif key == "m":
            self._live.mark("mark", at=at)
            self.notify("Marked.", timeout=1.5)
        elif key == "w":
            self._correct(view)
        elif key in {"l", "t"}:
            self._keys.typed, self._typing_since = "", at
            self._keys.typing = "label" if key == "l" else "tag"
        elif key == "e" or QUICK_LABELS[key] == under_way:
            self._live.end_label(at=at)
        else:
            self._live.start_label(QUICK_LABELS[key], at=at)

    def _correct(self, view: View) -> None:
        self.clear_notifications()
        label = correction(view.reading, view.now_s)
        self._live.annotate(lambda notes: notes.add(label))
        start, end = (time_of_day(view.started_at, each) for each in (label.start_s, label.end_s))
        command = f"stress personalize --subject {shlex.quote(printable(view.subject))}"
        then = f"After you quit, `{command}` learns from it."
        self.notify(f"Labelled {start} to {end} as {label.label}. {then}", timeout=10, markup=False)

    def _enter(self, typed: str) -> None:
        """A name, perhaps followed by a time. For a tag, no name means the latest under way."""
        name, when = _NAME_AND_TIME.findall(typed)[0]
        if self._keys.typing == "label" and typed:
            self._live.start_label(name, self._typing_since, when)
        elif self._keys.typing == "tag" and ((tags := self._live.view().open_tags) or typed):
            self._live.switch_tag(
                name or (tags[-1].label if tags else ""), self._typing_since, when
            )

    def _type(self, typed: str, event: events.Key) -> None:
        # An Input would get the focus too late: fast typing would set off the quick labels.
        if event.key in {"enter", "escape"}:
            self._keys.typed = None
            if event.key == "enter":
                self._enter(typed)
        elif event.key == "backspace":
            self._keys.typed = typed[:-1]
        elif event.is_printable:
            self._keys.typed = f"{typed}{event.character}"[:LONGEST_NAME]


def pressed_at(event: events.Key) -> float:
    """When the key came in, by `time.monotonic()`. Textual's clock is another one on Windows."""
    return time.monotonic() - (Message().time - event.time)
