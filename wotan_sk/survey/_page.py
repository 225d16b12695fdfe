"""index.html: the ranked candidates, with no script and nothing from the network."""

import math
from collections import Counter
from collections.abc import Iterable
from html import escape
from itertools import islice
from typing import Any

from .._storage.atomic import atomic
from .._storage.folders import CANDIDATES, FAILURES, PAGE, WARNINGS
from ._table import Table

_SECTIONS = {
    "planet": "Planet candidates",
    None: "Not vetted",
    "binary": "Binaries",
    "variable": "Variable stars",
    "artefact": "Artefacts",
    "weak": "Weak signals",
}
_MAX_ROWS = 1000  # in each section
_MAX_FAILURES = 50
_HEAD = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="script-src 'none'">
<title>Transit candidates</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2328; background: #fff;
       max-width: 78rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: .2rem } h2 { margin-top: 2.2rem } a { color: #0066a1 }
p { margin: .3rem 0; color: #4b535c }
.scroll { overflow-x: auto }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { padding: .35rem .6rem; text-align: right; border-bottom: 1px solid #dde1e6 }
th { font-size: 13px; color: #4b535c; vertical-align: bottom; border-bottom: 2px solid #8c939b }
tbody tr:hover { background: #f3f7fa }
.text { text-align: left; overflow-wrap: break-word; max-width: 34rem }
.star { font-weight: 600; min-width: 9.5rem; max-width: 16rem }
.check { color: #a84300 }
img { display: block; width: 132px; height: 110px; border: 1px solid #dde1e6 }
</style>
<h1>Transit candidates</h1>
"""
# Heading, column, factor and format.
_NUMBERS = (
    ("Period (d)", "period", 1, ".5f"),
    ("Epoch (d)", "t0", 1, ".4f"),
    ("Duration (h)", "duration", 24, ".2f"),
    ("Depth (ppm)", "depth", 1e6, ",.0f"),
    ("Radius (Earths)", "planet_radius", 1, ".1f"),
    ("False alarm", "fap", 1, ".0e"),
    ("SDE", "sde", 1, ".2f"),
    ("SNR", "snr", 1, ".1f"),
    ("Transits", "n_transits", 1, ".0f"),
)


def write_page(table: Table) -> None:
    store, counts = table.store, Counter[str | None]()
    shown: dict[str | None, list[str]] = {verdict: [] for verdict in _SECTIONS}
    for rank, row in enumerate(table, 1):
        counts[row.get("verdict")] += 1
        if len(rows := shown[row.get("verdict")]) < _MAX_ROWS:
            rows.append(_row(rank, row))
    failed = store.count("failures")
    tally = "".join(
        f" {title}: {counts[verdict]:,}." for verdict, title in _SECTIONS.items() if counts[verdict]
    )
    parts = [
        _HEAD,
        f"<p>Stars searched: {store.count('stars'):,}.{tally} Failed files: {failed:,}.</p>",
        f'<p><a href="{CANDIDATES}">{CANDIDATES}</a> has all rows and figures. Epochs are on each'
        " star's own time axis.</p>",
    ]
    if warned := store.count("stars WHERE warnings != '[]'"):
        parts.append(f'<p>Stars with <a href="{WARNINGS}">warnings</a>: {warned:,}.</p>')
    parts += [
        f"<h2>{_SECTIONS[verdict]}</h2>{_table(_headings(), rows)}"
        for verdict, rows in shown.items()
        if rows
    ]
    if failed:
        rows = [
            _text(row["file"]) + _text(row["cause"])
            for row in islice(store.failures(), _MAX_FAILURES)
        ]
        parts.append(f'<h2>Failed files</h2><p><a href="{FAILURES}">{FAILURES}</a> lists all.</p>')
        parts.append(_table('<th class="text">File<th class="text">Cause', rows))
    with atomic(store.out / PAGE, text=True) as file:
        file.write("\n".join(parts) + "\n</html>\n")


def _headings() -> str:
    numbers = "".join(f"<th>{heading}" for heading, *_ in _NUMBERS)
    return f'<th>Rank<th class="text">Star{numbers}<th class="text">Reasons<th class="text">Sheet'


def _row(rank: int, row: dict[str, Any]) -> str:
    cells = [f"<td>{rank}", _text(row["star"], "star")]
    for _, column, factor, spec in _NUMBERS:
        value = factor * (math.nan if row.get(column) is None else row[column])
        cells.append(f"<td>{value:{spec}}" if math.isfinite(value) else "<td>")
    cells.append(_text(row.get("reasons", row["concerns"]), "check"))
    if row["sheet"]:
        sheet = escape(row["sheet"])
        image = f'<img src="{sheet}" loading="lazy" alt="Vetting sheet of {escape(row["star"])}">'
        cells.append(f'<td><a href="{sheet}">{image}</a>')
    return "".join(cells)


def _text(text: str, style: str = "") -> str:
    return f'<td class="text {style}">{escape(text)}'


def _table(headings: str, rows: Iterable[str]) -> str:
    body = "\n".join(f"<tr>{row}" for row in rows)
    return f'<div class="scroll"><table><thead><tr>{headings}<tbody>\n{body}\n</table></div>'
