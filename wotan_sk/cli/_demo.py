"""``wotan-sk demo``."""

from pathlib import Path
from typing import Any

import click

from . import _options
from ._startup import announce_compiling
from ._terminal import print_ranking, progress_bars

_SIMULATED_STARS = 12
_CURVES = 24
_MAX_STARS = 100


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
    announce_compiling()

    from joblib import parallel_config

    from ..datasets import make_light_curves
    from ..detrend import Biweight, WienerFilter
    from ..recipes import tune

    out, failed = given["out"], 0
    if out.suffix.lower() != ".png" or not out.parent.is_dir():
        raise ValueError(f"--out must name a .png file in an existing folder; got {out}.")
    if given["files"]:
        stars, failed = _options.sampled_stars(given, _MAX_STARS)
    else:
        stars = make_light_curves(_SIMULATED_STARS, activity="active", random_state=0)
    count = -(-_CURVES // len(stars))
    kind = "Stars" if given["files"] else "Simulated stars"
    click.echo(f"{kind}: {len(stars)}. Injected planets: {count * len(stars)}, one at a time.")
    # Threads share one compilation, where each process would repeat it.
    with progress_bars("Tuning") as progress, parallel_config(backend="threading"):
        methods = [Biweight(), WienerFilter()]
        tuning = tune(stars, methods, n_injections=count, n_jobs=-1, progress=progress)
    print_ranking(tuning.ranking)
    tuning.save_example(out)
    click.echo(f"Best: {tuning}.\n{tuning.lead}\nPicture: {out}")
    if failed:
        click.get_current_context().exit(1)
