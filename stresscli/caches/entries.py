"""The keys of cached results, and storing under them."""

import hashlib
import json
from functools import cache, partial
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


def bundle_digest(bundle: Bundle) -> str:
    arrays = {name: hashlib.sha256(a.tobytes()).hexdigest() for name, a in bundle.arrays.items()}
    return fingerprint(repr(bundle.about), arrays)


@cache
def source_digest(*parts: str) -> str:
    """Changes with the code in these files or folders, so no upgrade leaves a cache stale."""
    root, digest = Path(stresscli.__file__).parent, hashlib.sha256()
    for part in map(root.joinpath, parts):
        for path in sorted(part.rglob("*.py")) if part.is_dir() else [part]:
            digest.update(path.read_bytes())
    return digest.hexdigest()


def keep_cached(
    project: Project,
    fresh: list[tuple[RecordingInfo, str, Bundle]],
    what: str,
    *,
    shared: bool = False,
) -> None:
    """Cache each bundle under its key, if the project can be written. One that is `shared`
    between recordings goes among the results, which removing any recording erases."""
    if not fresh:
        return
    try:
        with project.write() as writer:
            for info, key, bundle in fresh:
                if writer.has(info.id) and writer.digest(info.id) == info.digest:
                    put = writer.put_result if shared else partial(writer.put_cached, info.id)
                    put(key, bundle)
    except ProjectError as error:
        notice(f"The {what} were not cached. {error.message}")
