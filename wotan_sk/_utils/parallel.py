"""Run a function over many items with joblib, keeping their warnings and naming failures."""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from .warnings import Note, emit, gathered

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_items(
    function: Callable[[Item], Result], items: Sequence[Item], n_jobs: int | None
) -> list[Result]:
    """Apply `function` to each item of one star's work."""
    return map_labelled(function, [(item, None) for item in items], n_jobs)


def n_workers(n_jobs: int | None) -> int:
    """The number of workers; None means 1, unless `joblib.parallel_config` sets another."""
    return 1 if n_jobs == 1 else int(effective_n_jobs(n_jobs))


class _Batch(NamedTuple):
    results: list
    notes: list[Note]
    error: Exception | None


def map_labelled(
    function: Callable, tasks: list[tuple[Any, str | None]], n_jobs: int | None
) -> list:
    """Apply `function` to (item, label) pairs. Warnings and ValueErrors gain the label."""
    workers = n_workers(n_jobs) if len(tasks) > 1 else 1
    # Threads cannot be killed, so they watch this. Unlike an Event, it can go to processes too.
    state = SimpleNamespace(stopped=False)
    if workers == 1:
        batches = [_run(function, tasks, state)]
    else:
        # A few batches a worker balance the load; joblib's cost per task exceeds a short star's.
        size = -(-len(tasks) // (8 * workers))
        try:
            batches = Parallel(n_jobs=workers, prefer="threads")(
                delayed(_run)(function, tasks[start : start + size], state)
                for start in range(0, len(tasks), size)
            )
        finally:
            state.stopped = True  # after Ctrl-C
    for batch in batches:
        if batch.error is not None:
            raise batch.error
    emit(note for batch in batches for note in batch.notes)
    return [result for batch in batches for result in batch.results]


def _run(function: Callable, tasks: list[tuple[Any, str | None]], state: SimpleNamespace) -> _Batch:
    """Errors are returned, not raised, so that no thread is still at work when they surface."""
    results: list = []
    all_notes: list[Note] = []
    for item, label in tasks:
        if state.stopped:
            break
        with gathered() as notes:
            try:
                results.append(function(item))
            except Exception as error:
                state.stopped = True
                if (
                    label
                    and isinstance(error, ValueError)
                    and not str(error).startswith(f"{label}: ")
                ):
                    error.args = (f"{label}: {error}",)
                return _Batch(results, all_notes, error)
        all_notes += [note._replace(star=note.star or label) for note in notes]
    return _Batch(results, all_notes, None)


def in_parallel(function: Callable, tasks: Iterable[Any], n_jobs: int | None) -> Iterator[Any]:
    """The results as they come, with only a few tasks drawn ahead."""
    calls = (delayed(as_worker_of)(os.getpid(), function, task) for task in tasks)
    try:
        run = Parallel(n_jobs=n_jobs, return_as="generator_unordered", batch_size=1)
    except ValueError:  # this backend gives its results only when it has them all
        return _in_rounds(calls, n_jobs)
    return run(calls)


def _in_rounds(calls: Iterator[Any], n_jobs: int | None) -> Iterator[Any]:
    with Parallel(n_jobs=n_jobs, batch_size=1) as run:
        while some := list(islice(calls, 8 * n_workers(n_jobs))):
            yield from run(some)


def as_worker_of(parent: int, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function`, and see to it that a worker process does not outlive a killed `parent`."""
    if os.getppid() == parent:
        _watch(parent)
    return function(*arguments)


@cache
def _watch(parent: int) -> None:
    def leave_when_orphaned() -> None:
        while os.getppid() == parent:
            time.sleep(0.25)
        os._exit(1)

    threading.Thread(target=leave_when_orphaned, daemon=True).start()


_helpers: ContextVar[int | None] = ContextVar("wotan_sk_helpers", default=1)


@contextmanager
def helped_by(n_jobs: int | None) -> Iterator[None]:
    """Let `spread` use so many threads inside the block."""
    token = _helpers.set(n_jobs)
    try:
        yield
    finally:
        _helpers.reset(token)


def n_helpers() -> int:
    """How many threads `spread` may use; 1 inside one of them."""
    return n_workers(_helpers.get())


def spread(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Apply `function`, which gives no warnings, to the parts of one star's work.

    Plain threads start in a hundredth of the time that joblib's take.
    """
    if len(items) < 2 or (workers := n_helpers()) == 1:
        return list(map(function, items))
    pool = ThreadPoolExecutor(min(workers, len(items)))
    try:
        return list(pool.map(function, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
