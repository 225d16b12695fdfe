"""index.html: one file with its data and script, which asks nothing of the network."""

import base64
import hashlib
import math
from collections import Counter
from collections.abc import Iterator
from importlib.resources import files
from itertools import chain, islice
from typing import Any

from .._storage.atomic import atomic
from .._storage.folders import CANDIDATES, FAILURES, PAGE, WARNINGS
from ._store import Store
from ._table import Table

# In the order of the page, and of the colours in its style sheet.
_VERDICTS = {
    "planet": "Planet candidates",
    None: "Not vetted",
    "binary": "Binaries",
    "variable": "Variable stars",
    "artefact": "Artefacts",
    "weak": "Weak signals",
}
_PLACES = {verdict: place for place, verdict in enumerate(_VERDICTS)}
# What each verdict means.
_MEANINGS = {
    "planet": "It passes every test of the light curve. That cannot rule out a blended binary.",
    None: "It was found by an earlier release, and gets a verdict when it is searched again.",
    "binary": "It is an eclipse by another star: too deep, V-shaped, or with a second eclipse.",
    "variable": "It is a part of the star's own variability, such as its spots or pulsations.",
    "artefact": "It comes from the instrument or a few bad points, or other stars show it too.",
    "weak": "Noise alone could have made it.",
}
_FITTED = ("period", "t0", "duration", "depth")  # the page shows the fit's, as the sheets do
# Each number's significant digits.
_DIGITS = {"period": 12, "t0": 13, "duration": 4, "depth": 5, "planet_radius": 3, "fap": 2}
_DIGITS |= {"sde": 4, "snr": 5, "n_transits": 9, "score": 4}
_DIGITS |= {f"{name}_err": 4 for name in (*_FITTED, "planet_radius")}
_OWN_DIGITS = 4  # of a figure of the user's own
# Only planets need these, for their next transits.
_TIMING = ("time_origin", "period_t0_covariance", "ttv_amplitude")

_FIELDS: tuple[str, ...] = ("star", "verdict", "reasons", "sheet", *_DIGITS, "figures", *_TIMING)
_FIELDS += ("aliases", "run_off")
_MAX_ROWS = 100_000  # of each verdict
_MAX_PLAIN_ROWS, _MAX_FAILURES = 100, 50


def write_page(store: Store, table: Table) -> None:
    """The rows are passed over twice, and never all held."""
    from jinja2 import Environment, PackageLoader

    counts = Counter[str | None]()
    first: dict[str | None, list[dict[str, Any]]] = {verdict: [] for verdict in _VERDICTS}
    for row in table:
        counts[row.get("verdict")] += 1
        if len(rows := first[row.get("verdict")]) < _MAX_PLAIN_ROWS:
            rows.append(_as_fitted(row))
    script = (files(__package__) / "page" / "table.js").read_text(encoding="utf-8")
    jinja = Environment(
        loader=PackageLoader(__package__, "page"), autoescape=True, trim_blocks=True
    )
    jinja.filters["count"] = "{:,}".format
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    parts = jinja.get_template("index.html.j2").generate(
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        files={"candidates": CANDIDATES, "failures": FAILURES, "warnings": WARNINGS},
        n_stars=store.count("stars"),
        n_failed=store.count("failures"),
        n_warned=store.count("stars WHERE warnings != '[]'"),
        verdicts=[
            (_PLACES[v], title, counts[v], _MEANINGS[v])
            for v, title in _VERDICTS.items()
            if counts[v]
        ],
        names=[verdict or "not vetted" for verdict in _VERDICTS],
        is_cut=max(counts.values(), default=0) > _MAX_ROWS,
        most=_MAX_ROWS,
        first=islice(chain(*first.values()), _MAX_PLAIN_ROWS),
        failures=list(islice(store.failures(), _MAX_FAILURES)),
        fields=_FIELDS,
        has_scores=table.has_scores,
        figures=table.figures,
        rows=_rows(table),
    )
    with atomic(store.out / PAGE, text=True) as file:
        file.writelines(parts)


def _rows(table: Table) -> Iterator[list[Any]]:
    """The values of `_FIELDS`. Rows from before verdicts existed lack some."""
    counts = Counter[str | None]()
    for row in map(_as_fitted, table):
        counts[verdict := row.get("verdict")] += 1
        if counts[verdict] > _MAX_ROWS:
            continue
        values = [row["star"], _PLACES[verdict], row.get("reasons", row["concerns"]), row["sheet"]]
        values += [_number(row.get(name), digits) for name, digits in _DIGITS.items()]
        own = map(row.get("figures", {}).get, table.figures)
        values.append([one if isinstance(one, str) else _number(one, _OWN_DIGITS) for one in own])
        if verdict == "planet":
            values += [_number(row.get(name), 14) for name in _TIMING]
            values += [bool(row["aliases"]), row.get("run_off")]
        yield values


def _as_fitted(row: dict[str, Any]) -> dict[str, Any]:
    """Return a row with the fit's values in place of the search's. One transit has no period."""
    pairs = ((name, row.get(name), row.get(f"fit_{name}")) for name in _FITTED)
    return row | {name: fit for name, own, fit in pairs if None not in (_number(own), _number(fit))}


def _number(value: float | None, digits: int = 1) -> float | None:
    return float(f"{value:.{digits}g}") if value is not None and math.isfinite(value) else None
