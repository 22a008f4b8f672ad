"""The beats of a stored recording."""

from collections.abc import Mapping

import numpy as np

from stresscli.arrays import Array, Bundle
from stresscli.caches.chunks import MARGIN_S, chunk_spans, read_chunk
from stresscli.caches.entries import FEATURE_CODE, fingerprint, keep_cached, source_digest
from stresscli.features.body import Body
from stresscli.features.feature_table import Columns, stacked
from stresscli.features.windows import Windows
from stresscli.physiology.intervals import Beats
from stresscli.recording import Correction, RecordingInfo, SignalInfo
from stresscli.signal import SAME_BEAT_S
from stresscli.store.project import Project

Span = tuple[float, float]
WINDOW_S, STEP_S = 60.0, 10.0
REACH_S = MARGIN_S + WINDOW_S


def stored_beats(
    project: Project, info: RecordingInfo, signal: SignalInfo, detector: str = "default"
) -> Beats:
    """The beats of the whole recording, with the corrections of `info`.

    They are cached by the chunk, so a correction costs only the chunks that it reaches.
    """
    spans = chunk_spans(info, [signal])
    code = source_digest(*FEATURE_CODE, "caches/beats.py")
    key = fingerprint("beats", info.digest, signal.name, detector, spans, code)
    with project.read() as reader:
        cached = reader.cached(info.id, key)
    marks = [fingerprint(repr(_reaching(info, signal, span))) for span in spans]
    parts = []
    for index, span in enumerate(spans):
        if cached and cached.about["marks"][index] == marks[index]:
            parts.append(within(cached.arrays, span))
        else:
            body = Body(read_chunk(project, info, [signal], span, REACH_S), detector)
            parts.append(within(judged_in_full(body, info.duration_s), span))
    columns = stacked(parts)
    if not cached or cached.about["marks"] != marks:
        keep_cached(project, [(info, key, Bundle({"marks": marks}, columns))], "beats")
    return Beats(**columns)


def _reaching(info: RecordingInfo, signal: SignalInfo, span_s: Span) -> list[Correction]:
    reach_s = REACH_S + 2 * SAME_BEAT_S
    return [
        each
        for each in info.corrections
        if span_s[0] - reach_s <= (each.end_s or each.time_s)
        and each.time_s <= span_s[1] + reach_s
        and each.concerns(signal.name)
    ]


def judged_in_full(body: Body, duration_s: float) -> Columns:
    """The beats, and whether each lies in any window whose rhythm is irregular."""
    found = body.beats(*body.signals)
    end_s = np.unique(np.minimum((found.time_s // STEP_S + 1) * STEP_S, duration_s))
    end_s = end_s[end_s >= min(WINDOW_S, duration_s)]
    if len(end_s):
        end_s = end_s[body.is_irregular(Windows(end_s, WINDOW_S))]
    next_end_s = np.append(end_s, np.inf)[np.searchsorted(end_s, found.time_s - 1e-3)]
    return found.columns() | {
        "verdict": found.verdict.astype(np.int8),
        "in_irregular_rhythm": next_end_s - found.time_s <= WINDOW_S,
    }


def within(columns: Mapping[str, Array], span_s: Span) -> Columns:
    inside = (columns["time_s"] >= span_s[0]) & (columns["time_s"] < span_s[1])
    return {name: column[inside] for name, column in columns.items()}
