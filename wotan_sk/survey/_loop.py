"""The loop that feeds a survey's stars to joblib, and records what comes back."""

import os
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from .._storage.codec import describe, incomparable
from .._storage.folders import FAILURES, WARNINGS
from .._storage.formats import ReadOptions
from .._storage.provenance import WITHOUT_EFFECT
from .._storage.tables import write_csv
from .._utils.warnings import warn
from ._catalogue import Catalogue
from ._inputs import Files, NamedFiles, find_files, stamp
from ._jobs import NO_ROOM, Job
from ._store import Outcome, Store, Task
from ._tasks import each_task

Progress = Callable[[int, int], object]
_KILLS = (
    "the process was killed twice while it worked on this, perhaps for lack of memory. It is passed"
    " over until the file changes. To try it again, with more memory, touch the file."
)


@dataclass(frozen=True)
class SurveyResult:
    """How a run went.

    Parameters
    ----------
    n_done : int
        Stars finished by this run.
    n_skipped : int
        Stars that an earlier run had finished.
    n_failed : int
        Stars that failed. ``failures.csv`` in the result folder gives each file's cause.
    """

    n_done: int
    n_skipped: int
    n_failed: int


def folder_of(out: str | os.PathLike) -> Path:
    return Path(out).expanduser().resolve()


def checked_options(given: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return all options for reading, from those that were given."""
    unknown = set(given or ()) - set(ReadOptions._fields)
    if unknown:
        raise ValueError(f"read_options takes {list(ReadOptions._fields)}; got {sorted(unknown)}.")
    options = ReadOptions(**(given or {}))
    options.check()
    return options._asdict()


@contextmanager
def open_store(job: Job, command: str, **settings: Any) -> Iterator[Store]:
    """Yield the job's result folder, unless it holds results from other settings."""
    # A wrong parameter is the caller's error, not that of every file.
    for part in (job.pipeline, *job.pipeline.get_params().values()):
        if hasattr(part, "_check_params"):
            part._check_params()
    shared = {"pipeline": job.pipeline, "join": job.join, **job.read_options}
    doubts = incomparable(job.pipeline, WITHOUT_EFFECT)
    store = Store(job.out, describe({"command": command, **settings, **shared}), job.outputs)
    store.doubtful_setting = next(iter(doubts), None)
    try:
        with closing(store):
            yield store
    except (sqlite3.OperationalError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"Cannot write to {job.out}: {error}. Is the disk or your quota full? The finished"
            " stars are kept, so make room and run again."
        ) from None


def run(
    store: Store, job: Job, files: Files, stars: Any, n_jobs: int | None, progress: Progress | None
) -> SurveyResult:
    """Do the job for each star that needs it, and list the failures and the warnings."""
    catalogue = None if stars is None else Catalogue(stars)
    paths = (p for p in find_files(files, job.out) if not (catalogue and p == catalogue.path))
    if store.add_inputs(paths, job.join) == 0:
        raise ValueError("Found no light-curve files to read.")
    job = replace(job, tabled=catalogue is not None)
    if isinstance(files, NamedFiles):
        job = replace(job, named=True)
        for star, own in files.items():
            for path in find_files(own):
                store.identify(Task(str(path), [str(path)], [stamp(path)]), star, True)
    if store.doubtful_setting and store.count("stars"):
        warn(
            "settings",
            f"{store.doubtful_setting} is a function or an object with state, so the settings"
            " cannot be compared with the last run's. These files are all done again; other stars"
            " in the folder keep their results.",
        )

    each = partial(each_task, store, n_jobs, progress or (lambda *_: None))
    if job.join or catalogue:
        for task, star in each(job.identify, store.unidentified, lambda task: (task, task.key)):
            store.identify(task, star, job.join)
    done = failed = 0
    for outcome in each(job, partial(store.pending, catalogue), partial(Outcome, failure=_KILLS)):
        store.record(outcome)
        done, failed = done + (outcome.failure is None), failed + (outcome.failure is not None)
    store.remove_partial_files()
    for name, columns, rows in (
        (FAILURES, ("file", "cause"), store.failures),
        (WARNINGS, ("input", "warning"), store.warnings),
    ):
        if any(rows()):
            write_csv(store.out / name, columns, rows())
        else:
            (store.out / name).unlink(missing_ok=True)
    total = store.count("(SELECT DISTINCT key FROM inputs)")
    return SurveyResult(done, total - done - failed, failed)
