"""FITS files: the first table that holds a light curve."""

import io
from typing import Any

import numpy as np

from .._utils.warnings import ignoring
from ._names import is_time
from ._stored import RECORD_EXTENSION
from ._table import Column, Table

_BLOCK = 2880
_TRUNCATED = "the FITS file is truncated or damaged{}. Download it again."


def fits_table(content: bytes) -> Table:
    from astropy.io import fits
    from astropy.utils.exceptions import AstropyWarning

    # Archives break the standard in harmless ways; truncation, also a mere warning, is checked.
    with ignoring(category=AstropyWarning):
        try:
            with fits.open(io.BytesIO(content), lazy_load_hdus=False) as hdus:
                _check_complete(hdus, content)
                tables = [hdu for hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU)]
                return _light_curve_table(hdus, tables)
        except (OSError, TypeError, KeyError, IndexError, fits.VerifyError) as error:
            raise ValueError(_TRUNCATED.format(f" ({error})")) from None


def _check_complete(hdus: Any, content: bytes) -> None:
    place = hdus.fileinfo(len(hdus) - 1)
    end = place["datLoc"] + hdus[-1].size
    if end > len(content):
        raise ValueError(_TRUNCATED.format(f": it has {len(content):,} of at least {end:,} bytes"))
    padded = -(-end // _BLOCK) * _BLOCK
    if content[padded : padded + 1] == b"X":
        raise ValueError(_TRUNCATED.format(": it ends inside a header"))
    if "WSKFMT" in hdus[0].header and RECORD_EXTENSION not in hdus:
        raise ValueError(_TRUNCATED.format(f": its {RECORD_EXTENSION} extension is missing"))


def _light_curve_table(hdus: Any, tables: list[Any]) -> Table:
    if not tables:
        if not any(hdu.size for hdu in hdus):
            raise ValueError(_TRUNCATED.format(": it has a header and no data"))
        raise ValueError("it holds images (a pixel file) and no table. Do photometry on it first.")
    hdu = next((t for t in tables if any(map(is_time, t.columns.names))), tables[0])
    columns = _columns(hdu)
    # A data-validation series keeps the mission's flux in a later table of the same cadences.
    if "LC_INIT" in hdu.columns.names:
        later = (
            t for t in tables if t.name.upper() == "STATISTICS" and len(t.data) == len(hdu.data)
        )
        columns += [c for t in later for c in _columns(t) if c.name not in hdu.columns.names]
    header = {**_keywords(hdu.header), **_keywords(hdus[0].header)}
    # The table's own time keywords outrank the primary header's.
    header |= {k: v for k, v in _keywords(hdu.header).items() if "REF" in k or "TIME" in k}
    record = bytes(hdus[RECORD_EXTENSION].data).decode() if RECORD_EXTENSION in hdus else None
    return Table(columns, header, record=record)


def _columns(hdu: Any) -> list[Column]:
    return [Column(c.name, _values(hdu.data[c.name], c), c.unit or "") for c in hdu.columns]


def _values(data: Any, column: Any) -> Any:
    values = np.asarray(data)
    if values.shape[1:] == (2,) and (column.coord_type or is_time(column.name)):
        return values.sum(axis=1)  # the FITS standard's pair of doubles, as astropy writes a Time
    if column.null is not None and values.dtype.kind in "iu":
        return np.ma.masked_equal(values, column.null + (column.bzero or 0))
    return values


def _keywords(header: Any) -> dict[str, Any]:
    from astropy.io.fits import VerifyError

    keywords = {}
    for card in header.cards:
        try:
            value = card.value
        except VerifyError:
            continue
        if isinstance(value, str | int | float) and value != "":
            keywords[card.keyword] = value
    return keywords
