"""Stored recordings as sessions, each with its calibration."""

from collections.abc import Sequence

from stresscli.caches.windows import feature_tables
from stresscli.errors import InputError
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import used_signals
from stresscli.feedback import notice
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.reference.baseline import Baseline, labelled_baseline, least_s
from stresscli.reference.calibration import Calibration
from stresscli.reference.rule import SITTING_S, borrowed, when
from stresscli.signal import Signal
from stresscli.states.baselines import described
from stresscli.store.project import Project

# Time left between a subject's recordings when they are laid on one clock.
PAUSE_S = 3600.0


def sessions_of(
    project: Project, infos: Sequence[RecordingInfo], recipe: Recipe, settings: FeatureSettings
) -> list[Session]:
    """Sessions for learning and scoring, which need a labelled baseline to calibrate on."""
    # A missing baseline is found before any feature is computed, or cached.
    calibrated = infos if recipe.calibration_s else ()
    found = {info.id: _baseline_of(project, recipe, info, settings) for info in calibrated}
    if found:
        notice(_summary(found, recipe))
    tables = feature_tables(project, infos, settings)
    reached_s: dict[str, float] = {}
    sessions = {}
    for info, table in sorted(zip(infos, tables, strict=True), key=lambda pair: when(pair[0])):
        if table is None:
            continue
        baseline = found.get(info.id)
        calibration = baseline.calibration(recipe, table) if baseline else Calibration()
        offset_s = reached_s.get(info.subject, 0.0)
        reached_s[info.subject] = offset_s + info.duration_s + PAUSE_S
        sessions[info.id] = Session(
            info.subject, info.name, table, info.labels, calibration, offset_s
        )
    return [sessions[info.id] for info in infos if info.id in sessions]


def sensors_in(signals: Sequence[Signal | SignalInfo], settings: FeatureSettings) -> list[str]:
    return list(dict.fromkeys(sensor_of(s.kind) for s in used_signals(signals, settings)))


def _baseline_of(
    project: Project, recipe: Recipe, info: RecordingInfo, settings: FeatureSettings
) -> Baseline:
    found = labelled_baseline(info.labels, recipe) or borrowed(
        project, recipe, settings, info.subject, info, "sitting or latest"
    )
    if found is None:
        raise InputError(
            f"{info.id} has no baseline label of {least_s(recipe):g} s or more to calibrate "
            f"on, nor has an earlier recording of {info.subject}.",
            f"Mark quiet sitting with `stress label {info.id} baseline --from 0 --to 3m`, "
            "or give --calibration 0.",
        )
    return found


def _summary(found: dict[str, Baseline], recipe: Recipe) -> str:
    """How many recordings take each kind of baseline, with an example of each borrowed kind."""
    kinds: dict[str, list[str]] = {}
    for id, baseline in found.items():
        kind = (
            "an older baseline" if baseline.age_s >= SITTING_S else "a baseline of the same sitting"
        )
        kinds.setdefault("their own baseline label" if baseline.is_own else kind, []).append(id)
    parts = []
    for kind, (first, *others) in kinds.items():
        example = f", as {first} on {described([found[first]], recipe)}"
        count = f"{1 + len(others)} of {len(found)}"
        parts.append(f"{count} on {kind}{'' if found[first].is_own else example}")
    return f"Recordings calibrate: {'; '.join(parts)}."
