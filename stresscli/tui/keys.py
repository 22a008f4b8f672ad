"""The line of keys at the foot of the monitor, and the help that explains them."""

from rich.cells import cell_len
from rich.segment import Segment

from stresscli.live.view import View
from stresscli.times import clock
from stresscli.tui.lines import Line, badge, key_hints, shortened, spread, text
from stresscli.tui.palette import BLUE, MUTED, TEXT
from stresscli.tui.panel import Card, Panel

QUICK_LABELS = {"b": "baseline", "s": "stress", "r": "rest"}
_LABEL_KEYS = {**QUICK_LABELS, "l": "label", "t": "tag", "m": "mark"}
_HELP = {
    "b s r": "start or end the label baseline, stress, rest",
    "l": "type any label, also rest -10m or rest @14:30",
    "e": "end the label under way",
    "t": "type a tag to start it, or to end it",
    "m": "mark this moment",
    "w": "that was wrong: the latest alert or stretch",
    "c": "calibrate again: sit still for the countdown",
    "p + -": "breathing pacer on or off; faster; slower",
    "?": "show or hide this help",
    "q Ctrl-C": "stop; what is being saved is kept",
}
_LEGEND = {
    "▾": "a detected heart beat",
    "◆ ▲": "in the history, a mark and an alert",
    "RMSSD": "how much one beat differs from the next",
    "level": "arousal from 0 to 100; stress begins at 50",
    "swing": "heart rate's rise and fall with the pacer",
    "unknown": "the signals are too poor to name a state",
}


class KeyBar(Panel):
    """The keys and the label under way; while `typed` is set, the label or tag being typed."""

    DEFAULT_CSS = "KeyBar { height: 1; }"
    typed: str | None = None
    typing = "label"

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        if self.typed is not None:
            tags = [tag.label for tag in view.open_tags if self.typing == "tag"]
            does = "end" if self.typed in tags else "start"
            if tags and not self.typed:
                does = f"end {shortened(tags[-1], 16)}"
            hints = key_hints({"Enter": does, "Esc": "cancel"})
            visible = self.typed
            while visible and cell_len(visible) > width - 36:
                visible = visible[1:]
            return [spread([badge(f" {self.typing} ", BLUE), text(f" {visible}▏")], hints, width)]
        calibrates = view.reading and view.reading.baseline.words
        calibrate = {"c": "calibrate"} if calibrates else {}
        pacer = {"+-": "pace", "p": "off"} if view.pacing else {"p": "pacer"}
        offered = calibrate | pacer
        if width < 120 and view.pacing:
            offered = pacer
        elif width < 90 and view.saving:
            offered = calibrate or pacer
        always = key_hints(offered | {"?": "help", "q": "quit"})
        if not view.saving:
            return [spread([text(" Start with --save to record and label.", MUTED)], always, width)]
        left, keys = [], _LABEL_KEYS | ({"w": "wrong"} if view.reading else {})
        if label := view.open_label:
            lasted = clock(max(view.now_s - label.start_s, 0))
            left = [badge(f" {shortened(label.label, width // 5)} {lasted} ", BLUE)]
            keys = {"e": "end"} | keys
        for spare in "rsbmt":
            if Segment.get_line_length(left + key_hints(keys) + always) > width:
                del keys[spare]
        return [spread(left + key_hints(keys), always, width)]


class Help(Card):
    SCOPED_CSS = False
    DEFAULT_CSS = f"""
    Help, .-short Help {{
        layer: help; display: none; width: 60; border: round {BLUE}; padding: 0 1;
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
