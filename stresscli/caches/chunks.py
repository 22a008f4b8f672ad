"""A stored recording read a chunk at a time, which bounds the memory."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from stresscli.errors import ProjectError
from stresscli.features.body import Body
from stresscli.features.pipeline import HISTORY_S
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.store.project import Project

SAMPLES_PER_CHUNK = 1_000_000
LONGEST_CHUNK_S = 7200.0
# Read with so much on each side, a chunk gives the same results as the whole recording.
MARGIN_S = HISTORY_S + 10.0


def chunks(
    project: Project, info: RecordingInfo, signals: Sequence[SignalInfo], margin_s: float = 0.0
) -> Iterator[tuple[Sequence[Signal], float]]:
    """The signals in pieces, each with the time it reaches. The file is free in between."""
    for span in chunk_spans(info, signals):
        yield read_chunk(project, info, signals, span, margin_s), min(span[1], info.duration_s)


def chunk_spans(info: RecordingInfo, signals: Sequence[SignalInfo]) -> list[tuple[float, float]]:
    """Where each chunk starts and ends. The first has no start and the last no end."""
    fastest_hz = max(signal.rate_hz or 1 for signal in signals)
    length_s = min(max(SAMPLES_PER_CHUNK // fastest_hz, 300), LONGEST_CHUNK_S)
    cuts_s = [index * length_s for index in range(1, math.ceil(info.duration_s / length_s))]
    if not any(signal.rate_hz for signal in signals):
        # Lists of beats hold nothing in a gap, so the depth of a long one is a single chunk.
        silent = [_deep_in_gaps(signal, cuts_s, 2 * length_s) for signal in signals]
        cuts_s = sorted(set(cuts_s) - set.intersection(*silent))
    return list(pairwise([-math.inf, *cuts_s, math.inf]))


def _deep_in_gaps(signal: SignalInfo, times_s: Sequence[float], depth_s: float) -> set[float]:
    long = (gap for gap in signal.gaps if gap.end_s - gap.start_s > 2 * depth_s)
    return {t for gap in long for t in times_s if gap.start_s + depth_s < t < gap.end_s - depth_s}


def read_chunk(
    project: Project,
    info: RecordingInfo,
    signals: Sequence[SignalInfo],
    span_s: tuple[float, float],
    margin_s: float,
) -> Sequence[Signal]:
    """With the corrections of `info`, so that one made meanwhile cannot reach half a result."""
    with project.read() as reader:
        if reader.digest(info.id) != info.digest:
            raise ProjectError(f"{info.id} was replaced while it was read.", "Run this again.")
        names = [signal.name for signal in signals]
        start_s, end_s = span_s[0] - margin_s, span_s[1] + margin_s
        return reader.signals(info.id, start_s, end_s, names, info.corrections)


def bodies(
    project: Project, info: RecordingInfo, signals: Sequence[SignalInfo], detector: str = "default"
) -> Iterator[tuple[Body, float, float]]:
    """The recording stretch by stretch, each read with enough around it to be exact inside."""
    start_s = 0.0
    for pieces, end_s in chunks(project, info, signals, MARGIN_S):
        yield Body(pieces, detector), start_s, end_s if end_s < info.duration_s else math.inf
        start_s = end_s
