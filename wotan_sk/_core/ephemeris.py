"""When a planet transits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._utils import params
from .._utils.typing import Bools, Floats
from .._utils.units import is_instance, is_missing, to_days, unit_of
from .columns import FULL_JD

# Days from the data beyond which an epoch must have another origin. MJD is 150 years from the
# missions' axes, and reduced Julian dates look the same but for half a day, so neither is guessed.
# A full Julian date has no such rival, and may be historical.
_REACH, _REACH_OF_DATES = 110 * 365.25, 1000 * 365.25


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


@dataclass(frozen=True)
class Ephemeris:
    """When a planet transits.

    Parameters
    ----------
    period : float or Quantity
        Orbital period in days; ``inf`` for a planet of which one transit is known.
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

    def phase(self, curve: TimeAxis) -> Floats:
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


def epoch_on(curve: TimeAxis, t0: float) -> float:
    """An epoch on the curve's own time axis."""
    finite = curve.time[np.isfinite(curve.time)]
    if len(finite) == 0:
        return t0
    is_date, origin = t0 > FULL_JD, curve.meta.get("time_origin")
    epoch = t0 - origin if is_date and origin is not None and finite[0] <= FULL_JD else t0
    distance = max(finite.min() - epoch, epoch - finite.max())
    if not distance > (_REACH_OF_DATES if is_date else _REACH):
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
            return Ephemeris(planet["period"], planet["t0"], planet["duration"])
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
