"""``wotan-sk tune``."""

from typing import Any

import click

from . import _options
from ._startup import announce_compiling
from ._terminal import print_ranking, progress_bars

_RECIPE = "planet_finder"


@click.command()
@_options.many_files
@click.option(
    "--method",
    multiple=True,
    metavar="NAME",
    default=["Biweight", "HuberSpline", "WienerFilter", _RECIPE],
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
    """Rank detrenders and windows by the injected transits that they deliver.

    FILES are files or folders. Writes ranking.csv, boxplot.png and the winner as pipeline.json,
    which the other commands take as --pipeline. planet_finder, the default of search, models the
    star itself and has no window.

    The yield ranks: the share of the planets that are found more strongly than the false alarms of
    all but 5% of the stars upside down. low and high bound its 95% interval, and p_best is the
    probability of being the best. The recovery ignores false alarms. The margin is how far the true
    peak stands above the best false one, and sde its height, in standard deviations.

    \b
    Examples:
      wotan-sk tune k2/ --out tuned
      wotan-sk tune star.fits --out tuned --method Biweight --method Lowess
      wotan-sk search k2/ --out results --pipeline tuned/pipeline.json
    """
    announce_compiling()

    from .. import recipes

    _check_outputs(given, recipes.Tuning.FILES)
    methods = [
        (_RECIPE, recipes.planet_finder())
        if name.replace("-", "_") == _RECIPE
        else _options.detrender(name)
        for name in dict.fromkeys(given["method"])
    ]
    stars, failed = _options.sampled_stars(given, given["max_stars"])
    click.echo(f"Stars: {len(stars)}. Planets are injected one at a time.")
    with _options.workers(given) as n_jobs, progress_bars("Tuning") as progress:
        tuning = recipes.tune(
            stars,
            methods,
            given["window_length"],
            n_injections=given["injections"],
            random_state=given["seed"],
            n_jobs=n_jobs,
            progress=progress,
            **_options.search_params(given),
        )
    print_ranking(tuning.ranking)
    tuning.save(given["out"], overwrite=True)
    click.echo(f"Best: {tuning}.\n{tuning.lead}\nWrote {', '.join(tuning.FILES)} in {given['out']}")
    if failed:
        click.get_current_context().exit(1)


def _check_outputs(given: dict[str, Any], outputs: tuple[str, ...]) -> None:
    named = {path.resolve() for path in given["files"]}
    for path in (given["out"] / name for name in outputs):
        if path.resolve() in named:
            raise ValueError(f"{path} is an input and would be replaced. Use another folder.")
        if path.exists() and not given["overwrite"]:
            raise ValueError(f"{path} exists. Use another folder, or give --overwrite.")
