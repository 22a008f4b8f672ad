"""Kinds of chart, as inline SVG. They know nothing of evaluations."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from stresscli.arrays import Floats
from stresscli.report.markup import BLUE, GREY, RED, Html, joined, number, tag

LETTER_PX = 6.2
ROW_PX = 22
QUARTERS = (0, 0.25, 0.5, 0.75, 1)


def svg(width: float, height: float, title: str, *marks: str) -> Html:
    return tag("svg", *marks, viewBox=f"0 0 {width:g} {height:g}", role="img", aria_label=title)


def savable(chart: Html, name: str) -> Html:
    """The chart, and a link that saves it with the styles that it takes from the page."""
    style = "text{font:11px Arial,sans-serif}.grid{stroke:#e1e5ea}polyline{fill:none}"
    alone = chart.replace(">", f' xmlns="http://www.w3.org/2000/svg"><style>{style}</style>', 1)
    address = f"data:image/svg+xml;base64,{b64encode(alone.encode()).decode()}"
    return joined(chart, tag("nav", tag("a", "Save as SVG", href=address, download=f"{name}.svg")))


def text(x: float, y: float, words: str, anchor: str = "middle", **more: str) -> Html:
    return tag("text", words, x=x, y=y + 3.5, text_anchor=anchor, **more)


def label(
    x: float, y: float, name: str, room_px: float, anchor: str = "end", turn: int = 0
) -> Html:
    """A name cut to fit; pointing at it shows the whole."""
    most = round(room_px / LETTER_PX)
    shown = name if len(name) <= most else f"{name[: most - 1]}…"
    placed = f"translate({x:.1f} {y:.1f}) rotate({turn})"
    return tag("g", tag("title", name), text(0, 0, shown, anchor, class_="name"), transform=placed)


def rule(x1: float, y1: float, x2: float, y2: float, kind: str = "grid") -> Html:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=kind)


def rect(
    x: float, y: float, width: float, height: float, *inside: Html, **more: str | float
) -> Html:
    return tag("rect", *inside, x=x, y=y, width=width, height=height, **more)


def round_ticks(low: float, high: float, most: int = 5, whole: bool = False) -> list[float]:
    """Evenly spaced round numbers that enclose `low` and `high`."""
    least = max((high - low) / most, 1 if whole else 1e-6)
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least))
    step = float(steps[steps >= least][0])
    first = int(np.floor(low / step))
    return [k * step for k in range(first, max(int(np.ceil(high / step)), first + 1) + 1)]


@dataclass(frozen=True)
class Plot:
    """Axes that run from the first tick to the last."""

    x_name: str
    y_name: str
    x_ticks: Sequence[float] = QUARTERS
    y_ticks: Sequence[float] = QUARTERS
    width: int = 300
    height: int = 280
    x_names: Sequence[str] = ()

    def x(self, value: ArrayLike) -> Floats:
        margin = 0.4 * bool(self.x_names)
        ends = self.x_ticks[0] - margin, self.x_ticks[-1] + margin
        return np.asarray(np.interp(np.asarray(value, float), ends, (46, self.width - 10)))

    def y(self, value: ArrayLike) -> Floats:
        ends = self.y_ticks[0], self.y_ticks[-1]
        return np.asarray(np.interp(np.asarray(value, float), ends, (self.height - 38, 8)))

    def line(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 2, dash: str = "none"
    ) -> Html:
        pixels = zip(self.x(x), self.y(y), strict=True)
        points = dict.fromkeys(f"{a:.0f},{b:.1f}" for a, b in pixels if np.isfinite(a + b))
        return tag(
            "polyline",
            points=" ".join(points),
            stroke=colour,
            stroke_width=width,
            stroke_dasharray=dash,
        )

    def diagonal(self) -> Html:
        return self.line([0, 1], [0, 1], GREY, 1, "4 3")

    def dot(self, x: float, y: float, colour: str, radius: float = 4, name: str = "") -> Html:
        at = {"cx": float(self.x(x)), "cy": float(self.y(y))}
        return tag("circle", tag("title", name), **at, r=radius, fill=colour, class_="dot")

    def drawn(self, *marks: Html) -> Html:
        xs, ys = self.x(self.x_ticks), self.y(self.y_ticks)
        frame = []
        for name, x in zip(self.x_names or map("{:g}".format, self.x_ticks), xs, strict=True):
            frame += [rule(x, ys[0], x, ys[-1]), text(x, ys[0] + 12, name)]
        for tick, y in zip(self.y_ticks, ys, strict=True):
            frame += [rule(46, y, self.width - 10, y), text(40, y, f"{tick:g}", "end")]
        frame += [
            label(xs.mean(), self.height - 8, self.x_name, self.width, "middle"),
            label(7, ys.mean(), self.y_name, self.height, "middle", -90),
        ]
        title = f"{self.y_name} against {self.x_name or ' and '.join(self.x_names)}"
        return svg(self.width, self.height, title, *frame, *marks)


def scatter(title: str, points: Floats, colours: Sequence[str]) -> Html:
    """Points in a plane whose axes mean nothing."""
    shares = (points - points.min(axis=0)) / np.maximum(np.ptp(points, axis=0), 1e-9)
    placed = 12 + shares * (276, 216)
    dots = (
        tag("circle", cx=x, cy=y, r=3.4, fill=colour, class_="dot")
        for (x, y), colour in zip(placed, colours, strict=True)
    )
    return svg(300, 240, title, tag("rect", width=300, height=240, rx=6, class_="ground"), *dots)


def bars(title: str, values: Mapping[str, float]) -> Html:
    """A bar for each name, from zero to either side."""
    ends = min(0, *values.values()), max(1e-9, *values.values())
    left, width, height = 150, 460, ROW_PX * len(values) + 4
    zero, *tips = np.interp([0, *values.values()], ends, (left, width - 48))
    marks = [rule(zero, 0, zero, height)]
    for row, ((name, value), tip) in enumerate(zip(values.items(), tips, strict=True)):
        y, fill = ROW_PX * (row + 0.6), BLUE if value >= 0 else RED
        marks += [
            label(left - 8, y, name, left - 8),
            rect(min(zero, tip), y - 7, abs(tip - zero), 14, rx=2, fill=fill),
            text(max(zero, tip) + 5, y, number(value, ".3f"), "start"),
        ]
    return svg(width, height, title, *marks)


def heatmap(
    title: str,
    rows: Sequence[str],
    columns: Sequence[str],
    shades: Floats,
    words: Sequence[Sequence[str]] = (),
    width: int = 460,
) -> Html:
    """Shades run from -1 (red) to 1 (blue). Cells show their `words`, or their shade if it fits."""
    left = min(LETTER_PX * max(map(len, rows)) + 8, width * 0.3)
    cell = min((width - left) / len(columns), 110)
    tall = min(cell * 1.45, 240 / len(rows)) if words else min(cell, max(200 / len(rows), 17))
    longest = min(LETTER_PX * max(map(len, columns)), width * 0.3)
    upright = longest <= cell + 4
    bottom = tall * len(rows)
    marks = [label(left - 7, tall * (i + 0.5), name, left - 7) for i, name in enumerate(rows)]
    for j, name in enumerate(columns):
        anchor, turn = ("middle", 0) if upright else ("end", -45)
        marks.append(label(left + cell * (j + 0.5), bottom + 10, name, longest, anchor, turn))
    for i, j in np.ndindex(shades.shape):
        shade = float(shades[i, j])
        x, y, strength = left + cell * j, tall * i, abs(float(np.nan_to_num(shade)))
        box = x + 0.5, y + 0.5, cell - 1, tall - 1
        hint = tag("title", f"{rows[i]}, {columns[j]}: {number(shade)}")
        fill = RED if shade < 0 else BLUE
        marks.append(rect(*box, hint, rx=2, fill=fill, fill_opacity=0.04 + 0.96 * strength))
        if words or cell > 28:
            shown = words[i][j] if words else number(shade)
            kind = "light" if strength > 0.6 else "name"
            marks.append(text(x + cell / 2, y + tall / 2, shown, class_=kind))
    return svg(width, bottom + 22 + (0 if upright else longest * 0.72), title, *marks)
