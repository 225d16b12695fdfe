"""When a planet transits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np

from .._utils import params
from .._utils.typing import Bools, Floats, Ints
from .._utils.units import in_unit, is_instance, is_missing, to_days, unit_of
from .columns import FULL_JD, in_tdb

# Days from the data beyond which an epoch must have another origin. MJD is 150 years from the
# missions' axes, and reduced Julian dates look the same but for half a day, so neither is guessed.
# A full Julian date has no such rival, and may be historical.
REACH = 110 * 365.25
_REACH_OF_DATES = 1000 * 365.25


class TimeAxis(Protocol):
    """All that an ephemeris needs of a `LightCurve`, which in turn holds ephemerides."""

    @property
    def time(self) -> Floats: ...

    @property
    def meta(self) -> Mapping[str, Any]: ...


def fold(time: Any, period: float, t0: float) -> Any:
    """Days from the nearest transit centre."""
    elapsed = time - t0
    if math.isinf(period):
        return elapsed
    with np.errstate(invalid="ignore"):
        return elapsed - period * np.rint(elapsed / period)


def nearest(time: Any, centres: Floats) -> Ints:
    """Return the place of the nearest of some ascending `centres`, for each time."""
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, time)


def orbit_numbers(centres: Floats, period: float) -> Ints:
    """Return the orbits from the first of some ascending transits to each."""
    return np.append(0, np.maximum(np.rint(np.diff(centres) / period), 1).cumsum()).astype(int)


def mean_orbit(centres: Floats, rough_period: float) -> tuple[float, float]:
    """Return the period and the first epoch of the straight line through some transits."""
    period, start = np.polyfit(orbit_numbers(centres, rough_period), centres - centres[0], 1)
    return float(period), float(centres[0] + start)


@dataclass(frozen=True)
class Ephemeris:
    """When a planet transits.

    Parameters
    ----------
    period : float or Quantity
        Orbital period in days; ``inf`` for a planet of which one transit is known.
    t0 : float, Quantity or astropy.time.Time
        The centre of any one transit: in days on the light curve's own time axis, or as a full
        Julian date, which is converted through the curve's ``meta["time_origin"]``. A Time
        counts in TDB, whatever its own scale.
    duration : float or Quantity
        Time from first to fourth contact in days.
    times : tuple of float, optional
        The centre of each transit, on the axis of `t0`, if they keep no strict period. There are
        then no other transits, and `period` and `t0` are only their mean. `from_times` sets it.
    """

    period: float
    t0: float
    duration: float
    times: tuple[float, ...] = field(default=(), kw_only=True, repr=False)

    def __post_init__(self) -> None:
        if is_instance(self.t0, "astropy.time", "Time"):
            object.__setattr__(self, "t0", in_tdb(self.t0).jd)
        for name in ("period", "t0", "duration"):
            value = to_days(getattr(self, name), name)
            if not (math.isfinite(value) or (name, value) == ("period", math.inf)) or (
                name != "t0" and value <= 0
            ):
                allowed = "a finite" if name == "t0" else "a positive"
                raise ValueError(f"{name} must be {allowed} number of days; got {value}.")
            object.__setattr__(self, name, value)
        if self.duration >= self.period:
            raise ValueError(
                f"duration ({self.duration} d) must be shorter than period ({self.period} d)."
                " If it is in hours, divide by 24 or pass a Quantity."
            )
        object.__setattr__(self, "times", tuple(_centres(self.times, self.duration).tolist()))
        if len(self.times) > 1 and math.isinf(self.period):
            raise ValueError("Several times have a mean period. Use Ephemeris.from_times.")

    @classmethod
    def from_times(cls, times: Any, duration: Any, *, period: Any = None) -> "Ephemeris":
        """Return the ephemeris of a planet that transits at the given times, and at no others.

        Parameters
        ----------
        times : array-like, Quantity or astropy.time.Time
            The centres of the transits, in any order: in days on the light curve's own time axis,
            or as full Julian dates. Orbits may be left out.
        duration : float or Quantity
            Time from first to fourth contact in days.
        period : float or Quantity, optional
            The rough period in days, by which the orbits are counted. It is needed only if no two
            of the times belong to consecutive orbits.

        Returns
        -------
        Ephemeris
            Its `period` and `t0` are those of the straight line through the times.

        Examples
        --------
        >>> planet = Ephemeris.from_times([1.0, 11.2, 30.9, 41.1], duration=0.2)
        >>> round(planet.period, 2), planet.times
        (9.99, (1.0, 11.2, 30.9, 41.1))
        """
        centres = _centres(times, to_days(duration, "duration"))
        if len(centres) == 0:
            raise ValueError("times must hold at least one transit.")
        if len(centres) == 1:
            return cls(math.inf, centres[0], duration)
        steps = np.diff(centres)
        if period is None:
            period = np.median(steps[steps < 1.5 * steps.min()])
        params.check("Ephemeris.from_times", {"period": params.days()}, {"period": period})
        return cls(*mean_orbit(centres, to_days(period)), duration, times=tuple(centres))

    def __repr__(self) -> str:
        table = f", times=<{len(self.times)} transits>" if self.times else ""
        return f"Ephemeris(period={self.period}, t0={self.t0}, duration={self.duration}{table})"

    def _later(self, days: float) -> "Ephemeris":
        """Return the ephemeris with every transit so many days later."""
        return replace(self, t0=self.t0 + days, times=tuple(np.add(self.times, days)))

    def _on_axis_of(self, curve: TimeAxis) -> "Ephemeris":
        """Return the ephemeris in the days of a curve's own time axis."""
        return self._later(epoch_on(curve, self.t0) - self.t0)

    def phase(self, curve: TimeAxis) -> Floats:
        """Return each point's time from the nearest transit centre.

        Parameters
        ----------
        curve : LightCurve
            The light curve to fold.

        Returns
        -------
        ndarray of shape (n_points,)
            Days, between -period / 2 and period / 2 unless a table of times leaves orbits out.
        """
        if not self.times:
            return fold(curve.time, self.period, epoch_on(curve, self.t0))
        centres = np.array(self._on_axis_of(curve).times)
        return curve.time - centres[nearest(curve.time, centres)]

    def in_transit(self, curve: TimeAxis, padding: float = 1.0) -> Bools:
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


def _centres(times: Any, duration: float) -> Floats:
    """Return transit times as ascending days."""
    if isinstance(times, tuple) and not times:
        return np.zeros(0)
    days = in_tdb(times).jd if is_instance(times, "astropy.time", "Time") else in_unit(times, "d")
    centres: Floats = np.atleast_1d(np.ma.filled(np.ma.asarray(days, dtype=float), np.nan))
    if centres.ndim > 1 or not np.isfinite(centres).all():
        raise ValueError(f"times must be a list of finite numbers of days; got {times!r}.")
    centres = np.sort(centres)
    if (close := np.flatnonzero(np.diff(centres) <= duration)).size:
        raise ValueError(
            f"The transits at {centres[close[0]]} and {centres[close[0] + 1]} lie within one"
            f" duration ({duration} d). Give each transit once, and the duration in days."
        )
    return centres


def epoch_on(curve: TimeAxis, t0: float) -> float:
    """An epoch on the curve's own time axis."""
    finite = curve.time[np.isfinite(curve.time)]
    if len(finite) == 0:
        return t0
    is_date, origin = t0 > FULL_JD, curve.meta.get("time_origin")
    epoch = t0 - origin if is_date and origin is not None and finite[0] <= FULL_JD else t0
    distance = max(finite.min() - epoch, epoch - finite.max())
    if not distance > (_REACH_OF_DATES if is_date else REACH):
        return epoch
    if origin is None:
        mend = "Give t0 on the curve's axis, or as a full Julian date with meta['time_origin'] set."
    else:
        mend = "Give t0 as a full Julian date (an MJD plus 2400000.5), or on the curve's axis."
    raise ValueError(
        f"t0 = {t0} and the times (from {finite[0]:.1f}) have different origins. {mend}"
    )


def as_ephemeris(planet: Any) -> Ephemeris:
    """An Ephemeris from itself, a Candidate, a mapping or a (period, t0, duration) triple."""
    if isinstance(planet, Ephemeris):
        return planet
    try:
        if isinstance(planet, Mapping):
            table = () if is_missing(planet.get("times")) else planet["times"]
            return Ephemeris(planet["period"], planet["t0"], planet["duration"], times=table)
        if hasattr(planet, "ephemeris"):
            return planet.ephemeris
        if hasattr(planet, "period"):
            return Ephemeris(planet.period, planet.t0, planet.duration)
        return Ephemeris(*planet)
    except (TypeError, KeyError, AttributeError):
        raise ValueError(
            f"A planet must be an Ephemeris or hold period, t0 and duration; got {planet!r}."
        ) from None


def as_ephemerides(planets: Any) -> list[Ephemeris]:
    """A list of ephemerides from None, one planet, several, or a table of them."""
    if is_missing(planets):
        return []
    if is_instance(planets, "pandas", "DataFrame"):
        planets = planets.to_dict("records")
    several = isinstance(planets, list | tuple | np.ndarray) and not any(
        np.isscalar(item) or unit_of(item) is not None for item in planets
    )
    return [as_ephemeris(planet) for planet in (planets if several else [planets])]


EPHEMERIDES = params.Rule(
    "None, an Ephemeris or a list of them", lambda value: not isinstance(value, str)
)
