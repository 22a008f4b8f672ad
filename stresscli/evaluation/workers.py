"""Running folds here, on several cores, or on a Dask cluster. The results are the same."""

import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError

from stresscli.errors import StressError, UsageError
from stresscli.evaluation.folds import Fold, FoldResult, People, run_fold
from stresscli.version import __version__

CONNECT_S = 15

Finished = tuple[int, FoldResult]


def run_folds(
    folds: Sequence[Fold], people: People, jobs: int, scheduler: str | None
) -> Iterator[Finished]:
    """Each fold's place in `folds` and its result, as soon as it is there."""
    if scheduler and folds:
        yield from _on_cluster(folds, people, scheduler)
    elif jobs == 1 or len(folds) < 2:
        yield from (_run(index, fold, people, __version__) for index, fold in enumerate(folds))
    else:
        from joblib import Parallel, delayed

        parallel = Parallel(min(jobs, len(folds)), return_as="generator_unordered")
        yield from parallel(delayed(_run)(*job, people, __version__) for job in enumerate(folds))


def _run(index: int, fold: Fold, people: People, version: str) -> Finished:
    """On one thread, since sums split among threads round differently."""
    from threadpoolctl import threadpool_limits

    if version != __version__:
        raise StressError(
            f"A worker has stress {__version__}, not {version}.", "Install the same one everywhere."
        )
    # The libraries must be loaded before their threads can be limited.
    fold.recipe.new_learner()
    if "torch" not in sys.modules:
        import sklearn  # noqa: F401
    with threadpool_limits(1):
        return index, run_fold(fold, people)


def _on_cluster(folds: Sequence[Fold], people: People, address: str) -> Iterator[Finished]:
    """The features travel to the workers with the tasks, so they need no shared disk."""
    try:
        import distributed
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask.", "Install it from the checkout: pip install '.[cluster]'"
        ) from None
    again = "Finished folds are kept; run the same command again."
    try:
        with distributed.Client(address, timeout=CONNECT_S, set_as_default=False) as client:  # type: ignore[no-untyped-call]
            client.wait_for_workers(1, timeout=CONNECT_S)
            # With a copy on every worker, any of them may be lost.
            (shared,) = client.scatter([people], broadcast=True, hash=False)
            tasks = [
                client.submit(_run, index, fold, shared, __version__, pure=False)
                for index, fold in enumerate(folds)
            ]
            for task in distributed.as_completed(tasks, loop=client.loop):  # type: ignore[no-untyped-call]
                yield task.result()
    except (OSError, ValueError) as error:
        if isinstance(error, ValueError) and "address" not in str(error):
            raise
        raise StressError(
            f"The Dask scheduler at {address} cannot be used: {error}",
            f"Check that it runs and has a worker. {again}",
        ) from None
    except (CancelledError, distributed.KilledWorker) as error:
        raise StressError(f"The cluster lost its workers: {error}", again) from None
