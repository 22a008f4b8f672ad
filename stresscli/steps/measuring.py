"""Beats and features of stored recordings."""

from collections.abc import Sequence

import numpy as np

from stresscli.arrays import Array
from stresscli.errors import InputError, listing, require_choice
from stresscli.features.pipeline import Described, used_signals
from stresscli.features.sets import SETS
from stresscli.features.table import Columns, FeatureSettings, FeatureTable, flattened, stacked
from stresscli.feedback import notice, warn
from stresscli.models.classes import covering_labels
from stresscli.physiology import quality
from stresscli.physiology.intervals import VERDICTS
from stresscli.physiology.published.table import DETECTORS
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.signal import HEART_KINDS
from stresscli.steps.support import advice
from stresscli.steps.support.projects import PathLike, open_project
from stresscli.steps.support.quality import bodies
from stresscli.steps.support.tables import feature_tables, require_signals
from stresscli.store.project import Project
from stresscli.times import Time, seconds

SHORTEST_FOR_BEATS_S = 5.0


def beats(
    recording: str,
    *,
    signal: str | None = None,
    detector: str = "default",
    project: PathLike | None = None,
) -> Columns:
    """Every beat: `time_s`, `ok`, the interval `rr_ms` that ends at it, and the `verdict` on that.

    Without `signal`, the first ECG is used, else given intervals, else the first PPG.
    """
    require_choice("detector", detector, DETECTORS)
    store = open_project(project)
    with store.read() as reader:
        info = reader.info(reader.resolve(recording))
    chosen = heart_signal(info.id, info.signals, signal)
    if info.duration_s < SHORTEST_FOR_BEATS_S:
        raise too_short(info, SHORTEST_FOR_BEATS_S, "Finding beats")
    advice.warn_of_low_rates(info.id, [chosen])
    _note_detector(info.id, [chosen], detector)
    parts = []
    for body, start_s, end_s in bodies(store, info, [chosen], detector):
        found = body.beats(body.signals[0])
        inside = (found.time_s >= (start_s or -np.inf)) & (found.time_s < end_s)
        part = {
            "time_s": found.time_s,
            "ok": found.ok.astype(int),
            "rr_ms": found.rr_ms,
            "verdict": np.array(VERDICTS)[found.verdict],
        }
        parts.append({name: column[inside] for name, column in part.items()})
    columns = stacked(parts)
    advice.warn_of_impossible_pulse(info.id, chosen, columns["time_s"])
    if np.sum(columns["rr_ms"][columns["ok"] == 1]) < 100 * info.duration_s:
        warn(f"{info.id}: {chosen.name} has no steady pulse. {advice.rate_doubt([chosen])}")
    return columns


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


def named_recordings(project: Project, refs: Sequence[str]) -> list[RecordingInfo]:
    """The named recordings, or all of them."""
    with project.read() as reader:
        ids = dict.fromkeys(reader.resolve(ref) for ref in refs)
        infos = [reader.info(id) for id in ids] if refs else reader.infos()
    if not infos:
        raise InputError(f"{project.path} has no recordings.", "Add some with `stress import`.")
    return infos


def tables_of(
    project: Project, infos: Sequence[RecordingInfo], settings: FeatureSettings
) -> list[tuple[RecordingInfo, FeatureTable]]:
    """The recordings that give windows. The others are named, or if none does, are an error."""
    fit, problems = [], []
    for info in infos:
        try:
            require_signals(info.id, info.signals, settings)
            if info.duration_s < settings.window_s - 1e-9:
                raise too_short(info, settings.window_s, "One window")
            fit.append(info)
        except InputError as error:
            problems.append(error)
    if not fit:
        raise problems[0]
    for problem in problems:
        warn(f"{problem.message} It is left out.")
    tables = feature_tables(project, fit, settings)
    return [(info, table) for info, table in zip(fit, tables, strict=True) if table]


def identity(info: RecordingInfo, count: int) -> Columns:
    return {"subject": np.full(count, info.subject), "recording": np.full(count, info.name)}


def too_short(info: RecordingInfo, needed_s: float, what: str) -> InputError:
    return InputError(
        f"{what} needs {needed_s:g} s, but {info.id} lasts only {info.duration_s:.4g} s.",
        "Record for longer, or check that the rate is right in `stress info`.",
    )


def heart_signal(id: str, signals: Sequence[Described], wanted: str | None) -> Described:
    hearts = [signal for kind in HEART_KINDS for signal in signals if signal.kind == kind]
    names = listing(signal.name for signal in hearts)
    if not hearts:
        raise InputError(
            f"{id} has no heart signal, only: {listing(s.name for s in signals)}.",
            "If one of them is, import it again with --channel ecg=COLUMN or ppg=COLUMN.",
        )
    if wanted is None:
        if len(hearts) > 1:
            notice(f"Using {hearts[0].name}; --signal chooses among {names}.")
        return hearts[0]
    matches = [s for s in hearts if s.name == wanted] or [
        s for s in hearts if wanted.lower() in {s.kind, s.name.lower()}
    ]
    if len(matches) != 1:
        amount = "several heart signals" if matches else "no heart signal"
        raise InputError(f"{id} has {amount} {wanted!r}.", f"Give --signal one of: {names}.")
    return matches[0]


def _note_detector(id: str, signals: Sequence[SignalInfo], detector: str) -> None:
    if detector == "default":
        return
    has_ecg = any(signal.kind == "ecg" for signal in signals)
    for signal in signals:
        if signal.kind in HEART_KINDS and signal.kind not in DETECTORS[detector]:
            notice(f"{id}: {detector} cannot read {signal.name}, so the default detector does.")
        elif signal.kind == "ppg" and not has_ecg:
            notice(f"{id}: {detector} reads {signal.name} alone, without its checks on R peaks.")


def _advise(info: RecordingInfo, table: FeatureTable, settings: FeatureSettings) -> None:
    signals = used_signals(info.signals, settings)
    advice.warn_of_low_rates(info.id, signals)
    _note_detector(info.id, signals, settings.detector)
    for sensor, faults in table.faults.items():
        if np.mean(faults != quality.GOOD) > 0.9:
            doubt = advice.rate_doubt(signals) if sensor == "heart" else "Check the sensor."
            cause = next(iter(advice.fault_shares(faults)))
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
