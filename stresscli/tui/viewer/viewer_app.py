"""What the keys and the mouse do in `stress view`."""

from collections.abc import Callable
from functools import partial

import numpy as np
from textual import events
from textual.app import ComposeResult

from stresscli.arrays import Floats
from stresscli.editing.opened_recording import OpenedRecording
from stresscli.errors import InputError, StressError
from stresscli.names import LONGEST_NAME
from stresscli.time_spans import span_s
from stresscli.tui.chart import GUTTER
from stresscli.tui.lines import printable
from stresscli.tui.themed import ThemedApp
from stresscli.tui.viewer.lanes import moment
from stresscli.tui.viewer.sheet import WHOLE_LANE_FROM_FOOT, Scene, Sheet
from stresscli.tui.viewer.viewport import SHORTEST_SPAN_S, Viewport

BEATS_SPAN_S = 10.0
# In a wider column the cursor does not tell one beat from the next.
WIDEST_CELL_FOR_EDITS_S = 0.3


class ViewerApp(ThemedApp[None]):
    CSS = "Screen { overflow: hidden; }"

    def __init__(self, opened: OpenedRecording) -> None:
        super().__init__()
        duration_s = opened.info.duration_s
        self._opened = opened
        self._port = port = Viewport(duration_s, max(duration_s, SHORTEST_SPAN_S))
        self.scene, self.sheet = Scene(opened, port), Sheet()
        self._held_s: float | None = None
        self._pressed_s: float | None = None
        self._predicting = False
        self._answer: Callable[[str], None] = self._go_to
        actions: dict[str, Callable[[], object]] = {
            "left": lambda: port.point(port.cursor_s - port.cell_s),
            "right": lambda: port.point(port.cursor_s + port.cell_s),
            "pageup shift+left": partial(port.scroll, -0.5),
            "pagedown shift+right": partial(port.scroll, 0.5),
            "home": partial(port.point, 0.0),
            "end": partial(port.point, duration_s),
            "up plus equals_sign": lambda: port.zoom_to(port.span_s / 2),
            "down minus": lambda: port.zoom_to(port.span_s * 2),
            "0": partial(port.zoom_to, duration_s),
            "1": partial(port.zoom_to, BEATS_SPAN_S),
            "g": partial(self._ask, "go to", self._go_to),
            "comma": lambda: port.point(self._next(opened.beats.time_s, -1, "beat")),
            "full_stop": lambda: port.point(self._next(opened.beats.time_s, 1, "beat")),
            "n": partial(self._to_doubtful, 1),
            "N": partial(self._to_doubtful, -1),
            "a": self._add,
            "d delete": self._delete,
            "m": self._move,
            "space": self._select,
            "escape": self._deselect,
            "l": self._ask_for_label,
            "x": self._mark_unusable,
            "u ctrl+z": self._undo,
            "s": self._other_signals,
            "h": self._other_heart,
            "p": self._predict,
            "question_mark": partial(setattr, self.scene, "helping", True),
            "q": self.exit,
        }
        self._actions = {key: act for keys, act in actions.items() for key in keys.split()}

    def compose(self) -> ComposeResult:
        yield self.sheet

    def on_mount(self) -> None:
        self.scene.states_note = "predicting…"
        self.sheet.show(self.scene)
        self.call_after_refresh(self._predict)

    def on_key(self, event: events.Key) -> None:
        if self.scene.helping:
            self._do(partial(setattr, self.scene, "helping", False))
        elif self.scene.prompt:
            self._do(partial(self._type, event))
        elif action := self._actions.get(event.key):
            self._do(action)

    def on_paste(self, event: events.Paste) -> None:
        self.scene.typed = (self.scene.typed + printable(event.text))[:LONGEST_NAME]
        self.sheet.show(self.scene)

    def on_mouse_down(self, event: events.MouseDown) -> None:
        port, cell = self._port, event.screen_x - GUTTER
        if self.scene.prompt:
            return
        if event.screen_y == self.size.height - WHOLE_LANE_FROM_FOOT:
            self._do(partial(port.centre, (cell + 0.5) / port.cells * port.duration_s))
        else:
            port.anchor_s = None
            self._do(partial(port.point, port.time_at(cell)))
            self._pressed_s = port.cursor_s

    def on_mouse_move(self, event: events.MouseMove) -> None:
        if event.button and self._pressed_s is not None:
            self._port.anchor_s = self._pressed_s
            self._do(partial(self._port.point, self._port.time_at(event.screen_x - GUTTER)))

    def on_mouse_up(self) -> None:
        self._pressed_s = None

    def on_mouse_scroll_up(self, event: events.MouseEvent) -> None:
        self._do(partial(self._wheel, event, -1))

    def on_mouse_scroll_down(self, event: events.MouseEvent) -> None:
        self._do(partial(self._wheel, event, 1))

    def on_mouse_scroll_left(self) -> None:
        self._do(partial(self._port.scroll, -0.1))

    def on_mouse_scroll_right(self) -> None:
        self._do(partial(self._port.scroll, 0.1))

    def _do(self, action: Callable[[], object]) -> None:
        scene, before = self.scene, self._opened.info
        scene.message = "" if self._held_s is None else "m puts the beat down here; Esc cancels."
        try:
            action()
        except StressError as error:
            scene.message = str(error)
        if self._opened.info is not before:
            scene.states_note = "outdated by the edit: p predicts again"
        self.sheet.show(scene)

    def _wheel(self, event: events.MouseEvent, direction: int) -> None:
        port = self._port
        if event.shift or event.ctrl:
            port.scroll(0.1 * direction)
            return
        if not port.selection:
            port.point(port.time_at(max(event.screen_x - GUTTER, 0)))
        port.zoom_to(port.span_s * 1.5**direction)

    def _ask(self, prompt: str, answer: Callable[[str], None]) -> None:
        self.scene.prompt, self.scene.typed, self._answer = prompt, "", answer

    def _type(self, event: events.Key) -> None:
        scene = self.scene
        if event.key == "backspace":
            scene.typed = scene.typed[:-1]
        elif event.is_printable:
            scene.typed = f"{scene.typed}{event.character}"[:LONGEST_NAME]
        elif event.key in {"enter", "escape"}:
            scene.prompt = ""
            if event.key == "enter" and scene.typed:
                self._answer(scene.typed)

    def _go_to(self, time: str) -> None:
        info = self._opened.info
        self._port.centre(span_s(time, None, info.started_at, info.duration_s)[0])

    def _next(self, times_s: Floats, direction: int, what: str) -> float:
        ahead_s = times_s[direction * (times_s - self._port.cursor_s) > 1e-6]
        if not len(ahead_s):
            raise InputError(f"There is no {what} {'after' if direction > 0 else 'before'} this.")
        return float(ahead_s[np.argmin(direction * ahead_s)])

    def _to_doubtful(self, direction: int) -> None:
        time_s = self._next(self._opened.doubtful_s(), direction, "doubtful beat")
        self._port.zoom_to(min(self._port.span_s, BEATS_SPAN_S))
        self._port.centre(time_s)

    def _aim_s(self) -> float:
        if self._port.cell_s > WIDEST_CELL_FOR_EDITS_S:
            raise InputError("Zoom in to edit beats.", "1 shows ten seconds.")
        return self._port.cursor_s

    def _peak_s(self) -> float:
        return self._opened.peak_near(self._aim_s(), self._port.cell_s)

    def _add(self) -> None:
        self._opened.add_beat(time_s := self._peak_s())
        self._port.point(time_s)
        self._done(f"Added a beat at {moment(time_s)}.")

    def _delete(self) -> None:
        self._opened.remove_beat(self._aim_s())
        self._done("Removed the beat.")

    def _move(self) -> None:
        if self._held_s is not None:
            self._opened.move_beat(self._held_s, time_s := self._peak_s())
            self._port.point(time_s)
            self._done(f"Moved the beat to {moment(time_s)}.")
        elif (index := self._opened.beat_near(self._aim_s())) is not None:
            self._held_s = float(self._opened.beats.time_s[index])
            self.scene.message = "Move the cursor to where the beat belongs, and press m."
        else:
            raise InputError("There is no beat at the cursor.", "The keys , and . go to one.")

    def _select(self) -> None:
        self._port.anchor_s = None if self._port.selection else self._port.cursor_s

    def _selection(self) -> tuple[float, float]:
        span = self._port.selection
        if span is None or span[0] == span[1]:
            raise InputError("Select a span first.", "Press Space and move the cursor, or drag.")
        return span

    def _ask_for_label(self) -> None:
        self._selection()
        self._ask("label", self._label)

    def _label(self, name: str) -> None:
        self._opened.label(name, *self._selection())
        self._done("Labelled.")

    def _mark_unusable(self) -> None:
        self._opened.mark_unusable(*self._selection())
        self._done("Marked unusable, in every signal.")

    def _undo(self) -> None:
        self._opened.undo()
        self._deselect()
        self.scene.message = "Undone."

    def _done(self, what: str) -> None:
        self._deselect()
        self.scene.message = f"{what} u undoes it."

    def _deselect(self) -> None:
        self._port.anchor_s = self._held_s = None
        self.scene.message = ""

    def _other_signals(self) -> None:
        self.scene.first_signal += 1

    def _other_heart(self) -> None:
        hearts, heart = self._opened.hearts, self._opened.heart
        if heart is None or len(hearts) < 2:
            raise InputError("There is no other heart signal.")
        name = hearts[(hearts.index(heart) + 1) % len(hearts)].name
        self._opened.use_heart(name)
        self._held_s, self.scene.message = None, f"These are the beats of {name}."

    def _predict(self) -> None:
        if not self._predicting:
            self._predicting, self.scene.states_note = True, "predicting…"
            self.run_worker(self._find_states, thread=True)

    def _find_states(self) -> None:
        """Runs beside the screen, since a long recording's features take a while."""
        scene, before, note = self.scene, self._opened.info, ""
        try:
            scene.states = self._opened.states()
        except StressError as error:
            note = error.message
        if self._opened.info is before:
            scene.states_note = note
        self._predicting = False
        self.post_message(events.Callback(partial(self.sheet.show, scene)))
