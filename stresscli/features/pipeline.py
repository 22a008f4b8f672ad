"""The one road from samples to windows, for a live sensor and for a file.

Nothing carries over from chunk to chunk but raw samples. Every stage below has a finite memory,
so a window is a function of the samples from HISTORY_S before its start to DELAY_S after its end,
whichever way they arrived.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np

from stresscli.errors import require_choice
from stresscli.features.activity import movement_vitals
from stresscli.features.body import Body, sensor_of
from stresscli.features.feature_table import Columns, FeatureSettings, FeatureTable, concatenated
from stresscli.features.sets import SETS
from stresscli.features.windows import Windows
from stresscli.physiology.movement import RESOLUTION_PER_MIN
from stresscli.physiology.published.detectors import DETECTORS
from stresscli.recording import SignalInfo
from stresscli.signal import HEART_KINDS, MOVEMENT_KINDS, Signal, joined
from stresscli.times import DAY_S

HISTORY_S = 45.0
DELAY_S = 5.0
MOST_WINDOWS_AT_ONCE = 512
Described = TypeVar("Described", bound=Signal | SignalInfo)


def used_signals(signals: Iterable[Described], settings: FeatureSettings) -> list[Described]:
    """Those of the signals that the settings ask for and the feature set can use."""
    require_choice("feature set", settings.feature_set, SETS)
    require_choice("detector", settings.detector, DETECTORS)
    wanted = set(settings.signals)
    return [
        signal
        for signal in signals
        if {signal.kind, sensor_of(signal.kind)} & set(SETS[settings.feature_set].uses)
        and (not wanted or wanted & {signal.name, signal.kind, sensor_of(signal.kind)})
    ]


def read_signals(signals: Sequence[Described], settings: FeatureSettings) -> list[Described]:
    """The used ones, and those of movement: every model needs to know of a walk."""
    used = {signal.name for signal in used_signals(signals, settings)}
    return [signal for signal in signals if signal.name in used or signal.kind in MOVEMENT_KINDS]


class Pipeline:
    """Push pieces of signals in; the windows that they complete come out."""

    def __init__(self, settings: FeatureSettings) -> None:
        self.settings = settings
        self._pieces: dict[str, list[Signal]] = {}
        self._next_window = 0

    def push(self, pieces: Sequence[Signal], now_s: float) -> FeatureTable | None:
        """Take the next piece of each signal. Every sample before `now_s` has now been given."""
        for piece in read_signals(pieces, self.settings):
            self._pieces.setdefault(piece.name, []).append(piece)
        return self._windows_until(now_s - DELAY_S)

    def skip_to(self, now_s: float) -> None:
        """Give no window that starts sooner."""
        self._next_window = math.ceil(now_s / self.settings.step_s)

    def finish(self, duration_s: float) -> FeatureTable | None:
        """The last windows, which will get no more samples."""
        return self._windows_until(duration_s)

    def _windows_until(self, time_s: float) -> FeatureTable | None:
        settings, feature_set = self.settings, SETS[self.settings.feature_set]
        stop = math.floor((time_s - settings.window_s) / settings.step_s + 1e-9) + 1
        if stop <= self._next_window:
            return None
        signals = [joined(pieces) for pieces in self._pieces.values()]
        used = used_signals(signals, settings)
        body = Body(used, settings.detector, settings.revision)
        whole = body if len(used) == len(signals) else Body(signals, revision=settings.revision)
        tables = []
        for first in range(self._next_window, stop, MOST_WINDOWS_AT_ONCE):
            start_s = np.arange(first, min(first + MOST_WINDOWS_AT_ONCE, stop)) * settings.step_s
            windows = Windows(start_s + settings.window_s, settings.span_s)
            columns = feature_set.compute(body, windows)
            own = (
                windows
                if settings.span_s == settings.window_s
                else Windows(windows.end_s, settings.window_s)
            )
            vitals = _with_pulse(
                movement_vitals(whole, own), body, own, columns if own is windows else {}
            )
            if "rmssd_ms" in columns:
                vitals["rmssd_ms"] = body.sound_rmssd_ms(own)
            tables.append(
                FeatureTable(start_s, windows.end_s, columns, body.faults(windows), vitals)
            )
        self._next_window = stop
        next_end_s = stop * settings.step_s + settings.window_s
        keep_s = (
            next_end_s - max(settings.span_s, settings.window_s) - feature_set.reach_s - HISTORY_S
        )
        self._pieces = {signal.name: [signal.between(keep_s, math.inf)] for signal in signals}
        return concatenated(tables)


def _with_pulse(vitals: Columns, body: Body, windows: Windows, known: Columns) -> Columns:
    """Steps shake a pulse wave as a heart does, so one at their pace gives no heart rate."""
    if not (kinds := {signal.kind for signal in body.of_kind(*HEART_KINDS)}):
        return vitals
    hr_bpm = known["hr_bpm"] if "hr_bpm" in known else 60000 / body.rhythm(windows).mean_rr_ms
    is_in_step = np.abs(hr_bpm - vitals.get("steps_per_min", np.nan)) < RESOLUTION_PER_MIN
    return vitals | {"hr_bpm": np.where(is_in_step & (kinds == {"ppg"}), np.nan, hr_bpm)}


def run_pipeline(
    chunks: Iterable[tuple[Sequence[Signal], float]], settings: FeatureSettings
) -> FeatureTable | None:
    """All windows of a recording, given as (pieces, time reached); None if it is too short.

    A chunk of over a day without a sample has none, so the work follows the samples.
    """
    pipeline, now_s, tables = Pipeline(settings), 0.0, []
    for pieces, reached_s in chunks:
        if reached_s - now_s > DAY_S and not any(len(piece.samples) for piece in pieces):
            pipeline.skip_to(reached_s)
        now_s = reached_s
        tables.append(pipeline.push(pieces, now_s))
    found = [table for table in (*tables, pipeline.finish(now_s)) if table]
    return concatenated(found) if found else None
