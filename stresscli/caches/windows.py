"""Feature tables of stored recordings: computed a chunk at a time, and cached."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

from stresscli.arrays import Bundle
from stresscli.caches.chunks import chunks
from stresscli.caches.entries import FEATURE_CODE, fingerprint, keep_cached, source_digest
from stresscli.errors import InputError, listing
from stresscli.features.body import sensor_of
from stresscli.features.feature_table import FeatureSettings, FeatureTable
from stresscli.features.pipeline import read_signals, run_pipeline, used_signals
from stresscli.features.sets import SETS
from stresscli.feedback import track
from stresscli.recording import RecordingInfo, SignalInfo
from stresscli.signal import Signal
from stresscli.store.project import Project
from stresscli.store.selection import for_each_that_serves, too_short

# Each worker holds one chunk, so this bounds the memory.
MOST_WORKERS = 4
LARGEST_CACHED_BYTES = 20_000_000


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
        signals = read_signals(infos[index].signals, settings)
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


def require_signals(
    recording: str, signals: Sequence[Signal | SignalInfo], settings: FeatureSettings
) -> None:
    """Refuse a recording that cannot give the feature set."""
    feature_set = SETS.get(settings.feature_set)
    found = {sensor_of(signal.kind) for signal in used_signals(signals, settings)}
    assert feature_set is not None
    missing = [sensor for sensor in feature_set.needs if sensor not in found]
    if missing or not found:
        wanted = listing(missing or feature_set.uses)
        raise InputError(
            f"The feature set {settings.feature_set!r} needs {'' if missing else 'one of '}"
            f"{wanted.replace('heart', 'a heart signal (ecg, ppg or rr)')}, but {recording} has: "
            f"{listing(signal.name for signal in signals)}"
            + (f", and --signals is {listing(settings.signals)}." if settings.signals else "."),
            "Choose other --signals or another --set, or import it with --channel KIND=COLUMN.",
        )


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

    def checked(info: RecordingInfo) -> RecordingInfo:
        require_signals(info.id, info.signals, settings)
        if info.duration_s < settings.window_s - 1e-9:
            raise too_short(info, settings.window_s, "One window")
        return info

    fit = for_each_that_serves(infos, checked, InputError)
    tables = feature_tables(project, fit, settings)
    return [(info, table) for info, table in zip(fit, tables, strict=True) if table]
