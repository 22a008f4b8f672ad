"""What the model says, and why."""

import math

from rich.cells import cell_len

from stresscli.features.activity import tells_of_movement
from stresscli.live.view import BaselineInUse, Reading, View
from stresscli.models.classes import CALIBRATING, UNKNOWN
from stresscli.times import clock
from stresscli.tui.lines import Line, badge, bar, fitted, paragraph, shortened, text
from stresscli.tui.palette import ACTIVITY_COLOURS, AMBER, BLUE, MUTED, TEXT, class_colours
from stresscli.tui.panel import Card
from stresscli.tui.wording import driver_fact, driver_words, sensor_words

ROOMY_ROWS = 36
STARTER = "starter"
ACTIVITY_WORDS = {
    "moving": "A pulse raised by movement is not stress.",
    "recovering": "A pulse still raised after movement is not stress.",
}
NO_MOVEMENT = "With no signal of movement, a walk will look like stress."


class StateCard(Card):
    """The state, its level and each class's probability; else a countdown, or why there is none."""

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        reading = view.reading
        if reading is None:
            self.entitle("STATE")
            return self._headline("NO MODEL", MUTED, width) + paragraph(view.advice, width)
        is_fitted = reading.fitted_to == view.subject
        # A personal model that learnt nothing is the one that it started from.
        name = reading.model if is_fitted else reading.model.removesuffix(f"@{view.subject}")
        self.entitle("STATE", "built-in starter" if name == STARTER else f"model {name}")
        lines = self._state(view, reading, width)
        if not is_fitted and self.screen.size.height >= ROOMY_ROWS:
            lines += paragraph("Not fitted to you: see stress personalize.", width, MUTED)
        return lines

    def _state(self, view: View, reading: Reading, width: int) -> list[Line]:
        state = reading.state
        if state.activity and not view.link.trouble:
            lines = self._headline(state.activity.upper(), ACTIVITY_COLOURS[state.activity], width)
            return lines + paragraph(ACTIVITY_WORDS[state.activity], width)
        if view.link.trouble or state.name == UNKNOWN:
            reason = "No fresh samples." if view.link.trouble else state.reason
            return self._headline("UNKNOWN", AMBER, width) + paragraph(reason, width)[:3]
        if state.name == CALIBRATING:
            lines = self._countdown(view.now_s, reading.baseline, width)
            knows_movement = any(map(tells_of_movement, view.signals))
            if not knows_movement and not reading.baseline.since_s:
                lines += paragraph(NO_MOVEMENT, width, MUTED)
            return lines
        colours = class_colours(reading.classes)
        level = f" · level {state.level:.0f}" if math.isfinite(state.level) else ""
        name = shortened(state.name.upper(), width - len(level))
        lines = self._headline(name + level, colours.get(state.name, TEXT), width)
        name_width = min(max(map(cell_len, reading.classes)), width // 3)
        for name in reading.classes:
            share, chosen = state.probabilities.get(name, 0.0), name == state.name
            colour = TEXT if chosen else MUTED
            lines.append(
                [
                    text(f"{fitted(name, name_width)} ", colour, bold=chosen),
                    *bar(share, width - name_width - 6, colours[name]),
                    text(f" {share:4.0%}", colour, bold=chosen),
                ]
            )
        return lines + paragraph(sensor_words(state), width, AMBER if state.reason else MUTED)[:2]

    def _countdown(self, now_s: float, baseline: BaselineInUse, width: int) -> list[Line]:
        if baseline.waits_for:
            lines = self._headline("CALIBRATION WAITS", BLUE, width)
            return lines + paragraph(f"Waiting for {baseline.awaited}.", width)
        title, end_s, hint = "FIRST STATE IN", baseline.first_state_s, "Measuring one window."
        if now_s < baseline.calibrated_s:
            title, end_s = "CALIBRATING", baseline.calibrated_s
            hint = "Sit still, breathe as usual."
        length_s = end_s - baseline.since_s
        return [
            *self._headline(f"{title} {clock(max(end_s - now_s, 0))}", BLUE, width),
            bar((now_s - baseline.since_s) / length_s if length_s > 0 else 1.0, width, BLUE),
            *paragraph(hint, width, MUTED),
        ]

    def _headline(self, words: str, colour: str, width: int) -> list[Line]:
        words = shortened(words, width)
        line = [badge(fitted(" " * ((width - cell_len(words) + 1) // 2) + words, width), colour)]
        if self.screen.size.height < ROOMY_ROWS:
            return [line]
        return [[text("▄" * width, colour)], line, [text("▀" * width, colour)]]


class Drivers(Card):
    """The features that weigh most: `+` speaks for the shown state and `-` against it."""

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        reading = view.reading
        if not reading or view.link.trouble or reading.state.name not in reading.classes:
            self.display = False
            return []
        self.entitle("WHY", "+ for, - against")
        colour = class_colours(reading.classes)[reading.state.name]
        most, room = max(self.screen.size.height // 12, 3), self.rows_left()
        lines: list[Line] = []
        for driver in sorted(reading.drivers, key=lambda driver: -abs(driver.effect))[:most]:
            sign = text("+ ", colour, bold=True) if driver.effect >= 0 else text("- ", MUTED)
            fact, change = driver_words(driver)
            more = [[sign, text(fact), text(change and f", {change}", MUTED)]]
            if change and cell_len(f"+ {fact}, {change}") > width:
                more = [[sign, text(fact)], [text(f"  {change}", MUTED)]]
            if cell_len(f"+ {fact}") > width:
                name, amount = driver_fact(driver)
                fits = change and cell_len(f"  {amount}, {change}") <= width
                below = [text(f"  {amount}"), text(f", {change}" if fits else "", MUTED)]
                more = [[sign, text(shortened(name, width - 2))], below]
            if len(lines) + len(more) > room:
                break
            lines += more
        self.display = bool(lines)
        return lines
