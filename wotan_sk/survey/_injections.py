"""The survey that measures a pipeline's completeness, and the way back from its folder."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

from .._core.light_curve import LightCurve, name_of
from .._storage.codec import decode, describe
from .._storage.folders import INJECTED_PIPELINE, INJECTIONS, OF_COMPLETENESS
from .._storage.formats import stem_of
from .._storage.provenance import provenance_of
from .._storage.tables import write_csv
from ..population import Completeness, Prospects, Sensitivity, Trials
from ..recipes import load_pipeline, save_pipeline
from ._inputs import Files
from ._jobs import Job
from ._loop import Progress, SurveyResult, checked_options, folder_of, open_store, run
from ._store import Outcome, Store, Task

_COMMAND = "completeness"
_WITHOUT_EFFECT = ("pipeline", "n_jobs", "progress")  # the first is a setting of every survey


@dataclass(frozen=True)
class InjectionJob(Job):
    """Each star's record is stored as a search stores a candidate."""

    outputs: ClassVar[tuple[str, ...]] = OF_COMPLETENESS

    experiment: Any
    n_injections: int

    def _results(self, task: Task, star: LightCurve) -> Outcome:
        name = str(name_of(star, stem_of(Path(task.paths[0]))))
        rows, kept = self.experiment.trials(star, name, range(self.n_injections))
        return Outcome(task, candidates=((0.0, {"rows": rows, "star": describe(kept)}),))


def inject_files(
    files: Files,
    out: str | os.PathLike,
    completeness: Completeness,
    *,
    join: bool,
    stars: Any,
    read_options: Mapping[str, Any] | None,
    n_jobs: int | None,
    progress: Progress | None,
) -> SurveyResult:
    """Do the injections of a `Completeness` with a seed, as `search_files` does its searches."""
    experiment, options = completeness._experiment(), checked_options(read_options)
    job = InjectionJob(
        experiment.pipeline, folder_of(out), options, join, experiment, completeness.n_injections
    )
    given = completeness.get_params(deep=False)
    settings = {name: value for name, value in given.items() if name not in _WITHOUT_EFFECT}
    with open_store(job, _COMMAND, injections=settings) as store:
        save_pipeline(experiment.pipeline, store.out / INJECTED_PIPELINE, overwrite=True)
        result = run(store, job, files, stars, n_jobs, progress)
        columns = next((list(record["rows"][0]) for record in store.candidates()), [])
        rows = (row for record in store.candidates() for row in record["rows"])
        write_csv(store.out / INJECTIONS, columns, rows)
    return result


def load_completeness(folder: str | os.PathLike, *, trusted: Iterable[Any] = ()) -> Completeness:
    """Return the fitted `Completeness` of all stars in a folder of ``wotan-sk completeness``.

    Parameters
    ----------
    folder : path
        The result folder.
    trusted : list of str or classes, optional
        Further types that the pipeline's model may hold, as for `load_pipeline`.

    Returns
    -------
    Completeness
        Ready for its ``map`` and for `occurrence`.
    """
    settings = provenance_of(out := folder_of(folder)).settings
    if settings["command"] != _COMMAND:
        raise ValueError(f"{out} holds the results of {settings['command']}, not of {_COMMAND}.")
    with closing(Store(out, settings)) as store:
        done = [Trials(record["rows"], _star_of(record)) for record in store.candidates()]
    if not done:
        raise ValueError(f"{out} holds no finished star.")
    pipeline = load_pipeline(out / INJECTED_PIPELINE, trusted=trusted)
    completeness = Completeness(pipeline, **decode(settings["injections"]))
    return completeness._learn(completeness._experiment(), done, [one.star for one in done])


def _star_of(record: dict[str, Any]) -> Sensitivity:
    name, radius, mass, prospects = decode(record["star"])
    return Sensitivity(name, radius, mass, Prospects(*prospects))
