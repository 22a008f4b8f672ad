"""The beats of a stored recording."""

from collections.abc import Mapping, Sequence

import numpy as np

from stresscli.analysis import advice
from stresscli.analysis.advice import note_detector
from stresscli.analysis.recordings import too_short
from stresscli.analysis.usability import MARGIN_S
from stresscli.analysis.windowing import (
    FEATURE_CODE,
    chunk_spans,
    fingerprint,
    keep_cached,
    read_chunk,
    source_digest,
)
from stresscli.arrays import Array, Bundle
from stresscli.errors import InputError, listing
from stresscli.features.body import LEAST_CLEAR_SHARE, Body
from stresscli.features.feature_table import (
    Columns,
    stacked,
)
from stresscli.features.pipeline import Described
from stresscli.feedback import notice, warn
from stresscli.physiology.intervals import NORMAL, VERDICTS, Beats
from stresscli.recording import Correction, RecordingInfo, SignalInfo
from stresscli.signal import HEART_KINDS, SAME_BEAT_S
from stresscli.store.project import Project

SHORTEST_FOR_BEATS_S = 5.0
Span = tuple[float, float]


def beats_of(
    store: Project, info: RecordingInfo, signal: str | None, detector: str = "default"
) -> Columns:
    """The columns of `stress beats`."""
    chosen = heart_signal(info.id, info.signals, signal)
    if info.duration_s < SHORTEST_FOR_BEATS_S:
        raise too_short(info, SHORTEST_FOR_BEATS_S, "Finding beats")
    advice.warn_of_low_rates(info.id, [chosen])
    note_detector(info.id, [chosen], detector)
    found, clear_s = _beats_and_clear_s(store, info, chosen, detector)
    advice.warn_of_impossible_pulse(info.id, chosen, found.time_s)
    if np.sum(found.rr_ms[found.ok]) < 100 * info.duration_s:
        is_clear = clear_s >= LEAST_CLEAR_SHARE * info.duration_s
        cause = "Its beats are clear, and the rhythm is irregular." if is_clear else None
        warn(
            f"{info.id}: {chosen.name} has no steady pulse. {cause or advice.rate_doubt([chosen])}"
        )
    return {
        "time_s": found.time_s,
        "ok": found.ok.astype(int),
        "rr_ms": found.rr_ms,
        "verdict": np.array(VERDICTS)[found.verdict],
    }


def stored_beats(
    project: Project, info: RecordingInfo, signal: SignalInfo, detector: str = "default"
) -> Beats:
    """The beats of the whole recording, with the corrections of `info`."""
    return _beats_and_clear_s(project, info, signal, detector)[0]


def _beats_and_clear_s(
    project: Project, info: RecordingInfo, signal: SignalInfo, detector: str
) -> tuple[Beats, float]:
    """Beats are cached by the chunk, so a correction costs only the chunks that it reaches."""
    spans = chunk_spans(info, [signal])
    code = source_digest(*FEATURE_CODE, "analysis/heartbeats.py")
    key = fingerprint("beats", info.digest, signal.name, detector, spans, code)
    with project.read() as reader:
        cached = reader.cached(info.id, key)
    marks = [fingerprint(repr(_reaching(info, signal, span))) for span in spans]
    parts, clear_s = [], []
    for index, span in enumerate(spans):
        if cached and cached.about["marks"][index] == marks[index]:
            part, part_clear_s = within(cached.arrays, span), cached.about["clear_s"][index]
        else:
            body = Body(read_chunk(project, info, [signal], span, MARGIN_S), detector)
            part, part_clear_s = _measured(body, span)
        parts.append(part)
        clear_s.append(part_clear_s)
    columns = stacked(parts)
    if not cached or cached.about["marks"] != marks:
        bundle = Bundle({"marks": marks, "clear_s": clear_s}, columns)
        keep_cached(project, [(info, key, bundle)], "beats")
    return Beats(**columns), sum(clear_s)


def _reaching(info: RecordingInfo, signal: SignalInfo, span_s: Span) -> list[Correction]:
    reach_s = MARGIN_S + 2 * SAME_BEAT_S
    return [
        each
        for each in info.corrections
        if span_s[0] - reach_s <= (each.end_s or each.time_s)
        and each.time_s <= span_s[1] + reach_s
        and each.concerns(signal.name)
    ]


def _measured(body: Body, span_s: Span) -> tuple[Columns, float]:
    """The beats in the span and, if most are rejected, how long they are clear all the same."""
    (signal,) = body.signals
    found = body.beats(signal)
    part = within(vars(found) | {"verdict": found.verdict.astype(np.int8)}, span_s)
    if signal.kind != "ecg" or np.sum(part["verdict"] == NORMAL) > len(part["verdict"]) / 2:
        return part, 0.0
    clear = within({"time_s": found.time_s, "rr_ms": body.clear_rr_ms(signal)}, span_s)
    return part, float(np.nansum(clear["rr_ms"])) / 1000


def within(columns: Mapping[str, Array], span_s: Span) -> Columns:
    inside = (columns["time_s"] >= span_s[0]) & (columns["time_s"] < span_s[1])
    return {name: column[inside] for name, column in columns.items()}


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
