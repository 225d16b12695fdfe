"""The rows that a file marks as bad: by its quality flags, or by a fill value."""

import numpy as np

from .._utils.typing import Bools, Floats
from .._utils.warnings import warn
from ._names import in_magnitudes
from ._products import ANY_BIT, KEPLER_BITS, TESS_BITS, Product, source_of
from ._table import Column, Table

_USUAL_COLUMNS = ("quality", "sapquality")
# What lightkurve's "hard" adds: cosmic rays, and sensitivity dropouts and possible thruster firings
# or stray light.
_HARD = {KEPLER_BITS: 1664431, TESS_BITS: 24319}
_ZTF_BITS = 1 << 15  # clouds or the Moon; the lower bits mark single suspect pixels
# A high background, another star in the field, the Sun-pointing mode, or doubts of the two teams
# that reduced the data. The other bits only say that one team had no value.
_HIPPARCOS_BITS = 1 << 3 | 1 << 4 | 1 << 5 | 1 << 7 | 1 << 8
_HIPPARCOS_COLUMNS = ("dataqualityflag", "qualityflag", "qualityflags", "flags", "flag", "ht4")
_FILL = (99.99, 99.999)  # what surveys write for a measurement that failed
_FAINTEST = 90.0  # magnitudes, from which a value or its error is such a mark


def without_fill_values(table: Table, flux: Column, errors: Column | None) -> Floats:
    """Return the flux, with NaN where its error or its magnitude has the same fill value as it."""
    values = flux.numbers()
    if flux.n_limits:
        warn("limits", f"{flux.n_limits} rows only say 'fainter than', and count as missing.")
    if (suspect := np.isin(values, [*_FILL, *np.array(_FILL, np.float32)])).any():
        magnitudes = (c for c in table.columns if in_magnitudes(c) and not c.problem)
        for other in (c for c in (errors, *magnitudes) if c is not None and c is not flux):
            values[suspect & (other.numbers() == values)] = np.nan
    return values


def measured_magnitudes(values: Floats, errors: Floats | None) -> Floats:
    """Return magnitudes, with NaN for failed ones, and for limits whose error is a fill value."""
    failed = np.abs(values) >= _FAINTEST
    return np.where(failed if errors is None else failed | (errors >= _FAINTEST), np.nan, values)


def good_rows(
    table: Table, product: Product | None, flux: Column, mission: str | None, quality: str | int
) -> Bools:
    """The rows that pass the quality flags."""
    flags = _bad_bits(product, mission, quality) | _bad_bits_of_surveys(table, quality)
    columns = {key: c for key in flags if (c := table.first(key)) is not None and not c.problem}
    good = np.ones(len(flux.values), dtype=bool)
    for key, column in columns.items():
        values = np.nan_to_num(column.numbers(), posinf=0, neginf=0).astype(np.int64)
        good &= (values & flags[key]) == 0
    if isinstance(quality, str) and _is_hipparcos(table) and (accepted := table.first("accepted")):
        good &= accepted.numbers() != 0
    is_cdips = product and product.name == "CDIPS" and isinstance(quality, str)
    letters = table.first(f"irq{source_of(table, flux).key[-1:]}") if is_cdips else None
    if letters is not None:
        good &= np.isin(np.char.strip(np.asarray(letters.values, dtype=str)), ("G", "0"))
    elif not columns and quality not in ("default", 0):
        warn("no flags", f"quality={quality!r} drops nothing: no column of known flags was found.")
    return good


def _bad_bits(product: Product | None, mission: str | None, quality: str | int) -> dict[str, int]:
    """The bits that drop a row, for each column of flags."""
    own = None if product is None else product.flags
    if not isinstance(quality, str):
        return dict.fromkeys(_USUAL_COLUMNS if own is None else list(own)[:1], int(quality))
    if own is None:
        bits = {"Kepler": KEPLER_BITS, "K2": KEPLER_BITS, "TESS": TESS_BITS}.get(mission or "")
        own = dict.fromkeys(_USUAL_COLUMNS, bits) if bits else {}
    flags = dict(own)
    for key, bits in own.items() if quality == "hard" else ():
        flags[key] |= next((hard for usual, hard in _HARD.items() if bits & usual == usual), 0)
    return flags


def _bad_bits_of_surveys(table: Table, quality: str | int) -> dict[str, int]:
    """Return the same for ZTF and Hipparcos, whose tables come in many layouts."""
    usual = {"catflags": _ZTF_BITS}
    usual |= dict.fromkeys(_HIPPARCOS_COLUMNS if _is_hipparcos(table) else (), _HIPPARCOS_BITS)
    if quality == "default":
        return usual
    return dict.fromkeys(usual, ANY_BIT if isinstance(quality, str) else int(quality))


def _is_hipparcos(table: Table) -> bool:
    """Return whether a table has Hipparcos's magnitudes, by its header or its columns' names."""
    keys = {column.key for column in table.columns}
    is_named = any("hipparcos" in str(value).lower() for value in table.header.values())
    is_laid_out = "accepted" in keys and not keys.isdisjoint(_HIPPARCOS_COLUMNS)
    return "hpmag" in keys or is_laid_out or (is_named and "magnitude" in keys)
