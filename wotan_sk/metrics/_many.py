"""Running several pipelines over one sample, a few curves at a time."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.parallel import in_parallel
from .._utils.warnings import emit, gathered, once_per_kind
from ._outcomes import Outcomes
from ._scorer import TransitRecoveryScorer

_CURVES_A_TASK = 6  # so few that the workers end together, and progress shows


def outcomes_in_batches(
    scorer: TransitRecoveryScorer,
    pipelines: dict[str, Any],
    X: Any,
    y: Any,
    n_jobs: int | None,
    report: Callable[[int, int], object],
) -> dict[str, Outcomes]:
    """Return the outcomes of pipelines that end in a search. `report` is told the progress."""
    sample = scorer._sample(next(iter(pipelines.values())), X, y)
    index = np.arange(len(sample.curves))
    batches = np.split(index, index[_CURVES_A_TASK::_CURVES_A_TASK])
    tasks = (
        ((name, number), scorer, pipeline, sample.take(batch))
        for number, batch in enumerate(batches)
        for name, pipeline in pipelines.items()
    )
    parts, ended, total = {}, 0, len(pipelines) * len(index)
    report(0, total)
    with once_per_kind():
        for place, found, known, notes in in_parallel(_run, tasks, n_jobs):
            parts[place] = found, known
            emit(notes)
            report(ended := ended + len(found), total)
    outcomes = {}
    for name in pipelines:
        found, known = zip(*(parts[name, number] for number in range(len(batches))), strict=True)
        each = zip(sample.curves, (one for batch in found for one in batch), strict=True)
        whole = scorer._judged(sample, [curve._evolve(candidates=own) for curve, own in each])
        values = {metric: np.concatenate([one[metric] for one in known]) for metric in known[0]}
        outcomes[name] = replace(whole, known=values)
    return outcomes


def _run(task: tuple) -> tuple:
    """Return a task's place, each curve's candidates, their scores, and the warnings."""
    place, scorer, pipeline, sample = task
    with gathered() as notes:
        outcomes = scorer._outcomes(pipeline, sample).reduced(scorer._metrics)
    return place, [curve.candidates for curve in outcomes.curves], outcomes.known, notes
