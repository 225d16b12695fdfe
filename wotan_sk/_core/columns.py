"""Turn whatever holds one column into a float64 vector, converting units and masks."""

from typing import Any

import numpy as np

from .._utils.typing import Bools, Floats, Ints
from .._utils.units import days_per, is_instance, to_days, unit_of

# The Julian date at which each time system reads zero.
TIME_ORIGINS = {"BJD": 0.0, "JD": 0.0, "MJD": 2400000.5, "BKJD": 2454833.0, "BTJD": 2457000.0}
# No mission's own time system comes near this; a larger value is a full Julian date.
FULL_JD = 2.4e6
_FIRST_UTC = 2436934.5  # the Julian date of 1 January 1960
_UNIX_EPOCH_JD = 2440587.5
_SELECTS = (
    "select takes True or False for each point, a list of positions, or a slice of positions. For"
    " a range of time, use select((curve.time > start) & (curve.time < end))."
)


def as_vector(values: Any, name: str) -> Floats:
    """A fresh float64 vector, NaN where `values` is masked."""
    hidden = None
    if isinstance(values, np.ma.MaskedArray):
        hidden, values = np.ma.getmaskarray(values), np.ma.getdata(values)
    elif hasattr(values, "unmasked"):
        hidden, values = values.mask, values.unmasked
    try:
        if is_instance(values, "pandas", "Series"):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        vector = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold real numbers: {error}") from None
    if hidden is not None:
        vector[np.asarray(hidden)] = np.nan
    return _one_dimensional(vector, name)


def _one_dimensional(array: Any, name: str) -> Any:
    if array.ndim == 2 and 1 in array.shape:
        return array.ravel()
    if array.ndim != 1:
        raise ValueError(f"{name} must have shape (n,) or (n, 1); got shape {array.shape}.")
    return array


def as_mask(values: Any) -> Bools:
    """A fresh boolean vector; indices are refused, since they would be misread."""
    array = np.asarray(values)
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise ValueError("mask must hold True or False for each point, not indices or weights.")
    return _one_dimensional(array.astype(bool), "mask")


def as_positions(which: Any, length: int) -> Ints:
    """The positions of the points that flags, positions or a slice choose among `length`."""
    if isinstance(which, slice):
        ends = [end for end in (which.start, which.stop, which.step) if end is not None]
        if np.asarray(ends or [0]).dtype.kind not in "iu":
            raise ValueError(_SELECTS)
    else:
        which = np.asarray(np.ma.filled(which, False) if np.ma.isMaskedArray(which) else which)
        if which.ndim != 1 or (which.dtype.kind not in "biu" and which.size):
            raise ValueError(_SELECTS)
        if which.dtype == bool and len(which) != length:
            raise ValueError(f"select got {len(which)} flags for a curve of {length} points.")
        which = np.flatnonzero(which) if which.dtype == bool else which.astype(np.intp)
        if np.any((which >= length) | (which < -length)):
            raise ValueError(f"select got a position beyond the curve's {length} points.")
    positions = np.arange(length)[which]
    if len(positions) == 0:
        raise ValueError("select chose no points; a light curve needs at least one.")
    return positions


def as_flux(flux: Any, flux_err: Any) -> tuple[Floats, Floats | None]:
    """Flux and errors in the same unit. Errors that are all NaN or zero count as none."""
    unit = unit_of(flux)
    if unit is not None and str(unit).startswith("mag"):
        raise ValueError("flux is in magnitudes; use LightCurve.from_magnitudes(time, magnitudes).")
    values = as_vector(flux, "flux")
    if flux_err is None:
        return values, None
    errors = as_vector(
        np.full(len(values), flux_err) if np.isscalar(flux_err) else flux_err, "flux_err"
    )
    if unit is not None and unit_of(flux_err) is not None:
        errors *= unit_of(flux_err).to(unit)
    usable = len(errors) != len(values) or np.any(np.isfinite(errors) & (errors > 0))
    return values, errors if usable else None


def in_tdb(time: Any) -> Any:
    """Return an astropy Time in TDB, the scale of Kepler's and TESS's times.

    Bare days that only pose as Julian dates stay as they are, and so do dates from before UTC.
    """
    earliest = _FIRST_UTC if time.scale in ("utc", "ut1") else FULL_JD
    is_instant = time.scale != "local" and np.any(np.asarray(time.jd1) > earliest)
    return time.tdb if is_instant else time


def as_time(values: Any) -> tuple[Floats, float | None]:
    """Times in days, and the Julian date of their zero if the input tells it."""
    if is_instance(values, "astropy.time", "TimeDelta"):
        return as_vector(values.jd, "time"), None
    if is_instance(values, "astropy.time", "Time"):
        origin = TIME_ORIGINS.get(values.format.upper(), 0.0)
        instants = in_tdb(values)
        days = (as_vector(instants.jd1, "time") - origin) + as_vector(instants.jd2, "time")
        days[np.ravel(values.mask)] = np.nan
        # lightkurve calls bare times "jd", though they would lie thousands of years ago.
        return days, None if origin == 0 and np.all(~(days > FULL_JD)) else origin
    dtype = getattr(values, "dtype", None)
    kind = getattr(dtype, "kind", "")
    if kind in ("M", "m"):
        stamps = np.asarray(values, dtype=f"{kind}8[us]")
        elapsed = stamps - np.datetime64(0, "us") if kind == "M" else stamps
        days = as_vector(elapsed / np.timedelta64(1, "D"), "time")
        return (days + _UNIX_EPOCH_JD, 0.0) if kind == "M" else (days, None)
    days = as_vector(values, "time")
    if kind == "f" and getattr(dtype, "itemsize", 8) < 8:
        _check_resolution(days, np.dtype(f"f{values.dtype.itemsize}"))
    unit = unit_of(values)
    if unit is not None and str(unit):
        days *= days_per(unit, "time")
    return days, None


def _check_resolution(time: Floats, dtype: np.dtype) -> None:
    distinct = np.unique(time[np.isfinite(time)])
    if len(time) < 3 or len(distinct) == 0:
        return
    resolution = float(np.spacing(dtype.type(np.abs(distinct).max())))
    cadence = float(np.median(np.diff(distinct))) if len(distinct) > 1 else 0.0
    if resolution > cadence / 4:
        raise ValueError(
            f"time is {dtype.name}, which near {distinct[-1]:.0f} resolves only {resolution:.2g} d:"
            " too coarse for the cadence. Load the times again as float64; casting now cannot"
            " bring the lost digits back."
        )


def as_origin(origin: Any) -> float:
    """A time origin, given by name or as a Julian date, as a Julian date."""
    if is_instance(origin, "astropy.time", "Time"):
        return float(in_tdb(origin).jd)
    if not isinstance(origin, str):
        return to_days(origin, "meta['time_origin']")
    if origin.upper() not in TIME_ORIGINS:
        raise ValueError(
            f"meta['time_origin'] must be a Julian date or one of {list(TIME_ORIGINS)};"
            f" got {origin!r}."
        )
    return TIME_ORIGINS[origin.upper()]
