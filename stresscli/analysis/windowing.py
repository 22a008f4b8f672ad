"""Feature tables of stored recordings: computed a chunk at a time, and cached."""

import hashlib
import json
import math
import os
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import cache
from itertools import pairwise
from pathlib import Path

import stresscli
from stresscli.analysis.recordings import too_short
from stresscli.arrays import Bundle
from stresscli.errors import InputError, ProjectError, listing
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.features.pipeline import run_pipeline, used_signals
from stresscli.features.sets import SETS
from stresscli.feedback import notice, track, warn
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.store.project import Project

SAMPLES_PER_CHUNK = 1_000_000
LONGEST_CHUNK_S = 7200.0
# Each worker holds one chunk, so this bounds the memory.
MOST_WORKERS = 4
LARGEST_CACHED_BYTES = 20_000_000
FEATURE_CODE = ("signal.py", "recording.py", "rows.py", "physiology", "features")


def feature_tables(
    project: Project, infos: Sequence[RecordingInfo], settings: FeatureSettings
) -> list[FeatureTable | None]:
    """The table of each recording; None for one that is shorter than a window."""
    for info in infos:
        require_signals(info.id, info.signals, settings)
    keys = [
        fingerprint(
            info.digest, repr(info.corrections), asdict(settings), source_digest(*FEATURE_CODE)
        )
        for info in infos
    ]
    with project.read() as reader:
        cached = [reader.cached(info.id, key) for info, key in zip(infos, keys, strict=True)]
    tables = [FeatureTable.from_bundle(bundle) if bundle else None for bundle in cached]
    lacking = [
        index
        for index, info in enumerate(infos)
        if tables[index] is None and info.duration_s >= settings.window_s - 1e-9
    ]

    def compute(index: int) -> FeatureTable | None:
        signals = used_signals(infos[index].signals, settings)
        return run_pipeline(chunks(project, infos[index], signals), settings)

    pool = ThreadPoolExecutor(min(_cores(), MOST_WORKERS))
    try:
        computed = track(pool.map(compute, lacking), "Features", len(lacking)) if lacking else ()
        for table, index in zip(computed, lacking, strict=True):
            tables[index] = table
    finally:
        pool.shutdown(cancel_futures=True)
    fresh = [(infos[i], keys[i], table.to_bundle()) for i in lacking if (table := tables[i])]
    keep_cached(project, [item for item in fresh if _is_worth_keeping(item[2])], "features")
    return tables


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
    return list(pairwise([-math.inf, *cuts_s, math.inf]))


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


def require_signals(
    recording: str, signals: Sequence[Signal | SignalInfo], settings: FeatureSettings
) -> None:
    """Refuse a recording that cannot give the feature set."""
    feature_set = SETS.get(settings.feature_set)
    found = {sensor_of(signal.kind) for signal in used_signals(signals, settings)}
    assert feature_set is not None
    missing = [sensor for sensor in feature_set.needs if sensor not in found]
    if missing or not found:
        wanted = listing(missing or settings.signals or feature_set.uses)
        raise InputError(
            f"The feature set {settings.feature_set!r} needs {'' if missing else 'one of '}"
            f"{wanted.replace('heart', 'a heart signal (ecg, ppg or rr)')}, but {recording} has: "
            f"{listing(signal.name for signal in signals)}"
            + (f", and --signals is {listing(settings.signals)}." if settings.signals else "."),
            "Choose other --signals or another --set, or import it with --channel KIND=COLUMN.",
        )


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


@cache
def source_digest(*parts: str) -> str:
    """Changes with the code in these files or folders, so no upgrade leaves a cache stale."""
    root, digest = Path(stresscli.__file__).parent, hashlib.sha256()
    for part in map(root.joinpath, parts):
        for path in sorted(part.rglob("*.py")) if part.is_dir() else [part]:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def keep_cached(
    project: Project, fresh: list[tuple[RecordingInfo, str, Bundle]], what: str
) -> None:
    """Cache each bundle under its key, if the project can be written."""
    if not fresh:
        return
    try:
        with project.write() as writer:
            present = set(writer.recording_ids())
            for info, key, bundle in fresh:
                if info.id in present and writer.digest(info.id) == info.digest:
                    writer.put_cached(info.id, key, bundle)
    except ProjectError as error:
        notice(f"The {what} were not cached. {error.message}")


def _cores() -> int:
    """Those that this process may use."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def _is_worth_keeping(table: Bundle) -> bool:
    """Raw waves are quicker to cut again than to store."""
    size_bytes = sum(array.nbytes for array in table.arrays.values())
    return bool(table.about["columns"]) and size_bytes <= LARGEST_CACHED_BYTES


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
