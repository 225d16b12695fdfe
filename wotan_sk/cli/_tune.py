"""``wotan-sk tune``."""

from pathlib import Path
from typing import Any

import click

from . import _options, _trial
from ._terminal import print_ranking, progress_bar

_RANKING, _BOXPLOT, _PIPELINE = _OUTPUTS = ("ranking.csv", "boxplot.png", "pipeline.json")
_RECIPE = "planet_finder"
_CURVES_A_TASK = 6


@click.command()
@_options.many_files
@click.option(
    "--method",
    multiple=True,
    metavar="NAME",
    default=["Biweight", "HuberSpline", _RECIPE],
    help=f"A detrender's class, or {_RECIPE}, to try. Repeat for more.",
)
@click.option(
    "--window-length",
    multiple=True,
    type=_options.DAYS,
    metavar="DAYS",
    default=[0.25, 0.5, 1.0],
    help="A window to try. Repeat for more.",
)
@click.option("--injections", type=click.IntRange(1), help="Planets a star.  [default: 60 in all]")
@click.option("--max-stars", type=click.IntRange(1), default=60, help="The most stars to draw.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the injections.")
@click.option("--overwrite", is_flag=True, help="Replace the results of an earlier tune.")
@_options.periods
@_options.reading
def tune(**given: Any) -> None:
    """Rank detrenders and windows by the injected transits that they recover.

    FILES are files or folders. Writes ranking.csv, boxplot.png and the winner as pipeline.json,
    which the other commands take as --pipeline.

    \b
    Examples:
      wotan-sk tune k2/ --out tuned
      wotan-sk tune star.fits --out tuned --method Biweight --method Lowess
      wotan-sk search k2/ --out results --pipeline tuned/pipeline.json
    """
    out = given["out"]
    _check_outputs(given)
    params = _options.search_params(given)
    reach = {"period_max": max(_trial.PERIOD_MAX, 2.5 * params.get("period_min", 0))}
    rows, pipelines = zip(*_candidates(given, reach | params), strict=True)
    stars, failed = _trial.sample_stars(given, given["max_stars"])
    X, y = _inject(stars, given)
    out.mkdir(parents=True, exist_ok=True)
    with _options.workers(given) as n_jobs:
        scores = _score(pipelines, X, y, n_jobs)
    means = [row | table.mean().to_dict() for row, table in zip(rows, scores, strict=True)]
    ranking = _trial.ranked(means)
    print_ranking(ranking)
    boxes = dict(zip(map(_trial.label, rows), scores, strict=True))
    _write(out, ranking, boxes, _candidates(given, params)[ranking.index[0]][1])
    click.echo(f"Best: {_trial.label(ranking.iloc[0])}. Wrote {', '.join(_OUTPUTS)} in {out}")
    if failed:
        click.get_current_context().exit(1)


def _check_outputs(given: dict[str, Any]) -> None:
    named = {path.resolve() for path in given["files"]}
    for path in (given["out"] / name for name in _OUTPUTS):
        if path.resolve() in named:
            raise ValueError(f"{path} is an input and would be replaced. Use another folder.")
        if path.exists() and not given["overwrite"]:
            raise ValueError(f"{path} exists. Use another folder, or give --overwrite.")


def _candidates(given: dict[str, Any], params: dict[str, Any]) -> list[tuple[dict[str, Any], Any]]:
    """Each row of the ranking to be, and its pipeline with `params` for the search."""
    from ..recipes import planet_finder

    candidates = []
    for method in dict.fromkeys(given["method"]):
        if method.replace("-", "_") == _RECIPE:
            candidates.append(({"method": _RECIPE, "window_length": None}, planet_finder(**params)))
            continue
        has_window = "window_length" in _options.detrender(method).get_params()
        for window in dict.fromkeys(given["window_length"] if has_window else [None]):
            step = _options.detrender(method, window)
            row = {"method": type(step).__name__, "window_length": window}
            candidates.append((row, _trial.trial_pipeline(step, params)))
    return candidates


def _inject(stars: list[Any], given: dict[str, Any]) -> tuple[list[Any], Any]:
    """Planets that the search's range of periods holds."""
    from ..datasets import inject_transits

    low, high, period = given["period_min"], given["period_max"], None
    if low or high:
        low = low or min(1.0, high / 1.5)
        period = (low, high or max(15.0, 2 * low))
    count = given["injections"] or -(-60 // len(stars))
    click.echo(f"Stars: {len(stars)}. Injected planets: {count} a star, one at a time.")
    return inject_transits(stars, count, period=period, random_state=given["seed"])


def _score(pipelines: Any, X: list[Any], y: Any, n_jobs: int) -> list[Any]:
    """Each pipeline's table of metrics, with a row for each curve."""
    import pandas as pd

    from .._warnings import emit, once_per_kind
    from ..survey._run import in_parallel

    parts = [slice(start, start + _CURVES_A_TASK) for start in range(0, len(X), _CURVES_A_TASK)]
    tasks = (
        ((index, part.start), pipeline, X[part], y.iloc[part])
        for part in parts
        for index, pipeline in enumerate(pipelines)
    )
    tables = {}
    with once_per_kind(), progress_bar("Tuning", len(pipelines) * len(X)) as bar:
        for place, table, notes in in_parallel(_score_part, tasks, n_jobs):
            tables[place] = table
            emit(notes)
            bar.update(len(table))
    return [pd.concat([tables[i, part.start] for part in parts]) for i in range(len(pipelines))]


def _score_part(task: tuple) -> tuple:
    from .._warnings import gathered
    from ..metrics import TransitRecoveryScorer

    place, pipeline, X, y = task
    with gathered() as notes:
        table = TransitRecoveryScorer(_trial.METRICS).per_star(pipeline, X, y)
    return place, table[_trial.METRICS], notes


def _write(out: Path, ranking: Any, boxes: dict[str, Any], best: Any) -> None:
    from matplotlib.figure import Figure

    from ..plot import method_boxplot
    from ..plot._style import save_png
    from ..recipes import save_pipeline
    from ..survey._tables import write_csv

    write_csv(out / _RANKING, list(ranking), ranking.to_dict("records"))
    figure = Figure((8, 1.4 + 0.35 * len(boxes)), layout="constrained")
    missed = {name: int((table["recovery"] == 0).sum()) for name, table in boxes.items()}
    sde = {name: table["sde"] for name, table in boxes.items()}
    method_boxplot(sde, missed=missed, label="SDE of the injected planets", ax=figure.subplots())
    save_png(figure, out / _BOXPLOT)
    save_pipeline(best, out / _PIPELINE, overwrite=True)
