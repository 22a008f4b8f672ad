"""What the signals of a recording say over parts of it: beats, breathing, skin and temperature."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stresscli import rows
from stresscli.arrays import Floats, Mask
from stresscli.caches.beats import stored_beats
from stresscli.caches.chunks import bodies, chunks
from stresscli.features.body import PREFERENCE, Body
from stresscli.features.feature_table import stacked
from stresscli.features.windows import Windows
from stresscli.inspection.signal_quality import STRETCH_S
from stresscli.physiology import movement
from stresscli.physiology.breathing import breathing_rates
from stresscli.physiology.intervals import GAP, NOISE, Beats
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.signal import HEART_KINDS, Signal
from stresscli.store.project import Project
from stresscli.summaries.spans import Part

BREATHING_KINDS = ("resp", "ecg", "ppg", "rr")
BREATHING_WINDOW_S, SHORTEST_BREATHING_S = 120.0, 60.0
SLOW_COLUMNS = {"eda": ("scl_us", "scr_per_min", "scr_amplitude_us"), "temp": ("temp_c",)}
# Times that were added up from intervals miss an edge by this much.
SLACK_S = 1e-6


@dataclass(frozen=True, eq=False)
class Readings:
    """One part. `slow` has a value for each of its seconds, NaN where the sensor was unusable."""

    beats: Beats | None
    breaths_per_min: Floats | None
    slow: dict[str, Floats]
    pulse_follows_steps: bool


def readings_of(
    store: Project, parts: Sequence[Part], threshold_us: float | None = None
) -> list[Readings]:
    """The parts are of one recording, which is read once for all of them."""
    info = parts[0].info
    hearts, stepping = _hearts(store, info)
    steps_s = np.concatenate([[], *(hearts[s].time_s[each] for s, each in stepping.items())])
    slow = slow_seconds(store, info, threshold_us)
    return [
        Readings(
            _best_beats(hearts, part),
            rates,
            {name: each[round(part.start_s) : round(part.end_s)] for name, each in slow.items()},
            bool(np.any((steps_s >= part.start_s) & (steps_s < part.end_s))),
        )
        for part, rates in zip(parts, _breathing(store, parts, hearts), strict=True)
    ]


def beats_of(store: Project, part: Part) -> Beats | None:
    return _best_beats(_hearts(store, part.info)[0], part)


def _hearts(
    store: Project, info: RecordingInfo
) -> tuple[dict[SignalInfo, Beats], dict[SignalInfo, Mask]]:
    """Each heart signal's beats, and the pulses that are left out as steps."""
    hearts = {s: stored_beats(store, info, s) for s in _of_kind(info, *HEART_KINDS)}
    stepping = {s: _in_step(store, info, beats) for s, beats in hearts.items() if s.kind == "ppg"}
    for signal, in_step in stepping.items():
        verdict = np.where(in_step, NOISE, hearts[signal].verdict)
        hearts[signal] = replace(hearts[signal], verdict=verdict)
    return hearts, stepping


def end_to_end(parts: Sequence[tuple[Part, Beats]]) -> Beats:
    """The beats of several parts on one clock from 0, with no interval across a seam."""
    pieces, reached_s = [], 0.0
    for part, beats in parts:
        opens = np.arange(len(beats.time_s)) == 0
        rr_ms, verdict = np.where(opens, np.nan, beats.rr_ms), np.where(opens, GAP, beats.verdict)
        time_s = beats.time_s - part.start_s + reached_s
        pieces.append(replace(beats, time_s=time_s, rr_ms=rr_ms, verdict=verdict).columns())
        reached_s += part.length_s
    return Beats(**stacked(pieces))


def _of_kind(info: RecordingInfo, *kinds: str) -> list[SignalInfo]:
    return [signal for kind in kinds for signal in info.signals if signal.kind == kind]


def _between(beats: Beats, start_s: float, end_s: float) -> Beats:
    inside = slice(*np.searchsorted(beats.time_s, [start_s - SLACK_S, end_s + SLACK_S]))
    return Beats(**{name: column[inside] for name, column in beats.columns().items()})


def _in_step(store: Project, info: RecordingInfo, pulses: Beats) -> Mask:
    """The pulses that come at the pace of the steps, which shake a wave as a heart does."""
    found, axes = np.zeros(len(pulses.time_s), bool), _of_kind(info, "acc")
    for pieces, _ in chunks(store, info, axes, movement.MEMORY_S) if axes else ():
        end_s, steps_per_min = movement.cadence(pieces)
        heard = Windows(end_s[steps_per_min > 0], movement.STEPPING_S)
        bpm = 60_000 / rows.median(heard.take(pulses.time_s, pulses.rr_ms))
        alike = np.abs(bpm - steps_per_min[steps_per_min > 0]) < movement.RESOLUTION_PER_MIN
        for last_s in heard.end_s[alike]:
            found[slice(*np.searchsorted(pulses.time_s, [last_s - heard.length_s, last_s]))] = True
    return found


def _best_beats(hearts: dict[SignalInfo, Beats], part: Part) -> Beats | None:
    inside = {s: _between(beats, part.start_s, part.end_s) for s, beats in hearts.items()}

    def score(signal: SignalInfo) -> float:
        beats = inside[signal]
        good_s = float(np.nansum(beats.rr_ms[beats.ok | beats.irregular])) / 1000
        return good_s and good_s / part.length_s + PREFERENCE[signal.kind]

    if not inside:
        return None
    best = inside[max(inside, key=score)]
    # What one signal shows of the rhythm holds for all.
    shown = [
        np.interp(best.time_s, each.time_s, each.irregular, left=0, right=0) > 0
        for each in hearts.values()
        if each.irregular.any()
    ]
    return replace(best, in_irregular_rhythm=np.any([best.irregular, *shown], axis=0))


def _breathing(
    store: Project, parts: Sequence[Part], hearts: dict[SignalInfo, Beats]
) -> list[Floats | None]:
    """The rate in windows that cover each part, each from the first signal that gives one."""
    info = parts[0].info
    signals = _of_kind(info, *BREATHING_KINDS)
    grids = [_breathing_windows(part) for part in parts]
    rates = [np.full(len(grid.end_s), np.nan) for grid in grids]
    for signal in signals:
        if not any(np.isnan(each).any() for each in rates):
            break
        reached_s = 0.0
        for (piece,), end_s in chunks(store, info, [signal], BREATHING_WINDOW_S + STRETCH_S):
            near_s = reached_s - 2 * BREATHING_WINDOW_S, end_s + BREATHING_WINDOW_S
            beats = _between(hearts[signal], *near_s) if signal in hearts else None
            for grid, found in zip(grids, rates, strict=True):
                due = np.isnan(found) & (grid.end_s > reached_s) & (grid.end_s <= end_s)
                if beats:
                    due &= (
                        np.diff(np.searchsorted(beats.time_s, [grid.start_s, grid.end_s]).T)[:, 0]
                        > 0
                    )
                if due.any():
                    found[due] = breathing_rates(piece, beats, grid.end_s[due], grid.length_s)
            reached_s = end_s
    return [each if signals else None for each in rates]


def _breathing_windows(part: Part) -> Windows:
    length_s = min(part.length_s, BREATHING_WINDOW_S)
    count = math.ceil(part.length_s / length_s) if length_s >= SHORTEST_BREATHING_S else 0
    return Windows(np.linspace(part.end_s, part.start_s + length_s, count)[::-1], length_s)


def slow_seconds(
    store: Project, info: RecordingInfo, threshold_us: float | None = None
) -> dict[str, Floats]:
    """Second by second, from the first signal of each kind that is usable then.

    A skin response stands in the second of its peak.
    """
    count = round(info.duration_s)
    signals = _of_kind(info, *SLOW_COLUMNS)
    names = SLOW_COLUMNS | {"eda": (*SLOW_COLUMNS["eda"], "onset_s", "peak_s")}
    found = {name: np.full(count, np.nan) for s in signals for name in names[s.kind]}
    for body, start_s, end_s in bodies(store, info, signals) if signals and count else ():
        index = np.arange(math.ceil(start_s), math.ceil(min(end_s, count)))
        for signal in body.signals:
            due = index[np.isnan(found[names[signal.kind][0]][index])]
            for name, values in _described(body, signal, due + 1.0, threshold_us).items():
                found[name][due] = values
    return found


def _described(
    body: Body, signal: Signal, end_s: Floats, threshold_us: float | None
) -> dict[str, Floats]:
    level, windows = body.usable_level(signal, end_s - 0.5), Windows(end_s, 1.0)
    if not np.isfinite(level).any():
        return {}
    if signal.kind == "temp":
        return {"temp_c": level}
    level = np.where(np.isnan(level), np.nan, rows.mean(windows.cut(body.skin(signal).level)))
    listed = body.responses(signal, threshold_us)
    onset_s, peak_s, size_us = (
        rows.mean(windows.take(listed["peak_s"], listed[name]))
        for name in ("onset_s", "peak_s", "amplitude_us")
    )
    per_min = np.where(np.isnan(level), np.nan, 60 * np.isfinite(peak_s))
    described = {"scl_us": level, "scr_per_min": per_min, "scr_amplitude_us": size_us}
    return described | {"onset_s": onset_s, "peak_s": peak_s}
