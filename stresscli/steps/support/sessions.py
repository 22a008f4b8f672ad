"""Stored recordings as sessions, each with its calibration."""

from collections.abc import Sequence
from datetime import datetime

from stresscli.errors import InputError, listing
from stresscli.features.body import sensor_of
from stresscli.features.pipeline import used_signals
from stresscli.features.table import FeatureSettings
from stresscli.models.calibration import Calibration, Span, baseline_span
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import Label, RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.steps.support.tables import feature_tables
from stresscli.store.project import Project

# Time left between a subject's recordings when they are laid on one clock.
PAUSE_S = 3600.0


def sessions_of(
    project: Project, infos: Sequence[RecordingInfo], recipe: Recipe, settings: FeatureSettings
) -> list[Session]:
    """Sessions for learning and scoring, which need a labelled baseline to calibrate on."""
    # A missing baseline is found before any feature is computed, or cached.
    found = {info.id: _labelled_calibration(project, recipe, info, settings) for info in infos}
    tables = feature_tables(project, infos, settings)
    reached_s: dict[str, float] = {}
    sessions = {}
    for info, table in sorted(zip(infos, tables, strict=True), key=lambda pair: _when(pair[0])):
        if table is None:
            continue
        own = found[info.id]
        calibration = own if isinstance(own, Calibration) else Calibration.during(own, table)
        offset_s = reached_s.get(info.subject, 0.0)
        reached_s[info.subject] = offset_s + info.duration_s + PAUSE_S
        sessions[info.id] = Session(
            info.subject, info.name, table, info.labels, calibration, offset_s
        )
    return [sessions[info.id] for info in infos if info.id in sessions]


def find_calibration(
    project: Project | None,
    recipe: Recipe,
    subject: str,
    labels: Sequence[Label],
    info: RecordingInfo | None,
    settings: FeatureSettings,
) -> Calibration | Span | None:
    """The span of the recording's own baseline; else the subject's latest one before it.

    `info` is None for a live recording, which comes after all stored ones.
    """
    if not recipe.calibration_s:
        return Calibration()
    if span := baseline_span(labels, recipe.calibration_s, _least_s(recipe)):
        return span
    if project is None:
        return None
    with project.read() as reader:
        ids = reader.recordings_of(subject) if subject in reader.subjects() else []
        others = sorted(map(reader.info, ids), key=_when, reverse=True)
    for other in others:
        span = baseline_span(other.labels, recipe.calibration_s, _least_s(recipe))
        is_earlier = info is None or _when(other) < _when(info)
        if span and is_earlier and not missing_sensors(recipe, other.signals):
            (table,) = feature_tables(project, [other], settings)
            if table:
                return Calibration(Calibration.during(span, table).windows)
    return None


def sensors_in(signals: Sequence[Signal | SignalInfo], settings: FeatureSettings) -> list[str]:
    return list(dict.fromkeys(sensor_of(s.kind) for s in used_signals(signals, settings)))


def missing_sensors(recipe: Recipe, signals: Sequence[Signal | SignalInfo]) -> str:
    """What the recipe needs and the signals lack, in words; empty if nothing."""
    found = sensors_in(signals, recipe.features)
    missing = [sensor for sensor in recipe.sensors if sensor not in found]
    kinds = {name.partition("_")[0] for name in recipe.waves} - {signal.kind for signal in signals}
    missing += sorted(kinds - set(missing))
    hearts = [name for name in recipe.features.signals if sensor_of(name) == "heart"]
    heart = " or ".join(hearts or ["ecg", "ppg", "rr"])
    return listing(missing).replace("heart", f"a heart signal ({heart})") if missing else ""


def _labelled_calibration(
    project: Project, recipe: Recipe, info: RecordingInfo, settings: FeatureSettings
) -> Calibration | Span:
    found = find_calibration(project, recipe, info.subject, info.labels, info, settings)
    if found is None:
        raise InputError(
            f"{info.id} has no baseline label of {_least_s(recipe):g} s or more to calibrate "
            f"on, nor has an earlier recording of {info.subject}.",
            f"Mark quiet sitting with `stress label {info.id} baseline --from 0 --to 3m`, "
            "or give --calibration 0.",
        )
    return found


def _least_s(recipe: Recipe) -> float:
    """A baseline this long holds a whole window, wherever it starts."""
    return min(recipe.features.window_s + recipe.features.step_s, recipe.calibration_s)


def _when(info: RecordingInfo) -> tuple[float, datetime]:
    return (info.started_at or info.added_at).timestamp(), info.added_at
