"""A summary as one page: the phases side by side, then each recording's course and its beats."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from stresscli.arrays import Floats
from stresscli.features.span_hrv import SpanMeasures
from stresscli.physiology.intervals import Beats
from stresscli.recording import Event, Label, RecordingInfo
from stresscli.report.charts import Plot, label, rect, round_ticks, rule, svg, text
from stresscli.report.days import Strip, days_chart, name_colours, named_bar
from stresscli.report.markup import (
    BLUE,
    GREY,
    RED,
    Html,
    columns,
    counted,
    document,
    figure,
    joined,
    legend,
    note,
    notice,
    number,
    table,
    tag,
)
from stresscli.times import DAY_S, clock, iso_time, seconds, time_of_day
from stresscli.version import __version__

TITLES = {
    "beats": ("Beats", ".0f"),
    "good_beats_pct": ("Good beats, %", ".1f"),
    "hr_bpm": ("Heart rate, bpm", ".1f"),
    "mean_rr_ms": ("Mean interval, ms", ".0f"),
    "sdnn_ms": ("SDNN, ms", ".1f"),
    "rmssd_ms": ("RMSSD, ms", ".1f"),
    "pnn50_pct": ("pNN50, %", ".1f"),
    "triangular_index": ("Triangular index", ".1f"),
    "vlf_ms2": ("VLF, ms²", ".0f"),
    "lf_ms2": ("LF, ms²", ".0f"),
    "hf_ms2": ("HF, ms²", ".0f"),
    "lf_hf": ("LF/HF", ".2f"),
    "sd1_ms": ("SD1, ms", ".1f"),
    "sd2_ms": ("SD2, ms", ".1f"),
    "approximate_entropy": ("Approximate entropy", ".2f"),
    "sample_entropy": ("Sample entropy", ".2f"),
    "dfa_alpha1": ("DFA, short term", ".2f"),
    "dfa_alpha2": ("DFA, long term", ".2f"),
    "sqrt_stress_index": ("Root of Baevsky's index", ".1f"),
    "breaths_per_min": ("Breaths a minute", ".1f"),
    "scl_us": ("Skin conductance, µS", ".2f"),
    "scr_per_min": ("Skin responses a minute", ".1f"),
    "scr_amplitude_us": ("Mean skin response, µS", ".2f"),
    "temp_c": ("Temperature, °C", ".1f"),
    "stress_pct": ("Time in stress, %", ".0f"),
    "episodes": ("Episodes", ".0f"),
    "moving_pct": ("Time moving, %", ".0f"),
    "alerts": ("Alerts", ".0f"),
    "resting_hr_bpm": ("Resting pulse, bpm", ".1f"),
    "resting_rmssd_ms": ("Resting RMSSD, ms", ".1f"),
}
BANDS_HZ = {"VLF": (0, 0.04, GREY), "LF": (0.04, 0.15, RED), "HF": (0.15, 0.4, BLUE)}
MOST_POINTS, MOST_PLOTTED = 1500, 60
WIDTH_PX, LEFT_PX, TRACE_PX = 940, 90, 90
TRACE_POINTS, SHORTEST_MEAN_S = 400, 10
TICK_STEPS_S = (1, 5, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)


@dataclass(frozen=True, eq=False)
class Phase:
    """A row of the summary, its beats from its own start, and what was measured on them."""

    name: str
    row: dict[str, Any]
    beats: Beats | None
    heart: SpanMeasures | None
    strip: Strip | None = None

    @property
    def span(self) -> str:
        if self.strip or math.isnan(self.row["start_s"]):
            return f"{clock(self.row['duration_s'])} recorded"
        if began := self.row["time"][11:19]:
            return f"{clock(self.row['duration_s'])} from {began}"
        return f"{clock(self.row['start_s'])} to {clock(self.row['end_s'])}"


@dataclass(frozen=True)
class Timeline:
    info: RecordingInfo
    states: Sequence[Label]
    marks: Sequence[Event]
    beats: Beats | None = None
    scl_us: Floats | None = None  # one for each second


def summary_page(phases: Sequence[Phase], timelines: Sequence[Timeline], settings: str) -> str:
    subjects = list(dict.fromkeys(phase.row["subject"] for phase in phases))
    title = subjects[0] if len(subjects) == 1 else counted(len(subjects), "subject")
    facts = [counted(len(timelines), "recording"), counted(len(phases), "span"), settings]
    simulated = any(timeline.info.simulated for timeline in timelines)
    sections = {}
    for subject in subjects:
        own = [phase for phase in phases if phase.row["subject"] == subject]
        days = [(phase.row, phase.strip) for phase in own if phase.strip]
        courses = [days_chart(days)] if days else []
        for each in sorted(timelines, key=lambda each: iso_time(each.info.started_at, 0)):
            if each.info.subject == subject and not (days and each.info.started_at):
                courses.append(_timeline_chart(each))
        plots = map(_beats, own if len(own) <= MOST_PLOTTED else [])
        sections[subject] = joined(*courses, _side_by_side(own), *plots)
    lead = [note(f"stress {__version__}. The states are a model's estimate, not a diagnosis.")]
    if simulated:
        title += " (simulated data)"
        lead.append(notice("Simulated data.", "It says nothing about real people."))
    return document(f"Summary of {title}", "summary", facts, lead, sections)


def _timeline_chart(timeline: Timeline) -> Html:
    info, marks = timeline.info, []
    at = partial(time_of_day, info.started_at, form="%H:%M:%S")
    lanes = [("labels", info.labels), ("states", timeline.states)]
    for name in dict.fromkeys(each.label for each in info.tags):
        lanes.append((name, [each for each in info.tags if each.label == name]))
    colours = name_colours([each.label for _, lane in lanes for each in lane])
    axis_px, bottom = WIDTH_PX - LEFT_PX - 16, 22 * len(lanes) + 12 * bool(timeline.marks)
    px_per_s = axis_px / info.duration_s
    for row, (name, lane) in enumerate(lanes):
        marks.append(label(LEFT_PX - 6, 22 * row + 9, name, LEFT_PX - 6))
        marks.append(rect(LEFT_PX, 22 * row, axis_px, 18, class_="ground"))
        for each in lane:
            x, width = LEFT_PX + each.start_s * px_per_s, (each.end_s - each.start_s) * px_per_s
            hint = f", {at(each.start_s)} to {at(each.end_s)}"
            marks.append(named_bar(x, 22 * row, width, 18, each.label, colours[each.label], hint))
    marks += [label(LEFT_PX - 6, bottom - 8, "marks", LEFT_PX)] * bool(timeline.marks)
    for mark in timeline.marks:
        hint = tag("title", f"{mark.name}, {at(mark.time_s)}")
        marks.append(tag("g", hint, text(LEFT_PX + mark.time_s * px_per_s, bottom - 8, "▲")))
    for name, colour, time_s, values in _courses(timeline):
        if np.isfinite(values).any():
            for each in info.labels:
                x, width = LEFT_PX + each.start_s * px_per_s, (each.end_s - each.start_s) * px_per_s
                shade = colours[each.label]
                marks.append(rect(x, bottom + 8, width, TRACE_PX, fill=shade, fill_opacity=0.12))
            marks += _trace(name, colour, LEFT_PX + time_s * px_per_s, values, bottom + 8)
            bottom += TRACE_PX + 18
    step_s = next((s for s in TICK_STEPS_S if 10 * s >= info.duration_s), DAY_S)
    for tick_s in np.arange(-seconds(at(0)) % step_s, info.duration_s, step_s).tolist():
        shown = at(tick_s, form="%H:%M") if step_s >= 60 else at(tick_s)
        marks.append(text(LEFT_PX + tick_s * px_per_s, bottom + 6, shown))
    chart = svg(WIDTH_PX, bottom + 16, f"Labels, states and tags of {info.id}", *marks)
    began = f", {info.started_at:%a %Y-%m-%d}" if info.started_at else ""
    return figure(info.id + began, chart, legend(colours))


def _courses(timeline: Timeline) -> Iterator[tuple[str, str, Floats, Floats]]:
    """Pulse and skin as means over even steps, NaN where too little of a step is usable."""
    length_s = timeline.info.duration_s
    count = min(TRACE_POINTS, math.ceil(length_s / SHORTEST_MEAN_S))
    step_s = length_s / count
    middle_s = (np.arange(count) + 0.5) * step_s

    def means(time_s: Floats, values: Floats, covered_s: Floats) -> Floats:
        ok = np.isfinite(values)
        total, seconds, number = (
            np.histogram(time_s[ok], count, (0, length_s), weights=each[ok])[0]
            for each in (values, covered_s, np.ones(len(ok)))
        )
        return np.where(seconds >= step_s / 3, total / np.maximum(number, 1), np.nan)

    if beats := timeline.beats:
        rr_ms = np.where(beats.ok | beats.irregular, beats.rr_ms, np.nan)
        yield "pulse, bpm", RED, middle_s, 60_000 / means(beats.time_s, rr_ms, rr_ms / 1000)
    if (scl_us := timeline.scl_us) is not None:
        each_s = np.ones(len(scl_us))
        yield "skin, µS", BLUE, middle_s, means(np.cumsum(each_s) - 0.5, scl_us, each_s)


def _trace(name: str, colour: str, x: Floats, values: Floats, top: float) -> Iterator[Html]:
    ticks = round_ticks(float(np.nanmin(values)), float(np.nanmax(values)), 3)
    scale = (ticks[0], ticks[-1]), (top + TRACE_PX, top)
    yield label(LEFT_PX - 50, top + TRACE_PX / 2, name, TRACE_PX, "middle", -90)
    for tick, at in zip(ticks, np.interp(ticks, *scale), strict=True):
        yield joined(
            rule(LEFT_PX, at, WIDTH_PX - 16, at), text(LEFT_PX - 6, at, f"{tick:g}", "end")
        )
    known, ys = np.flatnonzero(np.isfinite(values)), np.interp(values, *scale)
    # No line is drawn through a hole.
    moves = np.where(np.diff(known, prepend=-2) > 1, "M", "L")
    path = "".join(f"{move}{x[k]:.1f} {ys[k]:.1f}h0" for move, k in zip(moves, known, strict=True))
    yield tag("path", d=path, fill="none", stroke=colour, stroke_width=1.4, stroke_linecap="round")


def _side_by_side(phases: Sequence[Phase]) -> Html:
    detrended = any(phase.row.get("sdnn_detrended") for phase in phases)
    titles = TITLES | {"sdnn_ms": (f"SDNN, {'' if detrended else 'not '}detrended, ms", ".1f")}
    body = [
        [title, *(number(phase.row.get(name, math.nan), form) for phase in phases)]
        for name, (title, form) in titles.items()
        if any(name in phase.row for phase in phases)
    ]
    head = ["", *(joined(p.name, Html("<br>"), tag("small", p.span)) for p in phases)]
    return joined(tag("h3", "Side by side"), table(head, body, "tight"))


def _beats(phase: Phase) -> Html:
    heading = tag("h3", f"{phase.name} ", tag("small", f"{phase.row['recording']}, {phase.span}"))
    reason = note(phase.row["reason"]) if phase.row["reason"] else ""
    if phase.beats is None or phase.heart is None:
        return joined(heading, reason) if reason else Html()
    kept_ms = np.where(phase.heart.kept, phase.beats.rr_ms, np.nan)
    if np.isfinite(kept_ms).sum() < 2:
        return joined(heading, reason)
    ticks = round_ticks(float(np.nanmin(kept_ms)), float(np.nanmax(kept_ms)))
    charts = (
        _tachogram(phase, phase.beats, kept_ms, ticks),
        _spectrum(phase.heart.spectrum),
        _poincare(kept_ms, ticks),
    )
    return joined(heading, reason, columns(3, *charts))


def _subsampled(index: Any, most: int = MOST_POINTS) -> Any:
    return index[:: math.ceil(len(index) / most) or 1]


def _tachogram(phase: Phase, beats: Beats, kept_ms: Floats, ticks: Sequence[float]) -> Html:
    minutes = round_ticks(0, phase.row["duration_s"] / 60)
    plot = Plot("minutes into the span", "interval, ms", minutes, ticks, height=240)
    time_min, shown = beats.time_s / 60, _subsampled(np.flatnonzero(np.isfinite(kept_ms)))
    # No line is drawn through a hole.
    holes = np.diff(beats.time_s[shown]) > max(5, phase.row["duration_s"] / 100)
    runs = np.split(shown, np.flatnonzero(holes) + 1)
    lines = (plot.line(time_min[run], kept_ms[run], BLUE, 0.8) for run in runs)
    left_out = np.flatnonzero(np.isnan(kept_ms) & np.isfinite(beats.rr_ms))
    dots = (plot.dot(time_min[k], beats.rr_ms[k], RED, 2) for k in _subsampled(left_out, 200))
    caption = f"{counted(len(left_out), 'interval')} left out{', in red' if len(left_out) else ''}."
    return figure("Tachogram", plot.drawn(*lines, *dots), caption=caption)


def _spectrum(spectrum: tuple[Floats, Floats] | None) -> Html:
    if spectrum is None:
        return figure("Spectrum", note("Too little of this span is usable for one."))
    hz, density = spectrum
    grid_hz = np.linspace(0, 0.4, 401)
    power = np.interp(grid_hz, hz, density) / 1000
    hz_ticks, ticks = (0, 0.1, 0.2, 0.3, 0.4), round_ticks(0, float(power.max()))
    plot = Plot("Hz", "1000 ms²/Hz", hz_ticks, ticks, height=240)
    bands = [((grid_hz >= lo) & (grid_hz <= hi), colour) for lo, hi, colour in BANDS_HZ.values()]
    lines = (plot.line(grid_hz[inside], power[inside], colour, 1.5) for inside, colour in bands)
    key = legend({name: colour for name, (*_, colour) in BANDS_HZ.items()})
    return figure("Spectrum", plot.drawn(*lines), key)


def _poincare(kept_ms: Floats, ticks: Sequence[float]) -> Html:
    plot = Plot("interval, ms", "next interval, ms", ticks, ticks, height=240)
    pairs = _subsampled(np.flatnonzero(np.isfinite(kept_ms[:-1] + kept_ms[1:])))
    points = zip(plot.x(kept_ms[pairs]), plot.y(kept_ms[pairs + 1]), strict=True)
    path = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points)
    cloud = tag("path", d=path, stroke=BLUE, stroke_width=3, stroke_linecap="round", opacity=0.6)
    return figure("Poincaré plot", plot.drawn(plot.line(ticks, ticks, GREY, 1, "4 3"), cloud))
