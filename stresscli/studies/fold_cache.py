"""Running folds, and keeping each finished one so that an interrupted evaluation resumes."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict

from stresscli.caches.entries import FEATURE_CODE, fingerprint, source_digest
from stresscli.errors import ProjectError
from stresscli.evaluation.folds import Fold, FoldResult, People
from stresscli.evaluation.workers import run_folds
from stresscli.feedback import notice, track
from stresscli.models.model import library_versions
from stresscli.models.session import Session
from stresscli.store.project import Project


def fold_results(
    project: Project, folds: Sequence[Fold], people: People, jobs: int | None, scheduler: str | None
) -> list[FoldResult]:
    """The result of each fold of one method."""
    keys = _keys(folds, people)
    with project.read() as reader:
        kept = [reader.result(key) if key else None for key in keys]
    results = {index: FoldResult.from_bundle(found) for index, found in enumerate(kept) if found}
    lacking = [index for index in range(len(folds)) if index not in results]
    method = folds[0].recipe.method
    if results:
        notice(f"{method}: {len(results)} of {len(folds)} folds are kept from an earlier run.")
    finished = run_folds([folds[index] for index in lacking], people, jobs, scheduler)
    keeping = True
    for place, result in track(finished, f"Evaluating {method}", len(lacking)):
        results[lacking[place]] = result
        if keeping and (key := keys[lacking[place]]):
            keeping = _keep(project, key, result)
    return [results[index] for index in range(len(folds))]


def _keep(project: Project, key: str, result: FoldResult) -> bool:
    try:
        with project.write() as writer:
            writer.put_result(key, result.to_bundle())
    except ProjectError as error:
        notice(f"Finished folds are not kept. {error.message}")
        return False
    return True


def _keys(folds: Sequence[Fold], people: People) -> list[str | None]:
    """A digest of everything that a fold's result depends on. Testing a given model is quick,
    and what a user's classifier depends on cannot be known."""
    digests = {name: _digest([*people.grid[name], *people.training[name]]) for name in people.grid}
    code = source_digest(*FEATURE_CODE, "reference", "models", "evaluation"), library_versions()
    return [
        None
        if fold.model or fold.recipe.classifier is not None
        else fingerprint(
            code,
            fold.recipe.to_json(),
            [[digests[name] for name in side] for side in (fold.split.training, fold.split.tested)],
            fold.personalizing and asdict(fold.personalizing),
            fold.explaining,
        )
        for fold in folds
    ]


def _digest(sessions: Sequence[Session]) -> str:
    digest = hashlib.sha256()
    for session in sessions:
        calibrations = session.reference.calibrations
        times_s = [(each.since_s, each.ready_s) for each in calibrations]
        about = session.subject, session.recording, session.labels, session.offset_s, times_s
        digest.update(repr(about).encode())
        for table in filter(None, (session.table, *(each.windows for each in calibrations))):
            for column in (table.end_s, *table.columns.values(), *table.faults.values()):
                digest.update(column.tobytes())
    return digest.hexdigest()
