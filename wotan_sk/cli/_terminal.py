"""What the commands print."""

import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import click
from tqdm import tqdm

_READ_OPTION = re.compile(r"\b(time_column|flux_err_column|flux_column|time_origin)\b(?!['\"])")
_SPELLINGS = {
    "magnitudes=True": "--magnitudes",
    "magnitudes=False": "--no-magnitudes",
    "with magnitudes whether it is in magnitudes (True) or linear flux (False)": (
        "give --magnitudes or --no-magnitudes"
    ),
    "State meta['radius'] in solar radii": "Give it in a table with --stars",
    "by their radius_ratio": "by their --radius-ratio",
    "Raise n_injections": "Raise --injections in another folder",
    " meta['set_aside'] has their times.": "",
    "quality='none'": "--quality none",
}


def printable(message: str) -> str:
    """A library message with the command line's spelling of options, and no control codes."""
    message = _READ_OPTION.sub(lambda match: "--" + match[1].replace("_", "-"), message)
    for python, command_line in _SPELLINGS.items():
        message = message.replace(python, command_line)
    return "".join(c if c.isprintable() else " " for c in message)


def report_failure(file: str, cause: str) -> None:
    click.echo(printable(f"Failed: {file}: {cause}"), err=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show warnings without the source line, which means nothing to a user of the command."""

    def show(message: Any, *_: Any) -> None:
        tqdm.write(printable(f"Warning: {message}"), file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = show  # type: ignore[assignment]
        yield


@contextmanager
def progress_bars(title: str) -> Iterator[Callable[[int, int], None]]:
    """A `progress` function that draws a new bar on standard error each time it is told 0."""
    interval = 0.1 if sys.stderr.isatty() else 10  # a log file is written rarely
    bars: list[Any] = []

    def progress(ended: int, total: int) -> None:
        if ended == 0:
            bars.append(tqdm(desc=title, total=total, unit="", mininterval=interval, miniters=1))
        bars[-1].update(ended - bars[-1].n)
        if ended == total:
            bars[-1].close()

    try:
        yield progress
    finally:
        for bar in bars:
            bar.close()


def print_ranking(ranking: Any) -> None:
    formats = dict.fromkeys(["recovery", "yield", "low", "high", "p_best"], "{:.0%}".format)
    formats["window_length"] = "{:g} d".format
    text = ranking.to_string(
        index=False, formatters=formats, float_format="{:.2f}".format, na_rep=""
    )
    click.echo(f"\n{text}\n")
