"""The beats of a stored recording."""

from collections.abc import Mapping

import numpy as np

from stresscli.arrays import Array, Bundle
from stresscli.caches.chunks import MARGIN_S, chunk_spans, read_chunk
from stresscli.caches.entries import FEATURE_CODE, fingerprint, keep_cached, source_digest
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns, stacked
from stresscli.physiology.intervals import NORMAL, Beats
from stresscli.recording import Correction, RecordingInfo, SignalInfo
from stresscli.signal import SAME_BEAT_S
from stresscli.store.project import Project

Span = tuple[float, float]


def stored_beats(
    project: Project, info: RecordingInfo, signal: SignalInfo, detector: str = "default"
) -> Beats:
    """The beats of the whole recording, with the corrections of `info`."""
    return beats_and_clear_s(project, info, signal, detector)[0]


def beats_and_clear_s(
    project: Project, info: RecordingInfo, signal: SignalInfo, detector: str
) -> tuple[Beats, float]:
    """Beats are cached by the chunk, so a correction costs only the chunks that it reaches."""
    spans = chunk_spans(info, [signal])
    code = source_digest(*FEATURE_CODE, "caches/beats.py")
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
