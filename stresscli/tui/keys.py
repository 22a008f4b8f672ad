"""The line of keys at the foot of the monitor, and the help that explains them."""

from rich.cells import cell_len

from stresscli.live.view import View
from stresscli.times import clock
from stresscli.tui.lines import Line, badge, key_hints, shortened, spread, text
from stresscli.tui.palette import BLUE, MUTED, TEXT
from stresscli.tui.panel import Card, Panel

QUICK_LABELS = {"b": "baseline", "s": "stress", "r": "rest"}
_LABEL_KEYS = {**QUICK_LABELS, "l": "label", "m": "mark"}
_HELP = {
    "b s r": "start the label baseline, stress or rest",
    "": "(the same key ends it)",
    "l": "type any label; it starts when you press l",
    "e": "end the label under way",
    "m": "mark this moment",
    "c": "calibrate again: sit still for the countdown",
    "p + -": "breathing pacer on or off; faster; slower",
    "?": "show or hide this help",
    "q Ctrl-C": "stop; what is being saved is kept",
}
_LEGEND = {
    "▾": "a detected heart beat",
    "RMSSD": "how much one beat differs from the next",
    "level": "arousal from 0 to 100; stress begins at 50",
    "swing": "heart rate's rise and fall with the pacer",
    "unknown": "the signals are too poor to name a state",
}


class KeyBar(Panel):
    """The keys and the label under way; while `typed` is set, the label being typed."""

    DEFAULT_CSS = "KeyBar { height: 1; }"
    typed: str | None = None

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        if self.typed is not None:
            hints = key_hints({"Enter": "start", "Esc": "cancel"})
            visible = self.typed
            while visible and cell_len(visible) > width - 36:
                visible = visible[1:]
            return [spread([badge(" label ", BLUE), text(f" {visible}▏")], hints, width)]
        calibrates = view.reading and view.reading.baseline.words
        calibrate = {"c": "calibrate"} if calibrates else {}
        pacer = {"+-": "pace", "p": "off"} if view.pacing else {"p": "pacer"}
        offered = calibrate | pacer
        if width < 120 and view.pacing:
            offered = pacer
        elif width < 90 and view.saving:
            offered = calibrate or pacer
        always = key_hints(offered | {"?": "help", "q": "quit"})
        if label := view.open_label:
            lasted = clock(max(view.now_s - label.start_s, 0))
            left = [badge(f" {shortened(label.label, width // 5)} {lasted} ", BLUE)]
            keys = {"e": "end"} | (_LABEL_KEYS if width >= 120 else {"l": "label", "m": "mark"})
            return [spread(left + key_hints(keys), always, width)]
        if not view.saving:
            return [spread([text(" Start with --save to record and label.", MUTED)], always, width)]
        return [spread(key_hints(_LABEL_KEYS), always, width)]


class Help(Card):
    SCOPED_CSS = False
    DEFAULT_CSS = f"""
    Help, .-short Help {{
        layer: help; display: none; width: 60; border: round {BLUE}; padding: 1 2;
        background: $background;
    }}
    """

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        self.entitle("KEYS", colour=BLUE)
        keys, legend = (
            [[text(f"{key:10}", BLUE, bold=True), text(does, TEXT)] for key, does in table.items()]
            for table in (_HELP, _LEGEND)
        )
        return [*keys, [], *legend, [], [text("An estimate of arousal, not a diagnosis.", MUTED)]]
