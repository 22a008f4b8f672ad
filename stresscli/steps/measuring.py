"""Beats and features of stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Array
from stresscli.caches.beats import within
from stresscli.caches.windows import tables_of
from stresscli.errors import InputError, require_choice
from stresscli.features.feature_table import (
    Columns,
    FeatureSettings,
    FeatureTable,
    flattened,
    stacked,
)
from stresscli.features.pipeline import used_signals
from stresscli.features.sets import SETS
from stresscli.feedback import warn
from stresscli.inspection import advice
from stresscli.inspection.advice import note_detector
from stresscli.inspection.beat_list import beats_of
from stresscli.models.classes import covering_labels
from stresscli.physiology import quality
from stresscli.physiology.published.detectors import DETECTORS
from stresscli.recording import RecordingInfo
from stresscli.store.locating import PathLike, open_project
from stresscli.store.selection import (
    for_each_that_serves,
    identity,
    named_recordings,
    recording_and_span,
)
from stresscli.time_spans import is_dated
from stresscli.times import Time, seconds


def beats(
    recording: str | Sequence[str],
    *,
    signal: str | None = None,
    detector: str = "default",
    start: Time | None = None,
    end: Time | None = None,
    project: PathLike | None = None,
) -> Columns:
    """Every beat: `time_s`, `ok`, the interval `rr_ms` that ends at it, and the `verdict` on that.

    Without `signal`, the first ECG is used, else given intervals, else the first PPG.
    `start` and `end` choose rows, and change none. Of several recordings, or of all for an empty
    list, the rows also have `subject` and `recording`.
    """
    require_choice("detector", detector, DETECTORS)
    store = open_project(project)

    def listed(ref: str) -> tuple[RecordingInfo, Columns]:
        with store.read() as reader:
            info, start_s, end_s = recording_and_span(reader, ref, start, end)
        if start_s >= min(end_s, info.duration_s):
            raise InputError(
                f"No time is left from {start_s:g} s on; {info.id} lasts {info.duration_s:g} s.",
                "Give a --from before that, and before --to.",
            )
        span_s = start_s or -np.inf, np.inf if end is None else end_s
        return info, within(beats_of(store, info, signal, detector), span_s)

    refs = [recording] if isinstance(recording, str) else recording
    infos = named_recordings(store, refs, subjects=True)
    if len(refs) == 1 and (len(infos) == 1 or is_dated(start) or is_dated(end)):
        return listed(refs[0])[1]
    found = for_each_that_serves(infos, lambda info: listed(info.id), InputError)
    return stacked([own | identity(info, len(own["time_s"])) for info, own in found])


def features(
    recordings: Sequence[str] = (),
    *,
    feature_set: str = "default",
    window: Time = 60.0,
    step: Time = 10.0,
    detector: str = "default",
    signals: Sequence[str] = (),
    project: PathLike | None = None,
) -> Columns:
    """A row for every window of the recordings, or of all. `reason` explains empty cells."""
    require_choice("feature set", feature_set, SETS)
    settings = FeatureSettings(
        feature_set=feature_set,
        window_s=seconds(window),
        step_s=seconds(step),
        detector=detector,
        signals=tuple(signals),
    )
    store = open_project(project)
    parts = []
    for info, table in tables_of(store, named_recordings(store, recordings), settings):
        _advise(info, table, settings)
        label = covering_labels(info.labels, table.start_s, table.end_s)
        times = {"start_s": table.start_s, "end_s": table.end_s, "label": label}
        measured = flattened(table.columns)
        parts.append(identity(info, len(table)) | times | measured | {"reason": _reasons(table)})
    names = dict.fromkeys(name for part in parts for name in part if name != "reason")
    return stacked([_filled(part, [*names, "reason"]) for part in parts])


def _advise(info: RecordingInfo, table: FeatureTable, settings: FeatureSettings) -> None:
    signals = used_signals(info.signals, settings)
    advice.warn_of_low_rates(info.id, signals)
    note_detector(info.id, signals, settings.detector)
    for sensor, faults in table.faults.items():
        if np.mean(faults != quality.GOOD) > 0.9:
            doubt = advice.rate_doubt(signals) if sensor == "heart" else "Check the sensor."
            cause = next(iter(advice.fault_shares(faults)))
            if cause == quality.FAULTS[quality.IRREGULAR_RHYTHM]:
                doubt = "The sensor is good."
            warn(f"{info.id}: the {sensor} signal is unusable ({cause}). {doubt}")
    rate_bpm = table.columns.get("hr_bpm", np.empty(0))
    if rate_bpm.ndim == 1 and np.isfinite(rate_bpm).any():
        usual_bpm = np.nanmedian(rate_bpm)
        if not advice.POSSIBLE_BPM[0] <= usual_bpm <= advice.POSSIBLE_BPM[1]:
            warn(f"{info.id} has a pulse of {usual_bpm:.0f} bpm. {advice.rate_doubt(signals)}")
    for signal in signals:
        if signal.kind == "eda" and signal.unit != "uS":
            warn(
                f"{info.id}: {signal.name} is in {signal.unit}, which is taken as uS. "
                "If that is wrong, import it again with --unit."
            )


def _reasons(table: FeatureTable) -> Array:
    reasons = np.full(len(table), "", dtype=object)
    for sensor, faults in table.faults.items():
        texts = np.array([f"{sensor}: {fault}; " if fault else "" for fault in quality.FAULTS])
        reasons += texts.astype(object)[faults]
    empty = np.any([np.isnan(column) for column in flattened(table.columns).values()], axis=0)
    reasons[empty & (reasons == "")] = "too little clean signal in the window for some features"
    return np.array([reason.removesuffix("; ") for reason in reasons], dtype=object)


def _filled(part: Columns, names: Sequence[str]) -> Columns:
    return {name: part.get(name, np.full(len(part["start_s"]), np.nan)) for name in names}
