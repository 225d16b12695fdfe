"""A time column in days, and the Julian date of its zero."""

import re

import numpy as np

from .._core.columns import FULL_JD, TIME_ORIGINS, as_time
from .._core.sampling import cadence
from .._utils.typing import Floats
from .._utils.units import is_instance
from ._table import OFFSET, Column, Table

_PER_DAY = {"s|secs?|seconds?": 86400, "min|mins|minutes?": 1440, "h|hrs?|hours?": 24}
_SYSTEMS = {"bkjd": "BKJD", "btjd|tbjd|tjd": "BTJD", "mjd|mhjd": "MJD"}
_SCALE = re.compile(r"(?:(?<![A-Z])|(?<=JD)|(?<=TIME))(TDB|UTC|TT|TAI|TCB)(?![A-Z])")
_EARTHBOUND = re.compile(r"(?<![A-Z])(M?H|H?M)?JD")  # dates that are in UTC by custom
# Spacecraft clocks tick evenly: (origin, first and last possible day, cadences in seconds).
# Kepler's prime mission is left out, since its times were also published as BJD - 2454900.
_CLOCKS = (
    ("BKJD", 1860, 3600, (1765.46, 58.849)),
    ("BTJD", 1325, 9000, (1800, 600, 200, 120, 20)),
)


def days_of(table: Table, column: Column) -> tuple[Floats, float | None]:
    """Days, and their origin if the file states it."""
    values = column.checked()
    if getattr(getattr(values, "dtype", None), "kind", "") in ("S", "U"):
        values = _dates(column)
    days, origin = as_time(values)
    if origin is not None:
        return days, origin
    days /= _units_per_day(table, column)
    if FULL_JD < np.fmin.reduce(days) < 2.6e6:
        return days, 0.0
    return days, _stated_origin(table, column)


def other_scale(table: Table, column: Column) -> str | None:
    """Return the time scale, as FITS spells it, if the file states or implies another than TDB."""
    if is_instance(column.values, "astropy.time", "Time"):  # it has been converted
        return None
    label = f"{column.name} {column.unit}".upper()
    stated = _SCALE.search(label) or _SCALE.fullmatch(table.text("TIMESYS").upper())
    if stated:
        return None if stated[1] == "TDB" else stated[1]
    is_date = getattr(getattr(column.values, "dtype", None), "kind", "") in ("M", "S", "U")
    return "UTC" if is_date or _EARTHBOUND.search(label) else None


def infer_origin(days: Floats, column: Column) -> float | None:
    """The origin that the values alone point to, if any."""
    time = np.sort(days[np.isfinite(days)])
    if len(time) < 2:
        return None
    if time[0] > 45000 and time[-1] < 70000:
        # Under a name such as "HJD" these are as likely JD - 2400000, half a day from MJD.
        return None if "jd" in column.key else TIME_ORIGINS["MJD"]
    step = cadence(time) * 86400
    for system, first, last, cadences in _CLOCKS:
        # Times are often rounded to float32 or to five decimals.
        ticks = any(abs(step - seconds) < 0.005 * seconds + 0.5 for seconds in cadences)
        if ticks and first <= time[0] and time[-1] <= last:
            return TIME_ORIGINS[system]
    return None


def _dates(column: Column) -> object:
    import pandas as pd

    try:
        texts = np.asarray(column.values, dtype=str)
        return pd.to_datetime(texts, format="ISO8601", utc=True).tz_localize(None).to_numpy()
    except ValueError:
        raise ValueError(f"column {column.name} holds neither numbers nor ISO dates.") from None


def _units_per_day(table: Table, column: Column) -> float:
    suffix = re.sub(r"^(time|t)(in)?", "", column.key)
    units = [*column.units, suffix]
    if not column.unit and "jd" not in column.key:
        units.append(table.text("TIMEUNIT").lower())
    for pattern, count in _PER_DAY.items():
        if any(re.fullmatch(pattern, unit) for unit in units):
            return count
    return 1


def _stated_origin(table: Table, column: Column) -> float | None:
    label = f"{column.name} {column.unit}".lower()
    if offset := OFFSET.search(label):
        return float(re.sub("[, ]", "", offset[1]))
    for pattern, system in _SYSTEMS.items():
        if re.search(pattern, label):
            return TIME_ORIGINS[system]
    for keyword, zero in (("BJDREF", 0.0), ("MJDREF", TIME_ORIGINS["MJD"]), ("JDREF", 0.0)):
        whole = table.number(f"{keyword}I")
        reference = table.number(keyword)
        if whole is not None:
            reference = whole + (table.number(f"{keyword}F") or 0.0)
        if reference is not None and zero + reference > FULL_JD:
            shift = (table.number("TIMEZERO") or 0.0) / _units_per_day(table, column)
            return zero + reference + shift
    return None
