"""Running folds here, on several cores, or on a Dask cluster. The results are the same."""

import pickle
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path

from stresscli.errors import StressError, UsageError
from stresscli.evaluation.cores import Finished, on_cores, on_one_thread
from stresscli.evaluation.folds import Fold, People
from stresscli.version import __version__

CONNECT_S = 15
_MODULE_ENDINGS = (".py", "/__init__.py")


def run_folds(
    folds: Sequence[Fold], people: People, jobs: int | None, scheduler: str | None
) -> Iterator[Finished]:
    """Each fold's place in `folds` and its result, as soon as it is there."""
    if scheduler and folds:
        yield from _on_cluster(folds, people, scheduler)
    else:
        yield from on_cores(folds, people, jobs)


def _packed(folds: Sequence[Fold]) -> list[bytes]:
    """With the code of a classifier from the user's script or folder, which no worker has."""
    import cloudpickle

    for name, module in list(sys.modules.items()) if folds[0].recipe.classifier is not None else ():
        if name != "stresscli" and any(Path(name + end).is_file() for end in _MODULE_ENDINGS):
            cloudpickle.register_pickle_by_value(module)
    return [cloudpickle.dumps(fold) for fold in folds]


def _run(index: int, packed: bytes, people: People, version: str) -> Finished:
    if version != __version__:
        raise StressError(
            f"A worker has stress {__version__}, not {version}.", "Install the same one everywhere."
        )
    try:
        fold = pickle.loads(packed)
    except ImportError as error:
        raise StressError(f"A worker lacks code: {error}.", "Install it everywhere.") from None
    return index, on_one_thread(fold, people)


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
                for index, fold in enumerate(_packed(folds))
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
