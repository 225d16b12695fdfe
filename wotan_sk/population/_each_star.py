"""Work on many stars in worker processes, of which only a few are in memory at a time."""

from collections.abc import Callable, Iterable, Sized
from typing import Any

from .._core.convert import as_curves, each_curve
from .._core.light_curve import LightCurve, name_of
from .._core.stars import star_label
from .._utils import params
from .._utils.parallel import in_parallel, map_labelled
from .._utils.warnings import emit, gathered, once_per_kind

PROGRESS = params.FLAG | params.Rule("a function of two counts", callable)


def labelled(stars: Any) -> Iterable[tuple[Any, str, LightCurve]]:
    """Return each star with its name or place, and its label for messages.

    A generator stays one, so that it is read only as the work goes on.
    """
    curves = as_curves(stars)[0] if isinstance(stars, Sized) else each_curve(stars)
    each = ((name_of(c, i), str(star_label(c, i)), c) for i, c in enumerate(curves))
    return list(each) if isinstance(stars, Sized) else each


def for_each(
    function: Callable[..., Any],
    tasks: Iterable[tuple[str, tuple]],
    n_jobs: int | None,
    progress: Any,
) -> list[Any]:
    """Return `function` of each task's arguments, in order. Messages get the task's label."""
    from tqdm.auto import tqdm

    total, results = len(tasks) if isinstance(tasks, Sized) else None, {}
    calls = ((place, function, *task) for place, task in enumerate(tasks))
    report = progress if callable(progress) else lambda *_: None
    report(0, total)
    with once_per_kind(), tqdm(total=total, unit="", disable=progress is not True) as bar:
        for place, result, notes in in_parallel(_call, calls, 1 if total == 1 else n_jobs):
            results[place] = result
            emit(notes)
            bar.update()
            report(len(results), total)
    if not results:
        raise ValueError("There are no stars; give a light curve or a list of them.")
    return [results[place] for place in sorted(results)]


def _call(task: tuple) -> tuple:
    place, function, label, arguments = task
    with gathered() as notes:
        (result,) = map_labelled(lambda own: function(*own), [(arguments, label)], 1)
    return place, result, notes
