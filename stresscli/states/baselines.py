"""What the rule of the reference needs from a project, read for it."""

from collections.abc import Sequence
from dataclasses import replace

from stresscli.caches.windows import feature_tables
from stresscli.features.activity import tells_of_movement
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings
from stresscli.features.pipeline import used_signals
from stresscli.feedback import notice, notice_once, warn
from stresscli.models.model import Model
from stresscli.models.recipe import Recipe
from stresscli.recording import BASELINE, Event, RecordingInfo
from stresscli.reference.baseline import FRESH, Baseline, described
from stresscli.reference.calibration import inside
from stresscli.reference.log import logged_baselines
from stresscli.reference.rule import LATEST, AnyRecording, choose_baselines
from stresscli.states.predictor import Predictor
from stresscli.store.project import Project

# The event that keeps `--alert-after`, in seconds.
ALERT_AFTER = "alert.after"


def predictor_for(
    project: Project | None,
    model: Model,
    recording: AnyRecording,
    asked: str | None = None,
    alert_after_s: float | None = None,
    offers: Sequence[RecordingInfo] | None = None,
) -> Predictor:
    """The model with its baselines for this recording, which are told to the user."""
    recipe = model.recipe
    baselines = baselines_of(
        project, recipe, recipe.features, recording, asked=asked, offers=offers
    )
    words = described(baselines, recipe.calibration_length)
    notice(
        f"{recording.id}: calibrating on {words}." if words else "The model needs no calibration."
    )
    if not any(map(tells_of_movement, recording.signals)):
        notice_once("With no signal of movement, a walk will look like stress.")
    if project and not alert_after_s and isinstance(recording, RecordingInfo):
        with project.read() as reader:
            logged = (each for each in reader.events(recording.id) if each.name == ALERT_AFTER)
            alert_after_s = next((each.value for each in logged), None)
    return Predictor(model, recipe.new_tracker(baselines), alert_after_s)


def baselines_of(
    project: Project | None,
    recipe: Recipe,
    settings: FeatureSettings,
    recording: AnyRecording,
    *,
    asked: str | None = None,
    learning: bool = False,
    offers: Sequence[RecordingInfo] | None = None,
) -> list[Baseline]:
    """Those from other recordings come with their windows, cut by `settings`. Whoever asks for
    many recordings of a subject can give their `baseline_offers`, to have them read once."""
    if not recipe.calibration_s:
        if asked:
            warn("The model was trained without calibration, so --baseline has no effect.")
        return []
    events: tuple[Event, ...] = ()
    others: dict[str, RecordingInfo] = {}
    named = None
    if project:
        offers = baseline_offers(project, recording.subject) if offers is None else offers
        with project.read() as reader:
            is_stored = isinstance(recording, RecordingInfo)
            events = tuple(reader.events(recording.id)) if is_stored else ()
            if asked not in {None, FRESH, LATEST}:
                named = reader.info(reader.resolve(str(asked)))
            logged = {each.source for each in logged_baselines(events) if not each.is_own}
            known = [*offers, *map(reader.info, filter(reader.has, logged))]
            others = {other.id: other for other in known if other.id != recording.id}
            others |= {named.id: named} if named else {}
    fit = [other for other in others.values() if _has_signals(recipe, other, recording)]
    length = recipe.calibration_length
    chosen = choose_baselines(
        recording, events, fit, length, asked=named or asked, learning=learning
    )

    def with_windows(baseline: Baseline) -> Baseline:
        assert project is not None
        (table,) = feature_tables(project, [others[baseline.source]], settings)
        assert table is not None, "a baseline is longer than a window"
        return replace(baseline, windows=table[inside(baseline.span(length), table)])

    return [each if each.is_own else with_windows(each) for each in chosen]


def baseline_offers(project: Project, subject: str) -> list[RecordingInfo]:
    """The subject's recordings that have a baseline label."""
    with project.read() as reader:
        infos = map(reader.info, reader.recordings_of(subject) if reader.has(subject) else ())
        return [info for info in infos if any(each.label == BASELINE for each in info.labels)]


def _has_signals(recipe: Recipe, other: RecordingInfo, recording: AnyRecording) -> bool:
    """Whether the other has all that the recipe uses of the recording."""
    theirs, ours = (
        {
            name
            for s in used_signals(each.signals, recipe.features)
            for name in (s.kind, sensor_of(s.kind))
        }
        for each in (other, recording)
    )
    return (
        other.duration_s >= recipe.features.window_s
        and {*recipe.sensors, *recipe.kinds} & ours <= theirs
    )
