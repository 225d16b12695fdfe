"""The two surveys, and the loop that feeds stars to joblib and records what comes back."""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._storage.codec import describe, incomparable
from .._storage.folders import CANDIDATES, FAILURES, WARNINGS
from .._storage.formats import WRITTEN_FORMATS, ReadOptions
from .._storage.tables import write_csv
from .._utils import params
from .._utils.estimators import ends_in_search
from .._utils.parallel import in_parallel
from .._utils.warnings import warn
from ..recipes import planet_finder
from ..vetting import STRONG_SDE
from ._inputs import Files, NamedFiles, find_files, stamp
from ._jobs import COLUMNS, DetrendJob, Job, SearchJob
from ._page import write_page
from ._store import WITHOUT_EFFECT, Store, Task
from ._table import Table

Progress = Callable[[int, int], object]
_RULES = {
    "pipeline": params.having("transform", "get_params", called="a step or a Pipeline"),
    "format": params.choice(*WRITTEN_FORMATS),
    "threshold": params.number(-math.inf, closed="high"),
    "join": params.FLAG,
    "n_jobs": params.N_JOBS,
}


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


def detrend_files(
    files: Files,
    out: str | os.PathLike,
    pipeline: Any,
    *,
    format: str = "fits",
    join: bool = False,
    read_options: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
) -> SurveyResult:
    """Write each star's transformed curve into a folder. A rerun skips the finished stars.

    Parameters
    ----------
    files : path or iterable of paths
        Files, and folders to look through.
    out : path
        The result folder. It is refused if it holds results from other settings.
    pipeline : estimator
        What transforms each star.
    format : {"fits", "ecsv", "csv"}, default="fits"
        The format of the written curves.
    join : bool, default=False
        Whether to join the files of each star, rather than treat every file as a star.
    read_options : mapping, optional
        Arguments for `wotan_sk.read`, other than ``name``.
    n_jobs : int, optional
        Worker processes, or workers of the active joblib backend. -1 means all.
    progress : callable, optional
        Called with the number of tasks that have ended and their total.

    Returns
    -------
    SurveyResult
        The counts of finished, skipped and failed stars.

    Examples
    --------
    >>> import tempfile
    >>> from wotan_sk import write
    >>> from wotan_sk.preprocessing import Normalize
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(([1, 2, 3, 4], [5, 6, 5, 6]), f"{folder}/star.csv")
    ...     detrend_files(folder, f"{folder}/flat", Normalize())
    SurveyResult(n_done=1, n_skipped=0, n_failed=0)
    """
    given = {"pipeline": pipeline, "format": format, "join": join, "n_jobs": n_jobs}
    params.check("detrend_files", _RULES, given)
    job = DetrendJob(pipeline, _folder(out), _options(read_options), bool(join), format)
    with closing(_open(job, "detrend", format=format)) as store:
        return _run(store, job, files, n_jobs, progress)


def search_files(
    files: Files,
    out: str | os.PathLike,
    pipeline: Any = None,
    *,
    threshold: float = STRONG_SDE,
    join: bool = False,
    read_options: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
) -> SurveyResult:
    """Search each star, and write ``candidates.csv``, vetting sheets and ``index.html``.

    Every candidate is fitted and vetted, by `Vet` with its defaults unless the pipeline has done
    it. A rerun skips the finished stars. The table and the page cover every star that has been
    searched into the folder, and `SharedSignals` is applied to them all.

    Parameters
    ----------
    files : path or iterable of paths
        Files, and folders to look through.
    out : path
        The result folder. It is refused if it holds results from other settings.
    pipeline : estimator, optional
        A search, or a Pipeline that ends in one. Default: `recipes.planet_finder`.
    threshold : float, optional
        The SDE from which a candidate is strong and gets a vetting sheet whatever its verdict.
        Two or three like transits also pass with an SNR of 1.5 times this.
    join : bool, default=False
        Whether to join the files of each star, rather than treat every file as a star.
    read_options : mapping, optional
        Arguments for `wotan_sk.read`, other than ``name``.
    n_jobs : int, optional
        Worker processes, or workers of the active joblib backend. -1 means all.
    progress : callable, optional
        Called with the number of tasks that have ended and their total.

    Returns
    -------
    SurveyResult
        The counts of finished, skipped and failed stars.
    """
    pipeline = planet_finder() if pipeline is None else pipeline
    given = {"pipeline": pipeline, "threshold": threshold, "join": join, "n_jobs": n_jobs}
    params.check("search_files", _RULES, given)
    if not ends_in_search(pipeline):
        raise ValueError(
            "search_files needs a pipeline that ends in a search, such as TransitSearch."
        )
    job = SearchJob(pipeline, _folder(out), _options(read_options), bool(join), float(threshold))
    with closing(_open(job, "search", threshold=job.threshold)) as store:
        result = _run(store, job, files, n_jobs, progress)
        table = Table(store)
        rows = (row | row.get("figures", {}) for row in table)
        write_csv(store.out / CANDIDATES, [*COLUMNS, *table.figures], rows)
        write_page(store, table)
    return result


def _folder(out: str | os.PathLike) -> Path:
    return Path(out).expanduser().resolve()


def _options(given: Mapping[str, Any] | None) -> dict[str, Any]:
    unknown = set(given or ()) - set(ReadOptions._fields)
    if unknown:
        raise ValueError(f"read_options takes {list(ReadOptions._fields)}; got {sorted(unknown)}.")
    options = ReadOptions(**(given or {}))
    options.check()
    return options._asdict()


def _open(job: Job, command: str, **settings: Any) -> Store:
    # A wrong parameter is the caller's error, not that of every file.
    for part in (job.pipeline, *job.pipeline.get_params().values()):
        if hasattr(part, "_check_params"):
            part._check_params()
    shared = {"pipeline": job.pipeline, "join": job.join, **job.read_options}
    doubts = incomparable(job.pipeline, WITHOUT_EFFECT)
    store = Store(job.out, describe({"command": command, **settings, **shared}))
    store.doubtful_setting = next(iter(doubts), None)
    return store


def _run(
    store: Store, job: Job, files: Files, n_jobs: int | None, progress: Progress | None
) -> SurveyResult:
    if store.add_inputs(find_files(files, job.out), job.join) == 0:
        raise ValueError("Found no light-curve files to read.")
    if isinstance(files, NamedFiles):
        job = replace(job, named=True)
        for star, paths in files.items():
            for path in find_files(paths):
                store.identify(Task(str(path), [str(path)], [stamp(path)]), star)
    if store.doubtful_setting and store.count("stars"):
        warn(
            "settings",
            f"{store.doubtful_setting} is a function or an object with state, so the settings"
            " cannot be compared with the last run's. These files are all done again; other stars"
            " in the folder keep their results.",
        )

    def each(function: Callable, tasks: Callable[[], Iterator[Any]]) -> Iterator[Any]:
        total = sum(1 for _ in tasks())
        if total == 0:
            return
        report = progress or (lambda *_: None)
        report(0, total)
        results = in_parallel(function, tasks(), n_jobs if total > 1 else 1)
        for ended, result in enumerate(results, 1):
            yield result
            report(ended, total)

    for task, star in each(job.identify, store.unidentified):
        store.identify(task, star)
    done = failed = 0
    for outcome in each(job, store.pending):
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
    stars = store.count("(SELECT DISTINCT key FROM inputs)")
    return SurveyResult(done, stars - done - failed, failed)
