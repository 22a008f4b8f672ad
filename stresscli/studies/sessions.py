"""Stored recordings as sessions, each with its reference."""

from collections.abc import Sequence
from contextlib import suppress

from stresscli.caches.windows import feature_tables
from stresscli.errors import InputError
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import used_signals
from stresscli.feedback import notice
from stresscli.models.recipe import Recipe
from stresscli.models.session import Session
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.reference.baseline import FRESH, Baseline, described
from stresscli.reference.rule import SITTING_S, time_order
from stresscli.signal import Signal
from stresscli.states.baselines import baselines_of
from stresscli.store.project import Project

# Time left between a subject's recordings when they are laid on one clock.
PAUSE_S = 3600.0


def sessions_of(
    project: Project,
    infos: Sequence[RecordingInfo],
    recipe: Recipe,
    settings: FeatureSettings,
    or_fresh: bool = False,
) -> list[Session]:
    """Sessions for learning and scoring, which need a labelled or a logged baseline to calibrate
    on; with `or_fresh`, one that has none takes its first usable minutes."""

    def baselines(info: RecordingInfo) -> list[Baseline]:
        with suppress(InputError):
            return baselines_of(project, recipe, settings, info, learning=True)
        return baselines_of(project, recipe, settings, info, learning=not or_fresh)

    # A missing baseline is found before the long work of computing every feature.
    found = {info.id: baselines(info) for info in infos}
    if recipe.calibration_s and found:
        notice(_summary(found, recipe))
    tables = feature_tables(project, infos, settings)
    reached_s: dict[str, float] = {}
    sessions = {}
    for info, table in sorted(
        zip(infos, tables, strict=True), key=lambda pair: time_order(pair[0])
    ):
        if table is None:
            continue
        table, reference = recipe.new_tracker(found[info.id], settings).push(table)
        offset_s = reached_s.get(info.subject, 0.0)
        reached_s[info.subject] = offset_s + info.duration_s + PAUSE_S
        sessions[info.id] = Session(
            info.subject, info.name, table, info.labels, reference, offset_s
        )
    return [sessions[info.id] for info in infos if info.id in sessions]


def sensors_in(signals: Sequence[Signal | SignalInfo], settings: FeatureSettings) -> list[str]:
    return list(dict.fromkeys(sensor_of(s.kind) for s in used_signals(signals, settings)))


def _summary(found: dict[str, list[Baseline]], recipe: Recipe) -> str:
    """How many recordings take each kind of baseline, with an example of each but the plainest."""
    own_label = "their own baseline label"
    kinds: dict[str, list[str]] = {}
    for id, (first, *later) in found.items():
        if later or first.source == FRESH:
            kind = "their first minutes or what the monitor used"
        elif first.is_own:
            kind = own_label
        else:
            kind = (
                "an older baseline"
                if first.age_s >= SITTING_S
                else "a baseline of the same sitting"
            )
        kinds.setdefault(kind, []).append(id)
    parts = []
    for kind, ids in kinds.items():
        example = f", as {ids[0]} on {described(found[ids[0]], recipe.calibration_length)}"
        parts.append(f"{len(ids)} of {len(found)} on {kind}{'' if kind == own_label else example}")
    return f"Recordings calibrate: {'; '.join(parts)}."
