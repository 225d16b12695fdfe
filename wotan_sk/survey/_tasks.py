"""Handing out a survey's tasks, so that one which kills its process cannot block the others.

A killed process can leave no word. So each task is noted when it is handed out, and struck off when
it has ended. Those that the next run still finds are the suspects. Most are innocent, as after a
time limit, and so each gets one more try in a process of its own.
"""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from .._utils.parallel import as_worker_of, in_parallel
from ._store import Store, Task

_MOST_ATTEMPTS = 2  # one among other tasks, and one alone


def each_task(
    store: Store,
    n_jobs: int | None,
    report: Callable[[int, int], object],
    function: Callable[[Task], Any],
    tasks: Callable[[], Iterator[Task]],
    if_fatal: Callable[[Task], Any],
) -> Iterator[Any]:
    """Yield `function` of each task as it ends; or `if_fatal` of one that kills its process."""
    total, suspects = 0, {}
    for task in tasks():
        total += 1
        if store.attempts(task):
            suspects[task.key] = task
    if total == 0:
        return
    fresh = (task for task in tasks() if task.key not in suspects)
    results = chain(
        _each_alone(store, function, suspects.values(), if_fatal),
        _side_by_side(store, function, fresh, n_jobs if total - len(suspects) > 1 else 1),
    )
    report(0, total)
    for ended, result in enumerate(results, 1):
        yield result
        report(ended, total)


def _each_alone(
    store: Store, function: Callable, suspects: Iterable[Task], if_fatal: Callable
) -> Iterator[Any]:
    """Yield the result of each suspect, from a process that this one outlives."""
    process = None
    try:
        for task in suspects:
            if store.attempts(task) >= _MOST_ATTEMPTS:
                yield if_fatal(task)
                continue
            process = process or ProcessPoolExecutor(1)
            # The process takes seconds to start, in which a kill is no fault of the task.
            process.submit(as_worker_of, os.getpid(), bool, function).result()
            try:
                with _cleared_if_innocent(store, {task.key}):
                    result = process.submit(function, store.begin(task)).result()
                store.end(task.key)
            except BrokenExecutor:
                result, process = if_fatal(task), None
            yield result
    finally:
        if process is not None:
            process.shutdown(kill_workers=True)


def _side_by_side(
    store: Store, function: Callable, tasks: Iterable[Task], n_jobs: int | None
) -> Iterator[Any]:
    """Yield the result of each task, from joblib's workers."""
    keys = set[str]()

    def begun(task: Task) -> Task:
        keys.add(task.key)
        return store.begin(task)

    with _cleared_if_innocent(store, keys):
        for key, result in in_parallel(partial(_with_key, function), map(begun, tasks), n_jobs):
            keys.remove(key)
            store.end(key)
            yield result


@contextmanager
def _cleared_if_innocent(store: Store, keys: set[str]) -> Iterator[None]:
    """Strike off the tasks that are in hand if the block ends by Ctrl-C or on a full disk."""
    try:
        yield
    except (KeyboardInterrupt, OSError):
        store.end(*keys.copy())
        raise


def _with_key(function: Callable[[Task], Any], task: Task) -> tuple[str, Any]:
    return task.key, function(task)
