"""A star's size, and the orbits and transit durations that follow from it."""

import math
from typing import Any

import numpy as np

from .._utils.typing import Days
from .._utils.units import in_unit, is_missing
from .light_curve import LightCurve

# IAU 2015 nominal values.
SOLAR_RADIUS_M = 6.957e8
SOLAR_GM = 1.3271244e20
EARTH_RADIUS = 6.3781e6 / SOLAR_RADIUS_M
_CLOSEST_ORBIT = 2.0  # stellar radii, about where tides tear a planet apart
_GIANT_MASS = 1.5  # solar masses; most large stars are evolved, and have between 1 and 2


def orbit_radius(period: Any, radius: float = 1.0, mass: float = 1.0) -> Any:
    """The semi-major axis in stellar radii, from days and solar units."""
    cube = SOLAR_GM * mass * (period * 86400 / (2 * np.pi)) ** 2
    return cube ** (1 / 3) / (radius * SOLAR_RADIUS_M)


def planet_orbit(period: Any, radius: float, mass: float) -> Any:
    """Return `orbit_radius`, but no less than a planet can survive at."""
    return np.maximum(orbit_radius(period, radius, mass), _CLOSEST_ORBIT)


def t14(period: Days, *, radius: Any = 1.0, mass: Any = 1.0, planet_radius: Any = 0.0) -> Any:
    """Return the duration of a central transit on a circular orbit.

    Parameters
    ----------
    period : float, array or Quantity
        Orbital period in days.
    radius : float or Quantity, default=1.0
        Stellar radius in solar radii.
    mass : float or Quantity, default=1.0
        Stellar mass in solar masses.
    planet_radius : float or Quantity, default=0.0
        Planet radius in Earth radii.

    Returns
    -------
    float or array
        Time from first to fourth contact in days, in the small-angle limit.

    Examples
    --------
    >>> round(24 * t14(365.25), 1)
    13.0
    """
    period = in_unit(period, "d")
    radius, mass = in_unit(radius, "R_sun"), in_unit(mass, "M_sun")
    planet_radius = in_unit(planet_radius, "R_earth")
    for name, value in {"period": period, "radius": radius, "mass": mass}.items():
        if not np.all(np.isfinite(value) & (value > 0)):
            raise ValueError(f"{name} must be positive and finite; got {value}.")
    if not np.all(planet_radius >= 0):
        raise ValueError(f"planet_radius must be 0 or more; got {planet_radius}.")
    chord = 1 + planet_radius * EARTH_RADIUS / radius
    duration = period * chord / (np.pi * orbit_radius(period, radius, mass))
    return float(duration) if np.ndim(duration) == 0 else duration


def meta_number(curve: LightCurve, key: str, unit: str) -> float | None:
    """A positive entry of `meta` in `unit`; None where it has no usable value."""
    value = curve.meta.get(key)
    try:
        number = math.nan if is_missing(value) else float(in_unit(value, unit))
    except (TypeError, ValueError):
        raise ValueError(f"meta[{key!r}] must be a number in {unit}; got {value!r}.") from None
    return number if 0 < number < math.inf else None


def stellar_parameters(curve: LightCurve) -> tuple[float | None, float | None]:
    """The star's radius and mass in solar units, None where `meta` has no usable value."""
    return meta_number(curve, "radius", "R_sun"), meta_number(curve, "mass", "M_sun")


def with_defaults(star: tuple[float | None, float | None]) -> tuple[float, float]:
    """Radius and mass, the Sun's if unknown. Among dwarfs one stands in for the other."""
    radius, mass = star
    return radius or mass or 1.0, mass or min(radius or 1.0, _GIANT_MASS)
