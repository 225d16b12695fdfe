"""`read`: from files to one light curve."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._core.columns import TIME_ORIGINS, as_origin
from .._core.light_curve import LightCurve
from .._storage.formats import ReadOptions
from .._utils.typing import Floats
from .._utils.warnings import emit, gathered, once_per_kind
from . import _names, _products, _unnamed
from ._bands import rows_of_band
from ._exposure import exposure_of
from ._flags import good_rows, measured_magnitudes, without_fill_values
from ._further import chosen_columns, instrument_columns
from ._join import join_files
from ._open import open_table
from ._star import star_facts
from ._stored import stored_curve
from ._table import Column, Table
from ._time import days_of, infer_origin, other_scale

_MISSION_OF_ORIGIN = {TIME_ORIGINS["BKJD"]: "Kepler", TIME_ORIGINS["BTJD"]: "TESS"}


def read(
    path: str | os.PathLike | Iterable[str | os.PathLike],
    *,
    time_column: str | int | None = None,
    flux_column: str | int | None = None,
    flux_err_column: str | int | None = None,
    magnitudes: bool | None = None,
    quality: str | int = "default",
    time_origin: str | float | None = None,
    name: str | None = None,
    band: str | None = None,
    columns: Sequence[str | int] | Mapping[str, str | int] | None = None,
) -> LightCurve:
    """Read one star's light curve from a file, or join it from several.

    FITS, ECSV, IPAC, Parquet and delimited text are told apart by their content, gzipped or not,
    up to 512 MiB. Of an archive product, the flux that is free of instrument effects but not yet
    flattened is taken. Where a file is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    path : path or list of paths
        A file, or the files of one star. These are each divided by their median, put on one time
        axis and sorted.
    time_column, flux_column, flux_err_column : str or int, optional
        A column's name, in any letter case, or its position from 0. Default: found by name.
    magnitudes : bool, optional
        Whether the flux column holds magnitudes, which are converted to flux. Default: as its
        name or unit says.
    quality : {"default", "hard", "none"} or int, default="default"
        "default" drops the rows that fail the product's usual quality flags, "hard" also cosmic
        rays and stray light as in lightkurve, and "none" keeps them all. A bitmask drops the rows
        that have any of its bits in the mission's flags. Rows without a time are always dropped.
    time_origin : float or {"BJD", "JD", "MJD", "BKJD", "BTJD"}, optional
        The Julian date of time zero, for files that do not state it.
    name : str, optional
        The star's name. It also vouches that a list of files is of one star.
    band : str, optional
        The filter whose rows to read, in a table that has a column of them.
    columns : list of str or int, or mapping, optional
        Further columns to keep in ``curve.columns``, by name or position; a mapping gives them new
        names. ``x``, ``y``, ``background`` and ``airmass`` are kept wherever a file has them.

    Returns
    -------
    LightCurve
        With time in days. Its ``meta`` has ``name``, ``file``, ``time_column`` and
        ``flux_column``, and ``time_origin``, ``target``, ``mission``, ``product``, ``exposure``
        (days), ``radius``, ``mass`` and ``teff`` where known. It has ``time_scale`` if that is
        not TDB. A file made by `write` gives back the curve that was written.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "star.csv")
    ...     _ = file.write_text("BJD - 2457000;Flux\\n1400,0;1,01\\n1400,5;0,99\\n")
    ...     curve = read(file)
    >>> curve.flux, curve.meta["time_origin"]
    (array([1.01, 0.99]), 2457000.0)
    """
    options = ReadOptions(
        time_column, flux_column, flux_err_column, magnitudes, quality, time_origin, band, columns
    )
    options.check()
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else list(map(Path, path))
    if not paths:
        raise ValueError("read got an empty list of files.")
    with once_per_kind():
        curves = [_read_file(one.expanduser(), options) for one in paths]
        curve = curves[0] if len(curves) == 1 else join_files(curves, paths, name is not None)
    return curve if name is None else curve.with_meta(name=name)


def _read_file(path: Path, options: ReadOptions) -> LightCurve:
    try:
        with gathered() as notes:
            table = open_table(path, tuple(c for c in options[:3] if isinstance(c, str)))
            if table.record is not None and options[:3] == (None,) * 3 and not options.magnitudes:
                curve = stored_curve(table)
                further = chosen_columns(table, options.columns, curve.columns)
                curve = curve.replace(columns={**curve.columns, **further})
            else:
                curve = _table_curve(table, path, options)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    emit(note._replace(star=str(path)) for note in notes)
    unstated = "time_origin" not in curve.meta or curve.meta.get("time_origin_inferred")
    if options.time_origin is None or not unstated:
        return curve
    meta = curve._without_meta("time_origin_inferred").meta
    return curve.replace(meta={**meta, "time_origin": as_origin(options.time_origin)})


def _table_curve(table: Table, path: Path, options: ReadOptions) -> LightCurve:
    if not table.columns or len(table.columns[0].values) == 0:
        raise ValueError("its table has no rows.")
    product = _products.product_of(table)
    time, flux, errors = _choose(table, product, options)
    days, origin = days_of(table, time)
    if origin is None and time.key.startswith("date") and options.time_column is None:
        raise ValueError(
            f"column {time.name} holds plain numbers, which may be a spreadsheet's dates or"
            " YYYYMMDD. If they count days, give time_column and time_origin (2415018.5 for a"
            " spreadsheet's)."
        )
    meta = star_facts(table, path) | {"file": str(path), "time_column": time.name}
    meta |= {"flux_column": flux.name} | ({"product": product.name} if product else {})
    if product and product.mission:
        meta["mission"] = product.mission
    if origin is None and (origin := infer_origin(days, time)) is not None:
        meta["time_origin_inferred"] = True
    if scale := other_scale(table, time):
        meta["time_scale"] = scale
    values = without_fill_values(table, flux, errors)
    keep = np.isfinite(days) & rows_of_band(table, options.band)
    if options.quality != "none":
        mission = meta.get("mission") or _MISSION_OF_ORIGIN.get(origin or 0.0)
        keep &= good_rows(table, product, flux, mission, options.quality)
    if not keep.any():
        raise ValueError(
            "no row has a time and passes the quality flags; quality='none' lifts them."
        )
    if exposure := exposure_of(table, days[keep]):
        meta["exposure"] = exposure
    if options.band is not None:
        meta["band"] = options.band
    spread = None if errors is None else errors.numbers()[keep]
    copied = product is not None and flux.key == "flux"
    build = _builder(table, _products.source_of(table, flux) if copied else flux, options)
    further = instrument_columns(table, (time, flux, errors))
    further |= chosen_columns(table, options.columns, further)
    curve = build(days[keep], values[keep], spread, meta=meta | {"time_origin": origin})
    return curve.replace(columns={name: column[keep] for name, column in further.items()})


def _choose(
    table: Table, product: _products.Product | None, options: ReadOptions
) -> tuple[Column, Column, Column | None]:
    """The columns of time, flux and errors: as given, by product, by name, or by their values."""
    time, flux, errors = (
        None if wanted is None else table.pick(option, wanted)
        for option, wanted in zip(ReadOptions._fields[:3], options[:3], strict=True)
    )
    if not table.named:
        time = time or _unnamed.guess_time(table, [c for c in (flux, errors) if c])
        flux = flux or _unnamed.guess_flux(table, time, options.magnitudes)
        errors = errors or _unnamed.guess_errors(table, flux)
    if product is not None:
        own = _products.has_own_flux(table, product)
        time = time or table.first(*(("time", product.time) if own else (product.time, "time")))
        if flux is None:
            flux = table.pick("flux", "flux") if own else _products.flux_of(table, product)
            errors = errors or (None if own else table.first(*product.errors))
            kind = _products.source_of(table, flux).key if own else flux.key
            errors = errors or _names.errors_of(table, flux)
            flux, errors = _products.about_one(product, kind, flux, errors)
    time, flux = time or _names.time_of(table), flux or _names.brightness_of(table)
    if time is None or flux is None:
        missing = [f"{kind}_column" for kind, c in (("time", time), ("flux", flux)) if c is None]
        raise ValueError(
            f"its column names do not say what to read. Give {' and '.join(missing)}, by name or"
            f" position: {table.listing()}."
        )
    if time is flux:
        raise ValueError(
            f"{time.name} would be both time and flux. Give time_column and flux_column."
        )
    return time, flux, errors or _names.errors_of(table, flux)


def _builder(table: Table, flux: Column, options: ReadOptions) -> Any:
    """The constructor that suits the unit of the flux column."""
    if options.magnitudes is None and not table.named:
        _unnamed.refuse_possible_magnitudes(flux)
    if not (_names.in_magnitudes(flux) if options.magnitudes is None else options.magnitudes):
        return LightCurve
    scale = 1e-3 if "mmag" in flux.units or flux.key.endswith("mmag") else 1.0

    def from_magnitudes(time: Floats, values: Floats, errors: Floats | None, meta: Any) -> Any:
        errors = None if errors is None else scale * errors
        values = measured_magnitudes(scale * values, errors)
        return LightCurve.from_magnitudes(time, values, errors, meta=meta)

    return from_magnitudes
