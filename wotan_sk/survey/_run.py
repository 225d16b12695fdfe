"""The surveys that detrend and that search."""

import math
import os
from collections.abc import Mapping
from typing import Any

from .._storage.folders import CANDIDATES
from .._storage.formats import WRITTEN_FORMATS
from .._storage.tables import write_csv
from .._utils import params
from .._utils.estimators import ends_in_search
from ..recipes import planet_finder
from ..vetting import STRONG_SDE
from ._inputs import Files
from ._jobs import COLUMNS, DetrendJob, SearchJob
from ._loop import Progress, SurveyResult, checked_options, folder_of, open_store, run
from ._page import write_page
from ._table import Table

_RULES = {
    "pipeline": params.having("transform", "get_params", called="a step or a Pipeline"),
    "format": params.choice(*WRITTEN_FORMATS),
    "threshold": params.number(-math.inf, closed="high"),
    "join": params.FLAG,
    "n_jobs": params.N_JOBS,
}


def detrend_files(
    files: Files,
    out: str | os.PathLike,
    pipeline: Any,
    *,
    format: str = "fits",
    join: bool = False,
    stars: Any = None,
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
    stars : path or DataFrame, optional
        A table with a column of names, and ``radius``, ``mass`` (solar units) or ``teff``. They
        replace what each star's file says. A star whose row has changed is done again.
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
    job = DetrendJob(pipeline, folder_of(out), checked_options(read_options), bool(join), format)
    with open_store(job, "detrend", format=format) as store:
        return run(store, job, files, stars, n_jobs, progress)


def search_files(
    files: Files,
    out: str | os.PathLike,
    pipeline: Any = None,
    *,
    threshold: float = STRONG_SDE,
    join: bool = False,
    stars: Any = None,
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
    stars : path or DataFrame, optional
        A table with a column of names, and ``radius``, ``mass`` (solar units) or ``teff``. They
        replace what each star's file says. A star whose row has changed is done again.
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
            "search_files needs a pipeline that ends in a search. For one that only flattens, give"
            " make_pipeline(pipeline, TransitSearch())."
        )
    job = SearchJob(
        pipeline, folder_of(out), checked_options(read_options), bool(join), float(threshold)
    )
    with open_store(job, "search", threshold=job.threshold) as store:
        result = run(store, job, files, stars, n_jobs, progress)
        table = Table(store)
        rows = (row | row.get("figures", {}) for row in table)
        write_csv(store.out / CANDIDATES, [*COLUMNS, *table.figures], rows)
        write_page(store, table)
    return result
