"""``wotan-sk completeness``."""

from pathlib import Path
from typing import Any

import click

from .._storage.folders import MAP, MAP_PICTURE
from . import _options
from ._startup import announce_compiling
from ._surveys import report, run_survey, search_pipeline

_POSITIVE = click.FloatRange(min=0, min_open=True)
_PICTURE_SIZE = (7.5, 5.5)  # inches


def _pair(name: str, default: tuple[float, float] | None, text: str) -> Any:
    return click.option(
        name, type=_POSITIVE, nargs=2, metavar="LOW HIGH", default=default, help=text
    )


@click.command()
@_options.many_files
@_options.targets
@_pair("--period", (1, 20), "The periods to inject, in days.")
@_pair("--planet-radius", (1, 16), "The radii to inject, in Earth radii.")
@_pair("--radius-ratio", None, "Inject these radius ratios instead, as for stars without a radius.")
@click.option("--injections", type=click.IntRange(1), default=20, help="Planets for each star.")
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the injections.")
@_options.pipeline_file
@_options.periods
@_options.n_planets
@_options.timing
@_options.correcting
@_options.reading
def completeness(**given: Any) -> None:
    """Measure which planets a search would find, by injecting them into its stars.

    FILES are files or folders. Give the options that 'wotan-sk search' got, so that the injected
    planets meet the same search and vetting. Writes injections.csv, and the map of the share that
    is found as completeness.csv and completeness.png. A rerun skips the finished stars.

    \b
    Examples:
      wotan-sk completeness sector1/ --out injected
      wotan-sk completeness k2/ --out injected --stars radii.csv --period 1 30
      wotan-sk completeness k2/ --out injected --pipeline tuned/pipeline.json
    """
    announce_compiling()

    from ..population import Completeness
    from ..survey import inject_files, load_completeness

    estimator = Completeness(
        _options.with_corrections(_with_vetting(search_pipeline(given)), given),
        given["period"],
        given["planet_radius"],
        given["injections"],
        radius_ratio=given["radius_ratio"],
        random_state=given["seed"],
    )
    result, out = run_survey(inject_files, estimator, given), given["out"]
    report(result, out, out)
    for name in (MAP, MAP_PICTURE):  # an earlier run's map is that of other stars
        (out / name).unlink(missing_ok=True)
    fitted = load_completeness(out, trusted=given["trust"])
    _write_map(fitted, out)
    found = fitted.injections_["detected"]
    click.echo(f"Found {found.sum()} of {len(found)} injected planets. Map: {out / MAP_PICTURE}")
    click.get_current_context().exit(int(result.n_failed > 0))


def _with_vetting(pipeline: Any) -> Any:
    """Return a pipeline that vets, as a search from the command line always does."""
    from sklearn.pipeline import Pipeline

    from .._utils.estimators import steps_of
    from ..vetting import Vet

    if any(isinstance(step, Vet) for step in steps_of(pipeline)):
        return pipeline
    return Pipeline([("main", pipeline), ("vet", Vet())])


def _write_map(fitted: Any, out: Path) -> None:
    from matplotlib.figure import Figure

    from .. import plot
    from .._storage.atomic import save_png
    from .._storage.tables import write_csv

    table = fitted.map()
    write_csv(out / MAP, list(table), table.to_dict("records"))
    figure = Figure(_PICTURE_SIZE, layout="constrained")
    title = (
        f"A smooth fit to {len(fitted.injections_)} injections in {len(fitted.stars_)} stars,"
        f" with errors of up to {table['error'].max():.0%}"
    )
    plot.completeness(table, ax=figure.add_subplot()).set_title(title, loc="left")
    save_png(figure, out / MAP_PICTURE)
