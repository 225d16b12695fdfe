"""How people and pipelines name their columns, as `key_of` spells them, best first."""

import re

import numpy as np

from ._table import Column, Table, key_of

_TIME = (
    "times?",
    "(time|t|tmid)?(bjd|btjd|bkjd|tbjd|tjd)(tdb|utc|tt|time|mid)?",
    "(time|t)?(hjd|bmjd|hmjd|mhjd)(tdb|utc|time)?",
    "(time|t|obs)?(jd|mjd|rjd|juliandate)(tdb|utc|tt|time|obs)?",
    "t|(time|t)(in)?(d|days?|h|hrs?|hours?|min|minutes?|s|secs?|seconds?)|days?|tmid|midtime",
    "datetime|timestamp|dateobs|obstime|(time)?utc(time)?|isot?|date",
)
_BRIGHTNESS = (
    "flux|fluxes",
    "pdc(sap)?flux|pdcsap",
    "(corr?|corrected)flux|flux(corr?|corrected)|fcor|tamflux2",
    "(norm|normali[sz]ed|rel|relative)flux|flux(norm|normali[sz]ed|rel|relative)|relfluxt1n",
    "relfluxt1",
    "sapflux|(raw|aper|aperture|psf)flux|fluxraw|fraw",
    "f|counts?|rate|intensity|brightness|fluxpp[mt]",
    "tammag2",
    "mags?|magnitudes?",
    "([ubvgrizjhkt]|kep|tess|hp|d|delta|diff|rel)mag|mag[ubvgrizjhk2]",
)
_FILLED = 0.9  # of the rows that the fullest time column has
_ERROR_WORDS = ("err", "error", "errors", "errs", "unc", "uncertainty", "sigma", "sig", "std", "e")
_MAGNITUDE = re.compile(r"^(?!.*(flux|image)).*mag|^(irm|tfa|pca)\d$")
_STAR_KEYS = (
    "star starid starname name object objectid target targetid sourceid tic ticid kic kepid epic"
)


def is_time(name: str) -> bool:
    return any(re.fullmatch(pattern, key_of(name)) for pattern in _TIME)


def is_brightness(name: str) -> bool:
    return any(re.fullmatch(pattern, key_of(name)) for pattern in _BRIGHTNESS)


def in_magnitudes(column: Column) -> bool:
    by_unit = any(re.match(r"m?mag", unit) for unit in column.units)
    return by_unit or bool(_MAGNITUDE.search(column.key))


def time_of(table: Table) -> Column | None:
    """The best of the time columns that are filled in; AAVSO leaves its HJD mostly empty."""
    times = [column for column in table.columns if is_time(column.name)]
    filled = [_n_filled(column) for column in times] if len(times) > 1 else [1] * len(times)
    usable = [c for c, count in zip(times, filled, strict=True) if count >= _FILLED * max(filled)]
    return _best(table, _TIME, "time_column", usable)


def _n_filled(column: Column) -> int:
    values = column.values
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "fSU":
        return len(values)
    blank = ~np.isfinite(values) if values.dtype.kind == "f" else np.char.str_len(values) == 0
    return len(values) - int(np.count_nonzero(np.ma.filled(blank, True)))


def brightness_of(table: Table) -> Column | None:
    return _best(table, _BRIGHTNESS, "flux_column", table.columns)


def errors_of(table: Table, flux: Column) -> Column | None:
    """The errors of this very column: by its name, or under a bare "error" right after it."""
    key = flux.key
    spellings = [spelling for word in _ERROR_WORDS for spelling in (key + word, word + key)]
    if "flux" in key:
        spellings.append(key.replace("flux", "fluxerr"))  # AstroImageJ: rel_flux_err_T1
    if re.fullmatch(r"irm\d|ifl\d", key):
        spellings.append(f"{key[:2]}e{key[3]}")  # CDIPS
    column = table.first(*spellings)
    if column is not None:
        return column
    bare: tuple[str, ...] = (*_ERROR_WORDS, "df", "dy", "yerr")
    bare += ("magerr", "merr", "emag") if in_magnitudes(flux) else ("fluxerr", "ferr", "dflux")
    measured = [c for c in table.columns if is_brightness(c.name) or c is flux]
    near = table.columns if len(measured) == 1 else table.after(flux)[:1]
    return next((c for c in near if c.key in bare), None)


def star_column(table: Table) -> Column | None:
    """A column that says which star each row belongs to."""
    return next((column for column in table.columns if column.key in _STAR_KEYS.split()), None)


def _best(
    table: Table, patterns: tuple[str, ...], option: str, among: list[Column]
) -> Column | None:
    for pattern in patterns:
        found = [column for column in among if re.fullmatch(pattern, column.key)]
        # Two time systems describe the same instants; two bands or apertures are a choice.
        if len(found) > 1 and (option == "flux_column" or found[0].key == found[1].key):
            raise ValueError(
                f"{found[0].name!r} and {found[1].name!r} could both be meant. Choose with"
                f" {option}, by name or position: {table.listing()}."
            )
        if found:
            return found[0]
    return None
