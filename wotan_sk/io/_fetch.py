"""`fetch`: from a star's name to its light curve, through lightkurve."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .._core.light_curve import LightCurve
from .._storage.formats import ReadOptions
from .._utils import params
from ._read import read

_MISSIONS = ("Kepler", "K2", "TESS")
# Those that `read` knows, the best for transits first.
_AUTHORS = (
    *("Kepler", "K2", "SPOC", "TESS-SPOC", "QLP", "EVEREST", "K2SFF", "K2SC", "TGLC"),
    *("GSFC-ELEANOR-LITE", "CDIPS", "TASOC", "PATHOS", "K2VARCAT"),
)
_SHORTEST = 100.0  # seconds; shorter exposures make far larger files, and find no more planets
_SAME_STAR = 1.0  # arcseconds


class _Product(NamedTuple):
    """One row of lightkurve's search."""

    row: int
    season: str  # such as "TESS Sector 01" or "K2 Campaign 10a"
    author: str
    exposure: float
    distance: float

    @property
    def mission(self) -> str:
        return self.season.split()[0]

    @property
    def number(self) -> int | None:
        digits = re.search(r" (\d+)[a-z]?$", self.season)
        return int(digits[1]) if digits else None

    @property
    def rank(self) -> tuple[int, bool, float]:
        place = _AUTHORS.index(self.author) if self.author in _AUTHORS else len(_AUTHORS)
        return place, self.exposure < _SHORTEST, self.exposure


def fetch(
    name: str,
    *,
    mission: str | None = None,
    author: str | None = None,
    sectors: int | Iterable[int] | None = None,
    download_dir: str | os.PathLike | None = None,
    **read_options: Any,
) -> LightCurve:
    """Download a star's light curves from the archive (MAST), and join them.

    For each sector, quarter or campaign it takes one product: the mission's own before a
    community's, and the shortest exposure over 100 s. It needs the ``lightkurve`` extra.

    Parameters
    ----------
    name : str
        A name or catalogue number that the archive resolves, such as "TOI-700" or "KIC 6541920".
    mission : {"Kepler", "K2", "TESS"}, optional
        Default: all that observed the star.
    author : str, optional
        The pipeline that made the light curves, such as "SPOC", "QLP" or "EVEREST".
    sectors : int or list of int, optional
        The sectors, quarters or campaigns. Default: all.
    download_dir : path, optional
        Where the files are kept. Default: lightkurve's cache.
    **read_options
        Passed to `read`, such as ``flux_column="SAP_FLUX"``.

    Returns
    -------
    LightCurve
        What `read` gives for the files, under this name.

    Raises
    ------
    ValueError
        If the archive has no such light curve.
    ConnectionError
        If the archive does not answer.
    OSError
        If a download fails or is damaged.
    ImportError
        Without lightkurve.

    Examples
    --------
    >>> star = fetch("TOI-700", sectors=[1, 3, 4])  # doctest: +SKIP
    """
    if unknown := set(read_options) - set(ReadOptions._fields):
        raise TypeError(f"fetch got arguments that `read` does not take: {sorted(unknown)}.")
    ReadOptions(**read_options).check()
    return read(download(name, mission, author, sectors, download_dir), name=name, **read_options)


def download(
    name: str,
    mission: str | None = None,
    author: str | None = None,
    sectors: int | Iterable[int] | None = None,
    folder: str | os.PathLike | None = None,
) -> list[Path]:
    """The files that `fetch` reads."""
    if not (isinstance(name, str) and name.strip()):
        raise ValueError(f"fetch needs a star's name, such as 'TIC 150428135'; got {name!r}.")
    mission = {known.lower(): known for known in _MISSIONS}.get(str(mission).lower(), mission)
    wanted: list[Any] = (
        list(sectors) if isinstance(sectors, Iterable) else [sectors] * (sectors is not None)
    )
    rules = {
        "mission": params.NONE | params.choice(*_MISSIONS),
        "sectors": params.NONE | params.several(params.integer(0)),
    }
    params.check(
        "fetch", rules, {"mission": mission, "sectors": None if sectors is None else wanted}
    )
    found = _search(name, {k: v for k, v in (("mission", mission), ("author", author)) if v})
    products = _best_of_each_season(_products(found.table))
    if missing := sorted(set(wanted) - {product.number for product in products}):
        there = ", ".join(product.season for product in products)
        raise ValueError(f"The archive has no light curve of {name} in {missing}, only {there}.")
    chosen = [product for product in products if not wanted or product.number in wanted]
    return [_download(found, product, name, folder) for product in chosen]


def _search(name: str, filters: dict[str, str]) -> Any:
    try:
        import lightkurve
    except ImportError as error:
        raise ImportError("Fetching needs lightkurve: pip install lightkurve") from error
    try:
        found = lightkurve.search_lightcurve(name, **filters)
    except Exception as error:  # requests and astroquery each have their own kinds
        raise ConnectionError(
            f"The archive (MAST) did not answer the search for {name}; check the network. The"
            f" cause: {type(error).__name__}: {error}"
        ) from error
    if len(found) == 0:  # lightkurve only logs that it could not resolve a name
        narrowed = "".join(f" with {key} {value}" for key, value in filters.items())
        raise ValueError(
            f"The archive has no light curve of {name!r}{narrowed}, or does not know the name. Try"
            " its TIC, KIC or EPIC number."
        )
    return found


def _products(table: Any) -> list[_Product]:
    """The rows of the star that is nearest to the name's position in each mission."""
    distances = table["distance"] if "distance" in table.colnames else [0.0] * len(table)
    rows = zip(table["mission"], table["author"], table["exptime"], distances, strict=True)
    products = [
        _Product(row, str(season), str(author), float(exposure), float(distance))
        for row, (season, author, exposure, distance) in enumerate(rows)
    ]
    nearest = {p.mission: p.distance for p in sorted(products, key=lambda p: -p.distance)}
    return [p for p in products if not p.distance > nearest[p.mission] + _SAME_STAR]


def _best_of_each_season(products: list[_Product]) -> list[_Product]:
    best = {p.season: p for p in sorted(products, key=lambda p: (p.rank, p.row), reverse=True)}
    return sorted(best.values(), key=lambda p: (p.mission, p.number or 0, p.season))


def _download(found: Any, product: _Product, name: str, folder: Any) -> Path:
    where = {}
    if folder is not None:
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
        where = {"download_dir": str(Path(folder).expanduser())}
    try:
        return Path(found[product.row].download(**where).meta["FILENAME"])
    except Exception as error:
        raise OSError(
            f"The download of {name}, {product.season} ({product.author}), failed or is damaged."
            f" If a file is named here, delete it and try again: {' '.join(str(error).split())}"
        ) from error
