"""``wotan-sk detrend`` and ``wotan-sk search``."""

import csv
from collections import Counter
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

import click

from .._storage.folders import CANDIDATES, FAILURES, PAGE, WARNINGS
from .._storage.formats import WRITTEN_FORMATS
from .._utils.estimators import search_of
from . import _options
from ._startup import announce_compiling
from ._terminal import printable, progress_bars, report_failure

_FAILURES_SHOWN, _CANDIDATES_SHOWN = 20, 10
_OTHER_THRESHOLD = (
    "Note: the default --threshold suits planet_finder. After a detrender, active stars pass it"
    " without a planet, so go by the verdicts and not by the column 'strong'."
)


@click.command()
@_options.many_files
@_options.targets
@click.option("--method", metavar="NAME", help="The detrender's class.  [default: Biweight]")
@click.option("--window-length", type=_options.DAYS, metavar="DAYS", help="Its window.")
@_options.pipeline_file
@click.option(
    "--format", type=click.Choice(list(WRITTEN_FORMATS)), default="fits", help="What to write."
)
@_options.correcting
@_options.reading
def detrend(**given: Any) -> None:
    """Flatten light curves, and write each with its trend.

    FILES are files or folders. A rerun skips the finished stars.

    \b
    Examples:
      wotan-sk detrend star.fits --out flat
      wotan-sk detrend k2/ --out flat --method HuberSpline --window-length 0.3
      wotan-sk detrend night.dat --out flat --decorrelate airmass
      wotan-sk detrend k2/ --out flat --pipeline tuned/pipeline.json --format csv
    """
    from ..recipes import load_pipeline
    from ..search import TransitSearch
    from ..survey import detrend_files

    if given["pipeline"] is None:
        pipeline = _options.detrender(given["method"] or "Biweight", given["window_length"])
    elif given["method"] or given["window_length"]:
        raise click.UsageError("Give either --pipeline, or --method and --window-length.")
    else:
        pipeline = load_pipeline(given["pipeline"], trusted=given["trust"])
        *before, last = [step for _, step in getattr(pipeline, "steps", [("", pipeline)])]
        # Other searches do the detrending themselves, and have to stay.
        if before and isinstance(last, TransitSearch) and last.noise == "white":
            pipeline = pipeline[:-1]
    _survey(detrend_files, pipeline, given, searching=False, format=given["format"])


@click.command()
@_options.many_files
@_options.targets
@_options.pipeline_file
@_options.periods
@_options.n_planets
@_options.timing
@click.option(
    "--threshold",
    type=float,
    help="The SDE from which a candidate gets a sheet, whatever its verdict.  [default: 7]",
)
@_options.correcting
@_options.reading
def search(**given: Any) -> None:
    """Find and vet transits, and write candidates.csv, vetting sheets and index.html.

    FILES are files or folders. The pipeline is planet_finder unless --pipeline gives another. A
    rerun skips the finished stars.

    \b
    Examples:
      wotan-sk search sector1/ --out results
      wotan-sk search --target "TOI-700" --out results --n-planets auto
      wotan-sk search kplr*.fits --out results --join --n-planets auto
      wotan-sk search ktwo*.fits --out results --flux-column SAP_FLUX --correct pointing
      wotan-sk search k2/ --out results --pipeline tuned/pipeline.json
      wotan-sk search k2/ --out results --scheduler tcp://127.0.0.1:8786
    """
    announce_compiling()

    from ..survey import search_files

    pipeline = search_pipeline(given)
    threshold = {} if given["threshold"] is None else {"threshold": given["threshold"]}
    if not threshold and getattr(search_of(pipeline), "noise", None) != "gp":
        click.echo(_OTHER_THRESHOLD, err=True)
    _survey(search_files, pipeline, given, searching=True, **threshold)


def _print_candidates(out: Path) -> None:
    """The count of each verdict, and the first planets; or the first of any kind, if none."""
    counts: Counter[str] = Counter()
    lines: dict[bool, list[str]] = {True: [], False: []}
    with (out / CANDIDATES).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            verdict = row["verdict"] or "not vetted"
            counts[verdict] += 1
            if len(kind := lines[verdict == "planet"]) < _CANDIDATES_SHOWN:
                days = row["period"] and float(row["fit_period"] or row["period"])
                period = f"{days:.5f} d" if days else "one transit"
                figures = f"{period}, SNR {float(row['snr'] or 'nan'):.1f}"
                figures += f", score {float(row['score']):.2f}" if row["score"] else ""
                kind.append(f"  {row['star']}: {verdict}, {figures}. {row['reasons']}".rstrip())
    if counts:
        click.echo("Verdicts: " + ", ".join(f"{n} {name}" for name, n in counts.most_common()))
        shown = lines[True] or lines[False]
        click.echo("\n".join(map(printable, shown)))
        if others := counts.total() - len(shown):
            click.echo(f"  and {others} more in {out / CANDIDATES}")


def search_pipeline(given: dict[str, Any]) -> Any:
    """Return the search that the options describe, without any corrections."""
    from sklearn.pipeline import Pipeline

    from .._utils.estimators import ends_in_search
    from ..recipes import discovery_pipeline, load_pipeline, planet_finder
    from ..search import TransitSearch

    params = _options.search_params(given)
    if given["timing"]:
        if given["pipeline"] is not None:
            raise click.UsageError("Give either --timing, or a --pipeline that has a TimingSearch.")
        return discovery_pipeline(timing=True, **params)
    if given["pipeline"] is None:
        return (discovery_pipeline if given["n_planets"] == "auto" else planet_finder)(**params)
    pipeline = load_pipeline(given["pipeline"], trusted=given["trust"])
    if not ends_in_search(pipeline):
        return Pipeline([("prepare", pipeline), ("search", TransitSearch(**params))])
    search_of(pipeline).set_params(**params)
    return pipeline


def _survey(
    run: Callable, pipeline: Any, given: dict[str, Any], searching: bool, **more: Any
) -> None:
    result = run_survey(run, _options.with_corrections(pipeline, given), given, **more)
    if searching:
        _print_candidates(given["out"])
    report(result, given["out"], given["out"] / PAGE if searching else given["out"])
    click.get_current_context().exit(int(result.n_failed > 0))


def run_survey(run: Callable, estimator: Any, given: dict[str, Any], **more: Any) -> Any:
    """Return the result of a survey over the files or targets that the options name."""
    files, join = _options.inputs(given), given["join"] or bool(given["target"])
    more |= {"join": join, "stars": given["stars"], "read_options": _options.read_options(given)}
    with _options.workers(given) as n_jobs, progress_bars("Working") as progress:
        return run(files, given["out"], estimator, n_jobs=n_jobs, progress=progress, **more)


def report(result: Any, out: Path, shown: Path) -> None:
    """Print the first failures, and how many stars were done."""
    if result.n_failed:
        with (out / FAILURES).open(encoding="utf-8", newline="") as file:
            for row in islice(csv.DictReader(file), _FAILURES_SHOWN):
                report_failure(row["file"], row["cause"])
        click.echo(f"All failures are in {out / FAILURES}", err=True)
    if (out / WARNINGS).exists():
        click.echo(f"Some stars have warnings: see {out / WARNINGS}", err=True)
    click.echo(
        f"Stars: {result.n_done} done, {result.n_skipped} skipped as already done,"
        f" {result.n_failed} failed. Results: {shown}"
    )
