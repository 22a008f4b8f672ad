"""The keys of cached results, and storing under them."""

import hashlib
import json
from functools import cache
from pathlib import Path

import stresscli
from stresscli.arrays import Bundle
from stresscli.errors import ProjectError
from stresscli.feedback import notice
from stresscli.recording import RecordingInfo
from stresscli.store.project import Project

FEATURE_CODE = ("signal.py", "recording.py", "rows.py", "physiology", "features")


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
