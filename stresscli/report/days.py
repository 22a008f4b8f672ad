"""A person's days under each other, on one 24-hour axis."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from stresscli.arrays import Floats
from stresscli.recording import Label
from stresscli.report.charts import LETTER_PX, label, rect, rule, svg, text
from stresscli.report.markup import BLUE, GREY, INK, OTHER_COLOURS, RED, Html, figure, legend, tag
from stresscli.times import DAY_S

CELL_S = 300
CELLS = DAY_S // CELL_S
RESTING = {"hr_bpm": "resting pulse {} bpm", "rmssd_ms": "RMSSD {} ms"}
COLOURS = {
    "calm": BLUE,
    "stress": RED,
    "calibrating": "#d5dae0",
    "unknown": GREY,
    "moving": "#8c6d31",
    "recovering": "#d9c59a",
}
WIDTH_PX, LEFT_PX, AXIS_PX, LEVEL_PX = 940, 60, 864, 40


@dataclass(frozen=True, eq=False)
class Strip:
    """A day by the wall clock. For each cell, `sums` has its windows, those with a level, the
    sum of their levels, those moving, those recovering, and the alerts."""

    sums: Floats
    tags: tuple[Label, ...]

    def cells(self, count: int) -> Iterator[tuple[float, str, str, bool]]:
        """The mean level, the state that it stands for, the activity, and whether it alerted."""
        for windows, known, level, moving, after, alerts in self.sums.reshape(count, -1, 6).sum(1):
            mean = level / known if known else math.nan
            state = ("stress" if mean >= 50 else "calm") if known else "unknown" * bool(windows)
            activity = "moving" if moving >= after else "recovering"
            yield mean, state, activity * bool(moving + after > windows / 4), bool(alerts)

    def tag_lanes(self, count: int) -> list[list[tuple[str, int, int]]]:
        """Each tag with its first cell and the one after its last, in lanes where none overlap."""
        lanes: list[list[tuple[str, int, int]]] = []
        for each in sorted(self.tags, key=lambda each: each.start_s):
            first, stop = int(each.start_s * count / DAY_S), math.ceil(each.end_s * count / DAY_S)
            if same := [
                lane for lane in lanes if lane[-1][0] == each.label and lane[-1][2] >= first
            ]:
                _, first, reached = same[0].pop()
                stop = max(stop, reached)
            if not (free := same or [lane for lane in lanes if lane[-1][2] <= first]):
                lanes += (free := [[]])
            free[0].append((each.label, first, stop))
        return lanes


def day_title(row: Mapping[str, Any]) -> tuple[str, str]:
    """The day, and its resting values against the earlier days."""
    words = []
    for name, form in RESTING.items():
        kinds = ("resting", "earlier_low", "earlier_high")
        value, low, high = (round(row.get(f"{kind}_{name}", math.nan), 0) for kind in kinds)
        side = "below" if value < low else "above" if value > high else "within"
        against = f" ({side} {low:.0f} to {high:.0f})" if math.isfinite(low) else ""
        words += [form.format(f"{value:.0f}") + against] if math.isfinite(value) else []
    return f"{date.fromisoformat(row['day']):%a %Y-%m-%d}", ", ".join(words)


def name_colours(names: Sequence[str]) -> dict[str, str]:
    """A colour of its own for each name. Hues a golden angle apart never repeat."""
    own = [name for name in dict.fromkeys(names) if name not in COLOURS]
    spare = [
        *OTHER_COLOURS[1:],
        *(f"hsl({345 + k * 137.5:g} 60% {30 + k % 2 * 35}%)" for k in range(len(own))),
    ]
    return {name: COLOURS.get(name) or spare[own.index(name)] for name in names}


def named_bar(
    x: float, y: float, width: float, height: float, name: str, fill: str, hint: str = ""
) -> Html:
    bar = rect(x, y, max(width, 0.3), height, tag("title", name + hint), fill=fill)
    fits = width > LETTER_PX * len(name) + 8
    return tag("g", bar, text(x + 4, y + height / 2, name, "start", class_="halo") if fits else "")


def days_chart(days: Sequence[tuple[Mapping[str, Any], Strip]]) -> Html:
    colours = name_colours(sorted({each.label for _, strip in days for each in strip.tags}))
    charts = (_day_chart(row, strip, colours) for row, strip in days)
    key = {"level under 50": BLUE, "level from 50: stress": RED, "no state": GREY}
    key |= {name: COLOURS[name] for name in ("moving", "recovering")} | {"▼ alert": INK}
    caption = (
        "A bar is the mean level of five minutes, from 0 to 100. Resting values are of the day's "
        "quietest half hour; in brackets is the range of the earlier days, once there are five."
    )
    return figure("Day by day", legend(key), legend(colours), *charts, caption=caption)


def _day_chart(row: Mapping[str, Any], strip: Strip, colours: Mapping[str, str]) -> Html:
    (day, rest), lanes = day_title(row), strip.tag_lanes(CELLS)
    cell_px, top, floor = AXIS_PX / CELLS, 38, 38 + LEVEL_PX
    bottom = floor + 12 + 14 * len(lanes)
    marks = [
        text(0, 20, day, "start", class_="value"),
        text(LEFT_PX + AXIS_PX, 20, rest, "end", class_="name"),
    ]
    marks.append(rect(LEFT_PX, top, AXIS_PX, LEVEL_PX, class_="ground"))
    for hour in range(0, 25, 3):
        x = LEFT_PX + AXIS_PX * hour / 24
        marks += [rule(x, top, x, bottom), text(x, bottom + 8, f"{hour:02}:00")]
    names = {"level": top + 20, "activity": floor + 6} | ({"tags": floor + 18} if lanes else {})
    marks += [label(LEFT_PX - 6, y, name, LEFT_PX) for name, y in names.items()]
    for k, (level, state, activity, alert) in enumerate(strip.cells(CELLS)):
        x, tall = LEFT_PX + k * cell_px, 2 if math.isnan(level) else max(level * LEVEL_PX / 100, 1)
        marks += [rect(x, floor - tall, cell_px, tall, fill=COLOURS[state])] if state else []
        marks += [rect(x, floor + 2, cell_px, 8, fill=COLOURS[activity])] if activity else []
        marks += [text(x + cell_px / 2, top - 4, "▼", class_="name")] * alert
    marks.append(rule(LEFT_PX, top + LEVEL_PX / 2, LEFT_PX + AXIS_PX, top + LEVEL_PX / 2, "chance"))
    for k, lane in enumerate(lanes):
        for name, first, stop in lane:
            box = LEFT_PX + first * cell_px, floor + 12 + 14 * k, (stop - first) * cell_px, 13
            marks.append(named_bar(*box, name, colours[name]))
    return svg(WIDTH_PX, bottom + 16, f"Level, activity, alerts and tags of {day}", *marks)
