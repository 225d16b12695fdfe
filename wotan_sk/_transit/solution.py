"""A fitted planet."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.columns import FULL_JD, in_tdb
from .._core.convert import as_curve
from .._core.ephemeris import REACH, nearest
from .._core.sampling import exposures, finite_points, stated_exposure
from .._utils import params
from .._utils.random import as_generator
from .._utils.records import Record
from .._utils.text import with_error, with_limits
from .._utils.typing import Floats
from .._utils.units import is_instance, to_days
from .._utils.warnings import warn
from .draws import DRAWN, FIELDS, draws_of, quantiles_of, skewed_of
from .model import LIMB_DARKENING, Transit, scaled_distance

_TIMES = ("number", "time", "time_err", "depth", "depth_err")


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Record):
    """A transit model that `TransitFit` has fitted, on a circular orbit.

    Each field has an error named ``*_err``: one standard deviation, correlated noise included. What
    could not be measured is NaN. The fields are those of one model, the best at the median impact
    parameter. Where the posterior is skewed, as for a grazing transit, quote `interval` instead.

    Parameters
    ----------
    period, period_err : float
        Days. For a single transit, what its duration and the star's density suggest, above the
        least period that the data allow; NaN if the star's size is unknown. A stated period of
        which the data hold only one transit is kept, with an error of 0.
    t0, t0_err : float
        The centre of the first transit in the data's span, in days on the curve's time axis.
    duration, duration_err : float
        Days from first to fourth contact.
    depth, depth_err : float
        The share of the flux that is lost at mid-transit.
    radius_ratio, radius_ratio_err : float
        The planet's radius over the star's.
    impact, impact_err : float
        The impact parameter in stellar radii.
    a_over_r, a_over_r_err : float
        The orbit's radius in stellar radii.
    density, density_err : float
        The star's density that the transit implies, in solar units.
    planet_radius, planet_radius_err : float
        Earth radii, from ``meta["radius"]``, which is taken to be exact.
    limb_darkening : pair of floats
        The coefficients of the quadratic law.
    period_t0_covariance : float
        Square days.
    time_origin : float or None
        The Julian date of time zero, where the curve stated it.
    ttv_amplitude : float
        Half the range of the transits' times about the best period, in days; 0 unless they vary.
        `period` and `t0` are then their mean, with errors that allow for the variation.
    ttv_sigma : float
        The significance of that variation in standard deviations. It counts from 3, and takes at
        least five transits.
    occultation_depth, occultation_depth_err : float
        The share of the flux that is lost while the planet is behind the star.
    occultation_phase : float
        Where that was measured: at a secondary eclipse if one was found, and else at 0.5.
    dilution : float
        The share of the flux that is from other stars. `depth` is the observed one, and
        `radius_ratio` the true one.
    """

    period: float = math.nan
    period_err: float = math.nan
    t0: float = math.nan
    t0_err: float = math.nan
    duration: float = math.nan
    duration_err: float = math.nan
    depth: float = math.nan
    depth_err: float = math.nan
    radius_ratio: float = math.nan
    radius_ratio_err: float = math.nan
    impact: float = math.nan
    impact_err: float = math.nan
    a_over_r: float = math.nan
    a_over_r_err: float = math.nan
    density: float = math.nan
    density_err: float = math.nan
    planet_radius: float = math.nan
    planet_radius_err: float = math.nan
    limb_darkening: tuple[float, float] = LIMB_DARKENING
    period_t0_covariance: float = math.nan
    time_origin: float | None = None
    ttv_amplitude: float = field(default=math.nan, kw_only=True)
    ttv_sigma: float = field(default=math.nan, kw_only=True)
    occultation_depth: float = field(default=math.nan, kw_only=True)
    occultation_depth_err: float = field(default=math.nan, kw_only=True)
    occultation_phase: float = field(default=math.nan, kw_only=True)
    dilution: float = field(default=0.0, kw_only=True)
    # The other periods that the data allow, and the number of a transit that all of them have.
    _aliases: tuple[float, ...] = ()
    _anchor: int = 0
    _is_single: bool = False
    # A row for each of `_TIMES`.
    _times: Floats = field(default_factory=lambda: np.empty((len(_TIMES), 0)), compare=False)
    # The centre of each transit of a model that follows their times.
    _centres: tuple[float, ...] = field(default=(), kw_only=True)
    # Whether the times turn so seldom in the data that they may run far off beyond them.
    _may_run_off: bool = field(default=False, kw_only=True)
    # The posterior, as the module of that name describes it.
    _ridge: Floats | None = field(default=None, kw_only=True, compare=False)
    # Even quantiles of the period that a single transit suggests.
    _periods: tuple[float, ...] = field(default=(), kw_only=True)

    def samples(self, n: int = 1000, random_state: Any = None) -> Any:
        """Return independent draws from the posterior.

        Parameters
        ----------
        n : int, default=1000
            How many.
        random_state : int, Generator or RandomState, optional
            The seed.

        Returns
        -------
        pandas.DataFrame
            A column for each field that has an ``*_err``, in its unit, and the limb darkening's
            ``u1`` and ``u2`` and the ``dilution``. What could not be measured is NaN.
        """
        import pandas as pd

        params.check("Solution.samples", {"n": params.integer()}, {"n": n})
        return pd.DataFrame(draws_of(self, n, as_generator(random_state)))

    def interval(self, name: str, level: float = 0.68) -> tuple[float, float]:
        """Return the central range of the posterior in which one parameter lies.

        Parameters
        ----------
        name : str
            A column of `samples`, such as "radius_ratio".
        level : float, default=0.68
            The probability between the two limits.

        Returns
        -------
        low, high : float
            The limits, in the field's unit; the same on every call.
        """
        rules = {"name": params.choice(*DRAWN), "level": params.number(0, 1)}
        params.check("Solution.interval", rules, {"name": name, "level": level})
        low, high = quantiles_of(self, [(1 - level) / 2, (1 + level) / 2])[name]
        return low, high

    def _skewed(self) -> dict[str, list[float]]:
        """Return the lower limit, median and upper limit of each field that has no fair error."""
        return skewed_of(self)

    @property
    def transit_times(self) -> Any:
        """A DataFrame of each transit's ``number``, ``time``, ``time_err``, ``depth`` and
        ``depth_err``.

        Times are in days on the curve's axis, and numbers count from `t0`. Where the times vary,
        a transit with an SNR under 5 has the time of a smooth curve through all of them, so the
        errors of such neighbours are not independent.
        """
        import pandas as pd

        return pd.DataFrame(dict(zip(_TIMES, self._times, strict=True))).astype({"number": int})

    def model(self, curve: Any) -> Floats:
        """Return the fitted flux at a curve's times, averaged over its exposures.

        Parameters
        ----------
        curve : light curve
            One star.

        Returns
        -------
        ndarray of shape (n_points,)
            1 out of transit; NaN where there is no time, or if the fit failed.
        """
        curve = as_curve(curve)
        points = finite_points(curve._evolve(flux=np.zeros(len(curve))))
        if math.isnan(self.radius_ratio) or len(points.time) == 0:
            return np.full(len(curve), np.nan)
        shift = (
            0.0
            if self.time_origin is None
            else self.time_origin - curve.meta.get("time_origin", self.time_origin)
        )
        period, distance = self.period, self.a_over_r
        if self._is_single:
            # Any orbit will do whose other transits lie far from these times.
            period = 2 * np.abs(points.time - self.t0 - shift).max() + 50 * self.duration
            distance = scaled_distance(self.duration / period, self.radius_ratio, self.impact)
        planet = Transit(period, 0.0, self.radius_ratio, distance, self.impact, self.limb_darkening)
        offset = points.time - shift - self.t0
        if self._centres:
            centres = np.array(self._centres) + shift
            offset = points.time - centres[nearest(points.time, centres)]
            offset = np.clip(offset, -period / 2, period / 2)
        dimming = planet.dimming(offset, exposures(points.time, stated_exposure(curve)))
        return points.spread(1 - (1 - self.dilution) * dimming, len(curve))

    def predict(self, start: Any, stop: Any) -> Any:
        """Return the transits between two times.

        Parameters
        ----------
        start, stop : float or astropy.time.Time
            Days on the curve's time axis, or full Julian dates if it stated its origin.

        Returns
        -------
        pandas.DataFrame
            ``number``, ``time`` and ``time_err`` in days, on the axis of `start`, and ``period``.
            Where the candidate has `aliases`, the transits at each of these follow. The times are
            those of a strict period. If the measured ones vary, the errors are at least
            `ttv_amplitude`, and where the data hold less than two cycles of that variation, they
            grow with the square of the distance from the data.
        """
        import pandas as pd

        start, stop = (
            in_tdb(value).jd if is_instance(value, "astropy.time", "Time") else to_days(value)
            for value in (start, stop)
        )
        t0 = self.t0
        if start > FULL_JD > t0:
            if self.time_origin is None:
                raise ValueError(
                    "The curve had no meta['time_origin'], so give start and stop on its own axis."
                )
            t0 += self.time_origin
        if max(start, t0) < FULL_JD and REACH < abs(start - t0) < math.inf:
            years = f"{abs(start - t0) / 365.25:.0f} years from the data"
            warn("far time", f"start lies {years}. If it is an MJD, add 2400000.5.")
        tables = [
            self._between(start - t0, stop - t0, period) for period in (self.period, *self._aliases)
        ]
        table = pd.concat(map(pd.DataFrame, tables), ignore_index=True)
        return table.assign(time=table["time"] + t0)

    @property
    def _run_off(self) -> tuple[float, float] | None:
        """The middle orbit of the data and those to either end, if the times may run off beyond."""
        if not (self._may_run_off and self.ttv_amplitude > 0):
            return None
        seen = self._times[0]
        return float(seen[0] + seen[-1]) / 2, float(np.ptp(seen)) / 2

    def _between(self, start: float, stop: float, period: float) -> dict[str, Any]:
        """The transits at one of the allowed periods, in days from `t0`."""
        anchor = self._anchor * self.period
        first, last = ((edge - anchor) / period for edge in (start, stop))
        number = (
            np.arange(math.ceil(first), math.floor(last) + 1)
            if math.isfinite(first + last)
            else np.zeros(0, dtype=int)
        )
        time = anchor + number * period
        orbits = time / self.period
        variance = (
            self.t0_err**2
            + 2 * orbits * self.period_t0_covariance
            + (orbits * self.period_err) ** 2
        )
        if self.ttv_amplitude > 0:
            middle, reach = self._run_off or (0, math.inf)
            growth = np.maximum(2 * ((orbits - middle) / reach) ** 2 - 1, 1)
            variance = variance + (growth * self.ttv_amplitude) ** 2
        return {
            "number": number + (round(anchor / period) if len(time) else 0),
            "time": time,
            "time_err": np.sqrt(variance),
            "period": np.full(len(time), period),
        }

    def __repr__(self) -> str:
        words = {
            name: with_error(getattr(self, name), getattr(self, f"{name}_err")) for name in FIELDS
        }
        words |= {name: with_limits(*limits) for name, limits in self._skewed().items()}
        return f"Solution({', '.join(f'{name}={words[name]}' for name in FIELDS)})"
