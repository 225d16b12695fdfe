"""Transit timing: ephemerides, search candidates and the longest plausible duration."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ._columns import FULL_JD, is_instance, to_days, unit_of
from ._typing import Bools, Days, Floats

if TYPE_CHECKING:
    from ._light_curve import LightCurve

# IAU 2015 nominal values.
SOLAR_RADIUS_M = 6.957e8
SOLAR_GM = 1.3271244e20
EARTH_RADIUS = 6.3781e6 / SOLAR_RADIUS_M


def orbit_radius(period: Any, radius: float = 1.0, mass: float = 1.0) -> Any:
    """The semi-major axis in stellar radii, from days and solar units."""
    cube = SOLAR_GM * mass * (period * 86400 / (2 * np.pi)) ** 2
    return cube ** (1 / 3) / (radius * SOLAR_RADIUS_M)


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


def in_unit(value: Any, unit: str) -> Any:
    """Plain numbers in `unit`; a value without a unit is taken to be in it already."""
    return np.asarray(value if unit_of(value) is None else value.to(unit).value, dtype=float)


def stellar_parameters(curve: LightCurve) -> tuple[float | None, float | None]:
    """The star's radius and mass in solar units, None where `meta` has no usable value."""

    def lookup(key: str, unit: str) -> float | None:
        value = curve.meta.get(key)
        number = math.nan if value is None else float(in_unit(value, unit))
        return number if 0 < number < math.inf else None

    return lookup("radius", "R_sun"), lookup("mass", "M_sun")


def with_defaults(star: tuple[float | None, float | None]) -> tuple[float, float]:
    """Radius and mass, the Sun's if unknown. On the main sequence one stands in for the other."""
    radius, mass = star
    return radius or mass or 1.0, mass or radius or 1.0


def fold(time: Floats, period: float, t0: float) -> Floats:
    """Days from the nearest transit centre."""
    elapsed = time - t0
    with np.errstate(invalid="ignore"):
        return elapsed - period * np.rint(elapsed / period)


@dataclass(frozen=True)
class Ephemeris:
    """When a planet transits.

    Parameters
    ----------
    period : float or Quantity
        Orbital period in days.
    t0 : float, Quantity or astropy.time.Time
        The centre of any one transit: in days on the light curve's own time axis, or as a full
        Julian date, which is converted through the curve's ``meta["time_origin"]``.
    duration : float or Quantity
        Time from first to fourth contact in days.
    """

    period: float
    t0: float
    duration: float

    def __post_init__(self) -> None:
        if is_instance(self.t0, "astropy.time", "Time"):
            object.__setattr__(self, "t0", self.t0.jd)  # type: ignore[attr-defined]
        for name in ("period", "t0", "duration"):
            value = to_days(getattr(self, name), name)
            if not math.isfinite(value) or (name != "t0" and value <= 0):
                allowed = "a finite" if name == "t0" else "a positive"
                raise ValueError(f"{name} must be {allowed} number of days; got {value}.")
            object.__setattr__(self, name, value)
        if self.duration >= self.period:
            raise ValueError(
                f"duration ({self.duration} d) must be shorter than period ({self.period} d)."
                " If it is in hours, divide by 24 or pass a Quantity."
            )

    def phase(self, curve: LightCurve) -> Floats:
        """Return each point's time from the nearest transit centre.

        Parameters
        ----------
        curve : LightCurve
            The light curve to fold.

        Returns
        -------
        ndarray of shape (n_points,)
            Days, between -period / 2 and period / 2.
        """
        return fold(curve.time, self.period, epoch_on(curve, self.t0))

    def in_transit(self, curve: LightCurve, padding: float = 1.0) -> Bools:
        """Return which points lie in a transit.

        Parameters
        ----------
        curve : LightCurve
            The light curve.
        padding : float, default=1.0
            Factor on the duration.

        Returns
        -------
        ndarray of bool, of shape (n_points,)
            True in transit.
        """
        return np.abs(self.phase(curve)) < padding * self.duration / 2


def epoch_on(curve: LightCurve, t0: float) -> float:
    """An epoch on the curve's own time axis."""
    finite = curve.time[np.isfinite(curve.time)]
    if len(finite) == 0 or (t0 > FULL_JD) == (finite[0] > FULL_JD):
        return t0
    if t0 > FULL_JD and "time_origin" in curve.meta:
        return t0 - curve.meta["time_origin"]
    mend = (
        "Set the curve's meta['time_origin'] (such as 'BTJD' or 'BKJD'), or give t0 on its axis."
        if t0 > FULL_JD
        else "Give t0 as a full Julian date too."
    )
    raise ValueError(
        f"t0 = {t0} and the times (from {finite[0]:.1f}) have different origins. {mend}"
    )


def as_ephemeris(planet: Any) -> Ephemeris:
    """An Ephemeris from itself, a Candidate, a mapping or a (period, t0, duration) triple."""
    if isinstance(planet, Ephemeris):
        return planet
    try:
        if isinstance(planet, Mapping):
            return Ephemeris(planet["period"], planet["t0"], planet["duration"])
        if hasattr(planet, "period"):
            return Ephemeris(planet.period, planet.t0, planet.duration)
        return Ephemeris(*planet)
    except (TypeError, KeyError, AttributeError):
        raise ValueError(
            f"A planet must be an Ephemeris or hold period, t0 and duration; got {planet!r}."
        ) from None


def as_ephemerides(planets: Any) -> list[Ephemeris]:
    """A list of ephemerides from None, one planet, several, or a table of them."""
    if planets is None:
        return []
    if is_instance(planets, "pandas", "DataFrame"):
        planets = planets.to_dict("records")
    several = isinstance(planets, list | tuple | np.ndarray) and not any(
        np.isscalar(item) or unit_of(item) is not None for item in planets
    )
    return [as_ephemeris(planet) for planet in (planets if several else [planets])]


class Periodogram(NamedTuple):
    """A search's power (in units of SDE) at each trial period (days, ascending)."""

    period: Floats
    power: Floats


@dataclass(frozen=True)
class Candidate:
    """A periodic transit signal that a search found.

    Depths are fractions of the flux; for flux centred on zero they are in its own unit.
    A vetting figure that the data cannot give is NaN.

    Parameters
    ----------
    period : float
        Days.
    t0 : float
        Centre of the first transit in the data's span, in days on the curve's time axis.
    duration : float
        Days from first to fourth contact.
    depth : float
        Depth at mid-transit.
    sde : float
        Signal detection efficiency: how many standard deviations the peak stands above the
        rest of the periodogram.
    snr : float
        Depth over its uncertainty, correlated noise included.
    n_transits : int
        Number of transits that have data.
    odd_even_difference : float
        Depth of the odd transits minus that of the even ones.
    odd_even_sigma : float
        The size of that difference in standard deviations.
    secondary_depth : float
        Depth half an orbit after the transit.
    secondary_sigma : float
        That depth in standard deviations.
    single_event_share : float
        The strongest transit's share of the signal: about ``1 / n_transits`` for a planet, and
        near 1 for a lone artefact.
    harmonic_distance : float
        Relative distance from the period to the nearest of 1/4, 1/3, 1/2, 1, 2, 3 or 4 times the
        star's rotation period.
    found_by : tuple of str
        The pipelines of an `EnsembleSearch` that found the signal.
    periodogram : tuple of two arrays, or None
        The search's trial periods in days and its power in units of SDE, also as ``.period`` and
        ``.power``.
    """

    period: float
    t0: float
    duration: float
    depth: float
    sde: float
    snr: float
    n_transits: int
    odd_even_difference: float = field(default=math.nan, kw_only=True, repr=False)
    odd_even_sigma: float = field(default=math.nan, kw_only=True, repr=False)
    secondary_depth: float = field(default=math.nan, kw_only=True, repr=False)
    secondary_sigma: float = field(default=math.nan, kw_only=True, repr=False)
    single_event_share: float = field(default=math.nan, kw_only=True, repr=False)
    harmonic_distance: float = field(default=math.nan, kw_only=True, repr=False)
    found_by: tuple[str, ...] = field(default=(), kw_only=True, repr=False)
    periodogram: Periodogram | None = field(default=None, kw_only=True, repr=False, compare=False)

    @property
    def ephemeris(self) -> Ephemeris:
        """The candidate's timing, as `TransitMask` takes it."""
        return Ephemeris(self.period, self.t0, self.duration)
