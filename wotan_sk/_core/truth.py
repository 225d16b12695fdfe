"""Comparing found periods with known ones."""

from typing import Any

import numpy as np

from .._utils.typing import Bools, Floats
from .._utils.units import in_unit, is_instance, is_missing
from .candidate import Candidate
from .ephemeris import Ephemeris, as_ephemeris, epoch_on, fold
from .light_curve import LightCurve, name_of
from .sampling import finite_points


def as_table(y: Any) -> Any:
    """One row of an injection table as a table; anything else as it is."""
    is_row = is_instance(y, "pandas", "Series") and "period" in y.index
    return y.to_frame().T.infer_objects() if is_row else y


def true_periods(y: Any, n_stars: int) -> list[Floats]:
    """Each star's periods in days, from periods (several a star allowed) or an injection table."""
    y = as_table(y)
    if is_instance(y, "pandas", "DataFrame") or isinstance(y, dict):
        if "period" not in y:
            raise ValueError(f"y needs a column named period; it has {list(y)}.")
        y = y["period"]
    try:
        entries = list(y) if np.iterable(y) and not isinstance(y, str) else [y]
        periods = [_periods_of(entry) for entry in entries]
    except (TypeError, ValueError):
        raise ValueError(
            f"y must hold periods in days or be an injection table; got {y!r}."
        ) from None
    if n_stars == 1 and periods:
        periods = [np.concatenate(periods)]
    if len(periods) != n_stars:
        raise ValueError(f"y has {len(periods)} entries for {n_stars} stars; give one a star.")
    if any(np.any(star <= 0) for star in periods):
        raise ValueError("The periods in y must be positive; give NaN for a star without planets.")
    return [star[np.isfinite(star)] for star in periods]


def null_rows(y: Any, n_stars: int) -> Bools:
    """Which curves an injection table marks as null; none of `n_stars` for any other `y`."""
    y = as_table(y)
    if (is_instance(y, "pandas", "DataFrame") or isinstance(y, dict)) and "null" in y:
        return np.array([flag in (True, "True") for flag in y["null"]], dtype=bool)
    return np.zeros(n_stars, dtype=bool)


def stars_of(y: Any, curves: list[LightCurve]) -> list[Any]:
    """Return the star that each curve is of: from `y`, else its name, else its own place."""
    y = as_table(y)
    if (is_instance(y, "pandas", "DataFrame") or isinstance(y, dict)) and "star" in y:
        return list(y["star"])
    return [name_of(curve, index) for index, curve in enumerate(curves)]


def named_stars(y: Any, curves: list[LightCurve]) -> set[tuple[str, str]]:
    """Return the stars that have a name, each with its radius, as simulated ones share names."""
    pairs = zip(stars_of(y, curves), curves, strict=False)
    return {(name, str(curve.meta.get("radius"))) for name, curve in pairs if isinstance(name, str)}


def _periods_of(entry: Any) -> Floats:
    planets = entry if isinstance(entry, list | tuple) else [entry]
    return np.concatenate(
        [[]] + [np.ravel(in_unit(getattr(planet, "period", planet), "d")) for planet in planets]
    )


def matches(found: Any, periods: Floats, tolerance: float) -> Any:
    """Whether each found period is within a share `tolerance` of any of a star's periods."""
    return np.any(np.abs(np.asarray(found)[..., None] / periods - 1) <= tolerance, axis=-1)


def share_recovered(found: Any, y: Any, tolerance: float) -> float:
    """The share of stars whose found period matches."""
    found = np.atleast_1d(found)
    pairs = zip(found, true_periods(y, len(found)), strict=True)
    hits = [matches(period, known, tolerance) for period, known in pairs]
    return float(np.average(hits, weights=~null_rows(y, len(found))))


def single_transits(y: Any, curves: list[LightCurve]) -> list[Ephemeris | None]:
    """Each star's planet, on its own time axis, if an injection table says it transits once."""
    y = as_table(y)
    if not is_instance(y, "pandas", "DataFrame") or not {"n_transits", "t0", "duration"} <= set(y):
        return [None] * len(curves)
    return [
        Ephemeris(row.period, epoch_on(curve, row.t0), row.duration)
        if row.n_transits == 1 and row.period > np.ptp(finite_points(curve).time) / 2
        else None
        for row, curve in zip(y.itertuples(), curves, strict=False)
    ][: len(curves)]


def known_transits(y: Any, curves: list[LightCurve]) -> list[list[Ephemeris]]:
    """Return each star's planets on its own time axis, as far as `y` says when they transit."""
    y = as_table(y)
    if is_instance(y, "pandas", "DataFrame") or isinstance(y, dict):
        if not {"t0", "duration"} <= set(y):
            return [[] for _ in curves]
        rows = zip(y["period"], y["t0"], y["duration"], strict=True)
        y = [None if any(map(is_missing, row)) else Ephemeris(*row) for row in rows]
    entries = list(y) if np.iterable(y) else [y]
    stars = [list(entry) if isinstance(entry, list | tuple) else [entry] for entry in entries]
    if len(curves) == 1:
        stars = [[planet for star in stars for planet in star]]
    return [
        [as_ephemeris(p)._on_axis_of(curve) for p in star if isinstance(p, Ephemeris | Candidate)]
        for star, curve in zip(stars, curves, strict=True)
    ]


def is_transit_of(event: Candidate, planet: Ephemeris) -> bool:
    """Whether a single event lies within one of a planet's transits."""
    if planet.times:
        return bool(np.abs(np.subtract(event.t0, planet.times)).min() < planet.duration / 2)
    return bool(abs(fold(event.t0, planet.period, planet.t0)) < planet.duration / 2)
