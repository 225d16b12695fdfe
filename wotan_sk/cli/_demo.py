"""``wotan-sk demo``."""

from pathlib import Path
from typing import Any

import click

from .._ephemeris import Ephemeris
from . import _options, _trial
from ._terminal import print_ranking, progress_bar

_SIMULATED_STARS = 12
_CURVES = 24
_MAX_STARS = 100
_FOLDS = 4
_WINDOWS = [0.25, 0.5, 1.0]


@click.command()
@click.argument("files", nargs=-1, type=click.Path(readable=False, path_type=Path))
@click.option(
    "--out",
    "-o",
    type=click.Path(dir_okay=False, path_type=Path),
    default="wotan-sk-demo.png",
    help="The picture to write.",
)
@_options.reading
def demo(**given: Any) -> None:
    """Show the library at work: inject transits, tune a pipeline, draw the result.

    Without FILES it simulates active K2 stars, and needs no network.

    \b
    Examples:
      wotan-sk demo
      wotan-sk demo stars/*.csv.gz
    """
    from ..datasets import inject_transits, make_light_curves

    out, failed = given["out"], 0
    if out.suffix.lower() != ".png" or not out.parent.is_dir():
        raise ValueError(f"--out must name a .png file in an existing folder; got {out}.")
    if given["files"]:
        stars, failed = _trial.sample_stars(given, _MAX_STARS)
    else:
        stars = make_light_curves(_SIMULATED_STARS, activity="active", random_state=0)
    X, y = inject_transits(stars, -(-_CURVES // len(stars)), random_state=0)
    kind = "Stars" if given["files"] else "Simulated stars"
    click.echo(f"{kind}: {len(stars)}. Injected planets: {len(X)}, one at a time.")
    click.echo("The first run also compiles the fast code, which takes a moment.")
    ranking, best = _grid_search(X, y)
    print_ranking(ranking)
    winner = ranking.iloc[0]
    title = f"{_trial.label(winner)} recovers {round(winner['recovery'] * len(X))} of {len(X)}"
    _draw(best, X, y, f"{title} injected planets", out)
    click.echo(f"Best: {title}. Picture: {out}")
    if failed:
        click.get_current_context().exit(1)


def _grid_search(X: list[Any], y: Any) -> tuple[Any, Any]:
    """The ranking and the best pipeline."""
    import numpy as np
    from joblib import parallel_config
    from sklearn.model_selection import GridSearchCV, ParameterGrid

    from ..detrend import Biweight, HuberSpline
    from ..metrics import TransitRecoveryScorer

    pipeline = _trial.trial_pipeline(Biweight(), {"period_max": _trial.PERIOD_MAX})
    grid = {"detrend": [Biweight(), HuberSpline()], "detrend__window_length": _WINDOWS}
    scorer = TransitRecoveryScorer(_trial.METRICS)
    # The steps learn nothing, so one curve serves for fitting and all of them for scoring.
    tests = np.array_split(np.arange(len(X)), _FOLDS)
    # Threads share one compilation, where each process would repeat it.
    with (
        progress_bar("Grid search", len(ParameterGrid(grid)) * len(X)) as bar,
        parallel_config(backend="threading"),
    ):

        def score(estimator: Any, X: Any, y: Any) -> Any:
            scores = scorer(estimator, X, y)
            bar.update(len(X))
            return scores

        options = {"cv": [([0], test) for test in tests], "refit": False, "error_score": "raise"}
        results = (
            GridSearchCV(pipeline, grid, scoring=score, n_jobs=-1, **options).fit(X, y).cv_results_
        )
    rows = []
    for index, params in enumerate(results["params"]):
        row = {
            "method": type(params["detrend"]).__name__,
            "window_length": params["detrend__window_length"],
        }
        for metric in _trial.METRICS:
            folds = [results[f"split{fold}_test_{metric}"][index] for fold in range(_FOLDS)]
            row[metric] = round(np.average(folds, weights=[len(test) for test in tests]), 12)
        rows.append(row)
    ranking = _trial.ranked(rows)
    return ranking, pipeline.set_params(**results["params"][ranking.index[0]])


def _example(best: Any, X: list[Any], y: Any) -> tuple[Any, Any, bool]:
    """The flattened curve of the strongest planet that is recovered, its truth, and if any is."""
    order = y["snr"].sort_values(ascending=False).index
    for index in order:
        flat, truth = best.transform(X[index]), y.loc[index]
        if flat.candidates and abs(flat.candidates[0].period / truth["period"] - 1) < 0.01:
            return flat, truth, True
    return flat, truth, False


def _draw(best: Any, X: list[Any], y: Any, title: str, out: Path) -> None:
    from matplotlib.figure import Figure

    from .. import plot
    from ..plot._style import literal, save_png

    flat, truth, recovered = _example(best, X, y)
    figure = Figure((11, 7), layout="constrained")
    figure.suptitle(title, size=14, weight="bold")
    panels = figure.subplot_mosaic([["trend", "trend"], ["periodogram", "fold"]])
    name = literal(flat.meta.get("name", "A star"))
    injected = Ephemeris(*truth[["period", "t0", "duration"]])
    plot.trend(flat.replace(mask=injected.in_transit(flat)), ax=panels["trend"])
    panels["trend"].set_title(f"{name}, its trend, and the injected transits in blue", loc="left")
    if flat.candidates:
        found = f"Found at {flat.candidates[0].period:.4f} d; injected at {truth['period']:.4f} d"
        plot.periodogram(flat, ax=panels["periodogram"]).set_title(found, loc="left")
    planet = 0 if recovered else injected
    caption = "The recovered transit" if recovered else "The injected transit, which was missed"
    plot.folded_transit(flat, planet, ax=panels["fold"]).set_title(caption, loc="left")
    save_png(figure, out)
