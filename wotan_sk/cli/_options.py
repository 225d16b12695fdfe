"""Options that several commands share, and the objects that they stand for."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from .._core.instrument import STANDARD
from .._storage.formats import ReadOptions
from ._terminal import printable, report_failure

DAYS = click.FloatRange(min=0, min_open=True)
_CONNECT_SECONDS = 10


def _group(*options: Callable) -> Callable:
    def decorate(command: Callable) -> Callable:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _name_or_number(kind: type) -> Callable:
    def convert(_context: Any, _option: Any, text: str | None) -> Any:
        try:
            return text and kind(text)
        except ValueError:
            return text

    return convert


def _quality(_context: Any, option: Any, text: str) -> str | int:
    if text in ("default", "hard", "none") or text.isdecimal():
        return int(text) if text.isdecimal() else text
    raise click.BadParameter(f"{text!r} is not default, hard, none or a number.", param=option)


def _column(name: str, holds: str) -> Callable:
    text = f"The column of {holds}: its name, or its position from 0."
    return click.option(name, metavar="COLUMN", callback=_name_or_number(int), help=text)


reading = _group(
    click.option(
        "--stars",
        metavar="TABLE",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A table with the columns star, radius and mass (solar), to replace the files' own.",
    ),
    _column("--time-column", "times"),
    _column("--flux-column", "flux or magnitudes"),
    _column("--flux-err-column", "errors"),
    click.option(
        "--magnitudes/--no-magnitudes",
        default=None,
        help="Whether the flux column holds magnitudes, where its name does not say.",
    ),
    click.option(
        "--quality",
        metavar="default|hard|none|BITS",
        default="default",
        callback=_quality,
        help="The flags that drop a row: the usual ones, stricter ones, none, or a bitmask.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="COLUMN",
        help="A further column to read, for a pipeline that needs it. Repeat for more.",
    ),
    click.option("--band", help="The filter whose rows to read, in tables of several."),
    click.option(
        "--time-origin",
        metavar="JD",
        callback=_name_or_number(float),
        help="The Julian date of time zero, or BJD, MJD, BKJD or BTJD, where a file does not say.",
    ),
)
many_files = _group(
    click.argument("files", nargs=-1, type=click.Path(readable=False, path_type=Path)),
    click.option(
        "--out",
        "-o",
        required=True,
        type=click.Path(file_okay=False, path_type=Path),
        help="The folder for the results.",
    ),
    click.option("--join", is_flag=True, help="Join the files of each star into one curve."),
    click.option(
        "--jobs",
        "-j",
        type=click.IntRange(1),
        help="Workers to start, or with --scheduler to wait for.  [default: all cores]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers."),
)
targets = _group(
    click.option(
        "--target",
        multiple=True,
        metavar="NAME",
        help="A star to download in place of FILES; needs lightkurve. Repeat for more.",
    ),
    click.option("--mission", metavar="Kepler|K2|TESS", help="Download only this mission's data."),
    click.option("--author", metavar="NAME", help="Download this pipeline's, such as QLP."),
    click.option(
        "--sector",
        multiple=True,
        type=click.IntRange(0),
        metavar="N",
        help="Download only this sector, quarter or campaign. Repeat for more.",
    ),
)
pipeline_file = _group(
    click.option(
        "--pipeline",
        type=click.Path(exists=True, dir_okay=False, path_type=Path),
        help="A pipeline file from 'wotan-sk tune' or wotan_sk.recipes.save_pipeline.",
    ),
    click.option(
        "--trust",
        multiple=True,
        metavar="TYPE",
        help="A further type that the file's model may hold, and whose code runs. Repeat for more.",
    ),
)
correcting = _group(
    click.option(
        "--correct",
        type=click.Choice(["pointing"]),
        help="Remove what follows the centroid first, as raw K2 flux needs.",
    ),
    click.option(
        "--decorrelate",
        multiple=True,
        metavar="COLUMN",
        help="Remove what follows this column first, such as airmass. Repeat for more.",
    ),
)
periods = _group(
    click.option("--period-min", type=DAYS, metavar="DAYS", help="The shortest period to search."),
    click.option("--period-max", type=DAYS, metavar="DAYS", help="The longest period to search."),
)


def inputs(given: dict[str, Any]) -> Any:
    """The files that were named, or those of each target."""
    narrowed = any(given.get(name) for name in ("mission", "author", "sector"))
    if not given.get("target"):
        if narrowed or not given["files"]:
            other = " or --target" if "target" in given else ""
            wrong = "--mission, --author and --sector need --target."
            raise click.UsageError(wrong if narrowed else f"Missing argument 'FILES...'{other}.")
        return given["files"]
    if given["files"]:
        raise click.UsageError("Give either FILES or --target.")
    from ..io import download
    from ..survey import NamedFiles

    files = NamedFiles()
    for name in given["target"]:
        click.echo(printable(f"Fetching {name}."), err=True)
        files[name] = download(name, given["mission"], given["author"], given["sector"] or None)
    return files


def read_options(given: dict[str, Any]) -> dict[str, Any]:
    followed = (name for name in given.get("decorrelate", ()) if name.lower() not in STANDARD)
    columns = list(dict.fromkeys((*given["columns"], *followed)))
    return {name: given[name] for name in ReadOptions._fields} | {"columns": columns or None}


def with_corrections(pipeline: Any, given: dict[str, Any]) -> Any:
    """The pipeline after the corrections that the options ask for."""
    if not (given["correct"] or given["decorrelate"]):
        return pipeline
    from sklearn.pipeline import Pipeline

    from ..systematics import Decorrelate, PointingCorrection

    steps: list[Any] = [("pointing", PointingCorrection())] if given["correct"] else []
    steps += (
        [("decorrelate", Decorrelate(list(given["decorrelate"])))] if given["decorrelate"] else []
    )
    return Pipeline([*steps, ("main", pipeline)])


def search_params(given: dict[str, Any]) -> dict[str, Any]:
    names = ("period_min", "period_max", "n_planets")
    return {name: given[name] for name in names if given.get(name) is not None}


def detrender(method: str, window_length: float | None = None) -> Any:
    """A detrender from its class name, in any letter case and with or without hyphens."""
    from .. import detrend

    classes = {name: getattr(detrend, name) for name in detrend.__all__ if name != "Detrender"}
    known = {name: kind for name, kind in classes.items() if hasattr(kind, "transform")}
    wanted = method.lower().replace("-", "").replace("_", "")
    step = next((kind() for name, kind in known.items() if name.lower() == wanted), None)
    if step is None:
        raise ValueError(f"--method must be one of {', '.join(known)}; got {method!r}.")
    if window_length is None:
        return step
    if "window_length" not in step.get_params():
        raise ValueError(f"{type(step).__name__} has no window in days. Set it up with --pipeline.")
    return step.set_params(window_length=window_length)


@contextmanager
def workers(given: dict[str, Any]) -> Iterator[int]:
    """Send joblib's work to the Dask scheduler if one is given; yields ``n_jobs``."""
    if given["scheduler"] is None:
        yield given["jobs"] or -1
        return
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError:
        raise ImportError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
    with Client(given["scheduler"], timeout=_CONNECT_SECONDS) as client:
        # joblib sizes its queue by the workers that are there when it starts.
        wanted = given["jobs"] or 1
        if len(client.nthreads()) < wanted:
            click.echo(f"Waiting until the cluster has {wanted} workers.", err=True)
            client.wait_for_workers(wanted)
        if sum(client.nthreads().values()) == 1:
            click.echo("The cluster has one thread, so joblib does the work here.", err=True)
        with parallel_config(backend="dask"):
            yield -1


def sampled_stars(given: dict[str, Any], limit: int) -> tuple[list[Any], int]:
    """Up to `limit` stars from the files, and the number that failed, which are reported."""
    from ..survey import draw_sample

    stars, failures = draw_sample(
        inputs(given), limit, read_options(given), given.get("join", False), given["stars"]
    )
    for file, cause in failures.items():
        report_failure(file, cause)
    if not stars:
        raise ValueError("Found no light-curve file that could be read.")
    return stars, len(failures)


def _count_or_auto(_context: Any, option: Any, text: str | None) -> Any:
    if text is None or text == "auto" or (text.isdecimal() and int(text) > 0):
        return text if text in (None, "auto") else int(str(text))
    raise click.BadParameter(f"{text!r} is neither a number from 1 nor 'auto'.", param=option)


n_planets = click.option(
    "--n-planets",
    metavar="N|auto",
    callback=_count_or_auto,
    help="The most candidates for one star. auto: all that are significant, single transits too.",
)
timing = click.option(
    "--timing",
    is_flag=True,
    help="Also look for planets whose transits come early and late. This runs discovery_pipeline.",
)
