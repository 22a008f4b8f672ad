"""Folds on this computer: in this process, helped by others where that pays."""

import os
import pickle
import signal
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from stresscli.evaluation.folds import Fold, FoldResult, People, run_fold
from stresscli.feedback import notice

# A further process takes a second or two to start, so there must be this much work ahead.
LEAST_WORK_S, WORK_PER_HELPER_S = 5.0, 1.5
# How long a fold is expected to take for each window, until one has been timed.
FOLD_S_PER_WINDOW = 4e-5
# A process holds its libraries and several forms of the features.
LIBRARY_BYTES, FEATURE_COPIES = 500e6, 20
ASSUMED_MEMORY_BYTES = 8e9
MEMORY_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# A helper whose parent was killed ends after this long.
IDLE_S = 20

Finished = tuple[int, FoldResult]
Waiting = deque[tuple[int, Fold]]
_people: People  # of a helper, which is sent them once


def on_cores(folds: Sequence[Fold], people: People, jobs: int | None) -> Iterator[Finished]:
    """Up to `jobs` folds at once; with None, as many as the work, cores and memory warrant."""
    waiting: Waiting = deque(enumerate(folds))
    reports: SimpleQueue[Finished | BaseException] = SimpleQueue()
    windows = sum(len(session.table) for own in people.training.values() for session in own)
    fold_s, helpers, left = FOLD_S_PER_WINDOW * windows, 0, len(folds)
    with ExitStack() as stack:
        while left:
            if not reports.empty() or not (own := _next(waiting)):
                report = reports.get()
                if isinstance(report, BaseException):
                    notice(f"Another process failed ({type(report).__name__}). Its fold runs here.")
                    continue
            else:
                if waiting and not helpers:
                    wanted = jobs - 1 if jobs else helpers_for(fold_s * left, people)
                    if helpers := min(wanted, len(waiting)):
                        _start_helpers(helpers, people, waiting, reports.put, stack)
                _load_libraries(own[1])
                started = time.thread_time()
                report = own[0], on_one_thread(own[1], people)
                fold_s = time.thread_time() - started
            left -= 1
            yield report


def on_one_thread(fold: Fold, people: People) -> FoldResult:
    """Sums that are split among threads round differently."""
    from threadpoolctl import threadpool_limits

    _load_libraries(fold)
    with threadpool_limits(1):
        return run_fold(fold, people)


def helpers_for(work_s: float, people: People) -> int:
    """How many further processes have enough to do, a core, and room in half of the memory."""
    if work_s < LEAST_WORK_S:
        return 0
    from joblib import cpu_count

    tables = [session.table for own in people.training.values() for session in own]
    feature_bytes = sum(column.nbytes for table in tables for column in table.columns.values())
    room = _memory_bytes() / 2 / (LIBRARY_BYTES + FEATURE_COPIES * feature_bytes)
    return max(int(min(work_s / WORK_PER_HELPER_S, cpu_count() - 1, room - 1)), 0)


def _memory_bytes() -> float:
    """That of the computer, or of the container."""
    found = ASSUMED_MEMORY_BYTES
    with suppress(AttributeError, ValueError, OSError):
        found = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    for limit in MEMORY_LIMITS:
        with suppress(OSError, ValueError):
            found = min(found, int(Path(limit).read_text(encoding="ascii")))
    return found


def _load_libraries(fold: Fold) -> None:
    """Their threads can be limited only once they are loaded."""
    fold.recipe.new_learner()
    import sklearn  # noqa: F401


def _next(waiting: Waiting) -> tuple[int, Fold] | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


def _start_helpers(
    count: int, people: People, waiting: Waiting, report: Callable[[Any], None], stack: ExitStack
) -> None:
    """They take folds until none waits, and are ended with the stack. One that fails, for want
    of memory say, hands its fold back; a fault of the fold itself then shows in this process."""
    # Unlike multiprocessing, loky does not run the user's script again in each process.
    from joblib.externals.loky import ProcessPoolExecutor

    def feed(job: tuple[int, Fold] | None) -> None:
        while job:
            try:
                report((job[0], pool.submit(_help_with, job[1]).result()))
            except BaseException as error:
                waiting.append(job)
                report(error)
                return
            job = _next(waiting)

    try:
        sent = (pickle.dumps(people),)
        pool = ProcessPoolExecutor(count, timeout=IDLE_S, initializer=_receive, initargs=sent)
    except (OSError, NotImplementedError) as error:
        notice(f"The folds run one at a time, since no other process can start: {error}")
        return
    feeders = stack.enter_context(ThreadPoolExecutor(count))
    stack.callback(pool.shutdown, kill_workers=True)
    for job in [waiting.popleft() for _ in range(count)]:
        feeders.submit(feed, job)


def _receive(people: bytes) -> None:
    global _people
    # Ctrl-C is for the parent, which ends its helpers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _people = pickle.loads(people)


def _help_with(fold: Fold) -> FoldResult:
    return on_one_thread(fold, _people)
