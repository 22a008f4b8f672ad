"""How well each sensor works, and what to do when it does not."""

from rich.cells import cell_len

from stresscli.live.view import SensorState, View
from stresscli.live.vitals import GOOD_QUALITY, WARMING_UP
from stresscli.tui.lines import Line, bar, fitted, paragraph, text
from stresscli.tui.palette import AMBER, GREEN, MUTED, RED, TEXT
from stresscli.tui.panel import Card
from stresscli.tui.wording import signal_title


class Sensors(Card):
    """Faulty sensors come first, so that a small screen shows what needs doing."""

    def draw(self, view: View, width: int, height: int) -> list[Line]:
        link, sensors = view.link, view.vitals.sensors
        self.entitle("SENSORS")
        names = {sensor.name: signal_title(sensor.name, sensor.kind) for sensor in sensors}
        name_width = min(max(map(cell_len, names.values()), default=0), width // 3)
        lines: list[Line] = []
        for sensor in sorted(sensors, key=lambda sensor: not sensor.fault):
            name = fitted(names[sensor.name], name_width)
            if link.trouble:
                lines.append([text(f"○ {name} no data", MUTED)])
            else:
                lines += _sensor_lines(sensor, name, width)
        if not sensors:
            lines.append([text("checking the signals…", MUTED)])
        if view.saving or link.lost_samples or link.reconnections:
            losses = f"samples lost: {link.lost_samples:,}"
            losses += f", reconnections: {link.reconnections}" if link.reconnections else ""
            lines += paragraph(losses, width, AMBER if link.lost_samples else MUTED)
        return lines


def _sensor_lines(sensor: SensorState, name: str, width: int) -> list[Line]:
    room = width - cell_len(name) - 3
    if sensor.fault == WARMING_UP:
        return [[text(f"○ {name} {WARMING_UP}", MUTED)]]
    if sensor.fault:
        fault = paragraph(sensor.fault, room, RED)
        return [
            [text("▲ ", RED), text(f"{name} ", bold=True), *fault[0]],
            *([text(" " * (width - room)), *row] for row in fault[1:]),
            *paragraph(sensor.remedy, width, TEXT, indent="  "),
        ]
    colour, word = (GREEN, "good") if sensor.quality >= GOOD_QUALITY else (AMBER, "weak")
    gauge = bar(sensor.quality, room - 10, colour)
    verdict = text(f" {word} {sensor.quality:4.0%}", MUTED)
    note = paragraph(sensor.remedy, width, MUTED, indent="  ")
    return [[text("● ", colour), text(f"{name} "), *gauge, verdict], *note]
