"""`fetch`: from a star's name to its light curve, through lightkurve."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._storage.formats import ReadOptions
from .._utils import params
from ._archive import Offer, each_cadence_once, number_asked_for, of_one_star, offers_in
from ._open import open_table
from ._read import read

_MISSIONS = ("Kepler", "K2", "TESS")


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
        If the archive has no such light curve, or has several stars at the name's position.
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
    # Without the other authors' rows, a neighbour could be the only star at a name's position.
    filters = {"mission": mission, "author": author if number_asked_for(name) else None}
    found = _search(name, {key: value for key, value in filters.items() if value})
    offers = of_one_star(offers_in(found.table), name)
    products = each_cadence_once(_by_author(offers, author, name))
    if missing := sorted(set(wanted) - {product.number for product in products}):
        there = ", ".join(product.season for product in products)
        raise ValueError(f"The archive has no light curve of {name} in {missing}, only {there}.")
    chosen = [product for product in products if not wanted or product.number in wanted]
    return [_download(found[product.row], product, name, folder) for product in chosen]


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


def _by_author(offers: list[Offer], author: Any, name: str) -> list[Offer]:
    """Return the offers of one author, or of a list of them; all for None."""
    wanted = {str(one).lower() for one in np.ravel(author or "any")}
    own = [offer for offer in offers if wanted & {offer.author.lower(), "any", "all"}]
    if not own:
        others = ", ".join(sorted({offer.author for offer in offers}))
        raise ValueError(
            f"The archive has no light curve of {name!r} with author {author}, only of {others}."
        )
    return own


def _download(row: Any, product: Offer, name: str, folder: Any) -> Path:
    """Return the file of one row of lightkurve's search."""
    where = {}
    if folder is not None:
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
        where = {"download_dir": str(Path(folder).expanduser())}
    try:
        return Path(row.download(**where).meta["FILENAME"])
    except Exception as error:
        # lightkurve also opens the file, and has no reader for some products that `read` knows.
        with suppress(KeyError, OSError, ValueError):
            open_table(path := _in_cache(row.table[0], where.get("download_dir")), ())
            return path
        raise OSError(
            f"The download of {name}, {product.season} ({product.author}), failed or is damaged."
            f" If a file is named here, delete it and try again: {' '.join(str(error).split())}"
        ) from error


def _in_cache(row: Any, folder: str | None) -> Path:
    """Return the path at which astroquery keeps a row's file."""
    from lightkurve.config import get_cache_dir

    names = [row[name] for name in ("obs_collection", "obs_id", "productFilename")]
    return Path(folder or get_cache_dir(), "mastDownload", *names)
