"""Figures of merit that need no search."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._core.convert import as_curves
from .._core.ephemeris import Ephemeris, epoch_on
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._core.sampling import exposures, finite_points, gap_edges, segments_between, stated_exposure
from .._core.truth import as_table, share_recovered
from .._transit.model import LIMB_DARKENING, SINE, Transit
from .._transit.shape import template
from .._utils import params
from .._utils.statistics import robust_std
from .._utils.typing import Days
from .._utils.units import in_unit, is_instance, to_days

TOLERANCE = params.number(0, 1)
_GEOMETRY = ("radius_ratio", "a_over_r", "impact")


def recovery_rate(y_true: Any, y_pred: Any, *, tolerance: float = 0.01) -> float:
    """Return the share of stars whose strongest period is a true one.

    Parameters
    ----------
    y_true : array-like or DataFrame
        True periods in days, one or several a star, or the table of `inject_transits`.
    y_pred : array-like of shape (n_stars,)
        Found periods in days, as a search's ``predict`` gives them; NaN is a miss.
    tolerance : float, default=0.01
        The largest relative error that counts as a match. Multiples of the period do not count.

    Returns
    -------
    float
        From 0 to 1.

    Examples
    --------
    >>> recovery_rate([3.0, [5.0, 8.0]], [6.0, 8.01])
    0.5
    """
    params.check("recovery_rate", {"tolerance": TOLERANCE}, {"tolerance": tolerance})
    return share_recovered(in_unit(y_pred, "d"), y_true, tolerance)


def depth_retention(X: Any, y: Any) -> Any:
    """Return the share of each injected transit's depth that is left in a flattened curve.

    The transit's shape is fitted to the flux by least squares, against the curve's median.

    Parameters
    ----------
    X : light curve or collection of light curves
        Flattened stars.
    y : DataFrame
        The table of `inject_transits`, or any with ``period``, ``t0`` and ``duration`` in days
        and ``depth`` as a share of the flux; a row a star.

    Returns
    -------
    float or ndarray of shape (n_stars,)
        1 for an untouched transit, 0 for an erased one; NaN where no transit has data.

    Examples
    --------
    >>> import numpy as np
    >>> from wotan_sk.datasets import inject_transits
    >>> X, y = inject_transits((np.arange(0, 9, 0.01), np.ones(900)), radius_ratio=0.1)
    >>> depth_retention(X, y).round(2)
    array([1.])
    """
    curves, single = as_curves(X)
    rows = injection_rows(y, len(curves))
    kept = [kept_depth(curve, row) for curve, row in zip(curves, rows, strict=True)]
    return kept[0] if single else np.array(kept)


def injection_rows(y: Any, n_stars: int) -> list[dict[str, Any]]:
    """The rows of a table that describes one transit signal a star."""
    y = as_table(y)
    needed = ["period", "t0", "duration", "depth"]
    if not is_instance(y, "pandas", "DataFrame") or not set(needed) <= set(y):
        raise ValueError(
            f"The depth that is kept needs y to be a table with the columns {needed}, as"
            " inject_transits gives it; periods alone are not enough."
        )
    if len(y) != n_stars:
        raise ValueError(f"y has {len(y)} rows for {n_stars} stars; give one a star.")
    return list(y.to_dict("records"))


def kept_depth(curve: LightCurve, row: dict[str, Any]) -> float:
    """One star's `depth_retention`."""
    points = finite_points(curve)
    if len(points.time) < 3 or not np.isfinite(row["period"]):
        return np.nan
    exposure = exposures(points.time, stated_exposure(curve))
    if set(_GEOMETRY) <= set(row):
        darkening = (row["u1"], row["u2"]) if {"u1", "u2"} <= set(row) else LIMB_DARKENING
        orbit = Transit(row["period"], epoch_on(curve, row["t0"]), *(row[k] for k in _GEOMETRY))
        sine = {name: row[name] for name in SINE} if row.get("ttv", 0) > 0 else {}
        planet = replace(orbit, limb_darkening=darkening, **sine)
        shape = planet.dimming(points.time, exposure) / planet.depth
    else:
        phase = Ephemeris(row["period"], row["t0"], row["duration"]).phase(curve)[points.where]
        shape = template(phase, row["duration"], exposure)
    if not shape.any():
        return np.nan
    return float(shape @ _dimming(curve) / (shape @ shape) / row["depth"])


def _dimming(curve: LightCurve) -> Any:
    """As a share of the star's flux, also where its trend was subtracted."""
    photometry = Photometry.of(curve, 0.0)
    if photometry.relative or curve.trend is None:
        return photometry.dimming
    level = np.nanmedian(curve.trend if curve._gain is None else curve.trend / curve._gain)
    return photometry.dimming / (level if level > 3 * np.nanstd(curve.trend) else 1.0)


def cdpp(X: Any, duration: Days = 6.5 / 24) -> Any:
    """Return the scatter of flattened flux after averaging over a transit's duration.

    A robust stand-in for Kepler's combined differential photometric precision (Christiansen et
    al. 2012, PASP 124, 1279): the standard deviation, from the MAD, of a running mean in time.
    Masked points and windows that reach into a gap are left out.

    Parameters
    ----------
    X : light curve or collection of light curves
        Flattened stars.
    duration : float or Quantity, default=6.5 hours
        Days to average over.

    Returns
    -------
    float or ndarray of shape (n_stars,)
        Parts per million; NaN where there are too few points.

    Examples
    --------
    >>> import numpy as np
    >>> flux = np.random.default_rng(0).normal(1, 1e-3, 100_000)
    >>> round(cdpp((np.arange(100_000) / 400, flux), duration=0.25), -1)
    100.0
    """
    params.check("cdpp", {"duration": params.days()}, {"duration": duration})
    curves, single = as_curves(X)
    values = [_cdpp(curve, to_days(duration)) for curve in curves]
    return values[0] if single else np.array(values)


def _cdpp(curve: LightCurve, duration: float) -> float:
    if curve.mask is not None:
        curve = curve._evolve(flux=np.where(curve.mask, np.nan, curve.flux))
    time = finite_points(curve).time
    if len(time) < 3:
        return np.nan
    total = np.concatenate(([0], np.cumsum(_dimming(curve))))
    means = []
    for part in segments_between(
        gap_edges(time, max(duration / 2, 1.5 * np.median(np.diff(time))))
    ):
        start = np.arange(part.start, part.stop)[time[part] + duration <= time[part.stop - 1]]
        stop = np.maximum(np.searchsorted(time, time[start] + duration - 1e-8), start + 1)
        means.append((total[stop] - total[start]) / (stop - start))
    averaged = np.concatenate(means)
    if len(averaged) < 3:
        return np.nan
    # Coarsely rounded flux can have a MAD of zero, but for rounding, although it scatters.
    scatter, plain = robust_std(averaged), float(averaged.std())
    return 1e6 * (scatter if scatter > 1e-6 * plain else plain)
