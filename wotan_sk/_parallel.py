"""Run a function over stars or pieces with joblib, keeping their warnings and naming failures."""

from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeVar

from joblib import Parallel, delayed, effective_n_jobs

from ._light_curve import LightCurve
from ._warnings import Note, emit, gathered

Item = TypeVar("Item")
Result = TypeVar("Result")


def star_label(curve: LightCurve, index: int | None = None) -> str | None:
    """What messages call a star: its name, else its place in the collection."""
    if "name" in curve.meta:
        return str(curve.meta["name"])
    return None if index is None else f"star {index}"


def map_stars(
    function: Callable[[LightCurve], Result], curves: Sequence[LightCurve], n_jobs: int | None
) -> list[Result]:
    """Apply `function` to each curve. Its warnings and ValueErrors gain the star's name."""
    labels = [star_label(c, i if len(curves) > 1 else None) for i, c in enumerate(curves)]
    return _map(function, list(zip(curves, labels, strict=True)), n_jobs)


def map_pieces(
    function: Callable[[Item], Result], pieces: Sequence[Item], n_jobs: int | None
) -> list[Result]:
    """Apply `function` to each piece of one star's work."""
    return _map(function, [(piece, None) for piece in pieces], n_jobs)


def n_workers(n_jobs: int | None) -> int:
    """The number of workers; None means 1, unless `joblib.parallel_config` sets another."""
    return 1 if n_jobs == 1 else int(effective_n_jobs(n_jobs))


class _Batch(NamedTuple):
    results: list
    notes: list[Note]
    error: Exception | None


def _map(function: Callable, tasks: list[tuple[Any, str | None]], n_jobs: int | None) -> list:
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
