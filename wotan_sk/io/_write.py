"""`write`: one light curve to FITS, ECSV or CSV."""

import gzip
import io
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._core.convert import as_curve
from .._core.light_curve import LightCurve, name_of, time_scale_of
from .._storage.atomic import atomic
from .._storage.formats import WRITTEN_FORMATS
from .._utils.version import __version__
from .._utils.warnings import once_per_kind
from . import _stored


def write(
    curve: Any, path: str | os.PathLike, *, pipeline: Any = None, overwrite: bool = False
) -> None:
    """Write a light curve so that `read` gives it back whole, in this and every later release.

    The file appears complete or not at all.

    Parameters
    ----------
    curve : light curve
        One star, with its mask, trend, columns, ``meta`` and candidates.
    path : path
        Its ending picks the format: ``.fits``, ``.ecsv`` or ``.csv``, each also with ``.gz``.
    pipeline : estimator, optional
        What made the curve. Its classes and parameters are recorded, and come back as
        ``meta["pipeline"]``.
    overwrite : bool, default=False
        Whether to replace an existing file.

    Examples
    --------
    >>> import tempfile
    >>> from wotan_sk import LightCurve, read
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write(LightCurve([0, 1], [1.0, 0.9], meta={"name": "a"}), f"{folder}/a.fits")
    ...     read(f"{folder}/a.fits")
    <LightCurve 'a': 2 points over 1 d>
    """
    if isinstance(curve, str | os.PathLike):
        raise TypeError("write takes the curve first and the path second.")
    curve, path = as_curve(curve), Path(path).expanduser()
    name = path.name.lower()
    render = _WRITERS.get(name.removesuffix(".gz").rpartition(".")[2])
    if render is None:
        raise ValueError(f"{path} must end in .fits, .ecsv or .csv, with or without .gz.")
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists. Give overwrite=True to replace it.")
    with once_per_kind():
        content = render(curve, _stored.stored_record(curve, pipeline))
    with atomic(path) as file:
        file.write(gzip.compress(content, 6, mtime=0) if name.endswith(".gz") else content)


def _fits(curve: LightCurve, record: str) -> bytes:
    from astropy.io import fits

    # With TELESCOP or MISSION, lightkurve would expect that mission's own columns.
    primary = fits.PrimaryHDU()
    primary.header["CREATOR"] = f"wotan_sk {__version__}"
    primary.header["WSKFMT"] = (_stored.version_for(curve), "wotan_sk format version")
    if name_of(curve) is not None:
        name = str(curve.meta["name"])[:60]
        primary.header["OBJECT"] = "".join(c if " " <= c <= "~" else "?" for c in name)
    columns = [
        fits.Column(name.upper(), "L" if name == "mask" else "D", array=values)
        for name, values in _stored.stored_columns(curve).items()
    ]
    columns[0].unit = "d"
    table = fits.BinTableHDU.from_columns(columns, name="LIGHTCURVE")
    origin = curve.meta.get("time_origin")
    if origin is None:
        table.header["TIMESYS"] = ("local", "the time origin is not known")
    else:
        table.header["TIMESYS"] = (time_scale_of(curve), "the time scale")
        table.header["JDREF"] = (origin, "Julian date of time zero")
        table.header["BJDREFI"], table.header["BJDREFF"] = int(origin), origin % 1
    text = fits.ImageHDU(np.frombuffer(record.encode(), np.uint8), name=_stored.RECORD_EXTENSION)
    content = io.BytesIO()
    fits.HDUList([primary, table, text]).writeto(content)
    return content.getvalue()


def _ecsv(curve: LightCurve, record: str) -> bytes:
    from astropy.table import Table

    meta = {"name": name_of(curve), "JDREF": curve.meta.get("time_origin")}
    meta = {key: str(value) for key, value in meta.items() if value is not None}
    table = Table(_stored.stored_columns(curve), units={"time": "d"})
    table.meta = {key: ascii(value)[1:-1] for key, value in meta.items()}
    table.meta[_stored.ECSV_KEY] = record
    content = io.StringIO()
    table.write(content, format="ascii.ecsv")
    return content.getvalue().encode()


def _csv(curve: LightCurve, record: str) -> bytes:
    import pandas as pd

    rows = pd.DataFrame(_stored.stored_columns(curve)).to_csv(
        index=False, na_rep="nan", lineterminator="\n"
    )
    return f"{_stored.CSV_MARK}{_escape_formulas(record)}\n{rows}".encode()


def _escape_formulas(record: str) -> str:
    """The same JSON without "=" and "@", with which a name could start a spreadsheet formula."""
    return record.replace("=", "\\u003d").replace("@", "\\u0040")


_WRITERS = dict(zip(WRITTEN_FORMATS, (_fits, _ecsv, _csv), strict=True))
