"""A planet's parameters and their errors.

Radius ratio and impact parameter trade off along a curved ridge, which one covariance matrix cannot
describe. So the other parameters are fitted by least squares at each of some impact parameters, and
the Gaussians about these fits are added up, each by its probability. The priors are flat in the
impact parameter and in the logarithm of the radius ratio.
"""

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np

from .._core.ephemeris import fold
from .._core.star import EARTH_RADIUS, orbit_radius, stellar_parameters, t14, with_defaults
from .._noise.scene import Scene, UnfittableError
from .._transit.aliases import least_period
from .._transit.eclipse import total_dimming
from .._transit.eclipse_fit import drop_spoiled
from .._transit.least_squares import Optimum, Parameter, Problem
from .._transit.measure import Transits
from .._transit.model import (
    LIMB_DARKENING,
    blocked_light,
    running_area,
    scaled_distance,
    stellar_density,
)
from .._transit.solution import Solution
from .._transit.template import smeared
from .._transit.timing import timing_excess, transit_times
from .._utils.statistics import median
from .._utils.typing import Floats, Ints

_REACH = 0.9  # durations from the centre, within which points take part
_NODES = 129  # across the transit
_RATIOS, _LADDER = (1e-4, 1.0), np.linspace(0, 1, 40)
# Limb darkening is the Sun's, times a factor that cool and hot stars and the passband change so
# much.
_DARKENING_SPREAD, _MAX_DARKENING = 0.25, 1.5
_SHORT_DUTY, _MAX_DUTY = 0.02, 0.45
_IMPACTS = np.array([0.0, 0.35, 0.6, 0.75, 0.85, 0.92, 0.98, 1.05, 1.2, 1.5, 1.8])
_FINE_IMPACTS, _FINE_SIGMAS = 7, 3.0  # where the data fix the impact: how many, and how far out
_RESOLVED = 25.0  # the SNR from which they may
_WEAK = 8.0  # the SNR below which a transit has hardly a shape, and half the impacts serve
_STEPS = 6
_HOPELESS = 14.0  # chi-squared above the best, beyond which greater impacts are not tried
_DRAWS = 1000
_ONE_SIGMA = [0.1587, 0.8413]
_SPEED_SPREAD = (
    0.1  # of a planet's speed, through a mild eccentricity and the error of the star's density
)


def _areas(ratios: Floats, impact: float, darkenings: Floats, duty: float) -> Floats:
    """The running integrals of transits of unit duration, a row for each ratio and darkening."""
    angle = np.pi * duty / (_NODES // 2) * np.arange(_NODES // 2 + 1)
    along = scaled_distance(duty, ratios, impact)[:, None] * np.sin(angle)
    separation = np.hypot(along, impact * np.cos(angle))
    ratios, darkenings = (np.repeat(values, len(angle)) for values in (ratios, darkenings))
    light = blocked_light(separation.ravel(), ratios, _law(darkenings)).reshape(along.shape)
    half = np.cumsum(light[:, 1:] + light[:, :-1], axis=1) / (2 * (_NODES - 1))
    return half[:, -1:] + np.hstack((-half[:, ::-1], np.zeros((len(half), 1)), half))


def _law(darkening: Any) -> tuple[Any, Any]:
    return darkening * LIMB_DARKENING[0], darkening * LIMB_DARKENING[1]


def _depths(ratios: Floats, impact: float, darkening: float = 1.0) -> Floats:
    return blocked_light(np.full(len(ratios), impact), ratios, _law(darkening))


@lru_cache(maxsize=64)
def _ladder(impact: float) -> tuple[Floats, Floats]:
    """The logarithms of depths at an impact parameter, and of the radius ratios that give them."""
    least = max(impact - 1, 0)
    ratios = least + _RATIOS[0] * ((_RATIOS[1] - least) / _RATIOS[0]) ** _LADDER
    return np.log(_depths(ratios, impact) + 1e-30), np.log(ratios)


@lru_cache(maxsize=1024)
def _fullness(impact: float, rung: int) -> float:
    """A short transit's mean depth over its greatest, at one ratio of the `_ladder`."""
    (area,) = _areas(np.exp(_ladder(impact)[1][rung : rung + 1]), impact, np.ones(1), _SHORT_DUTY)
    return float(area[-1] / (np.diff(area).max() * (_NODES - 1)))


class _Fit:
    """One planet's points. The parameters are the drift and the shift of its transits in durations,
    the logarithms of its duration and of its depth over those of the start, and the limb darkening.
    """

    def __init__(self, transits: Transits, others: Floats, star: Floats) -> None:
        self.start, noise = transits.primary, transits.noise
        start, points = self.start, noise.photometry
        near = (
            np.abs(fold(points.time, start.period, start.t0))
            < _REACH * start.duration + points.exposure
        )
        index: Ints = np.flatnonzero(near)
        signal = (star * total_dimming([start], points))[index]
        self.problem = Problem(noise, index, others, signal)
        drop_spoiled(self.problem, start.train)
        index = self.problem.index
        self.time, self.exposure, self.star = (
            points.time[index],
            points.exposure[index],
            star[index],
        )
        number = np.rint((self.time - start.t0) / start.period)
        self.t0 = start.t0 + start.period * round(float(number.mean()))
        self.width = math.hypot(start.duration, float(self.exposure.min()))
        self.drift = self.width / max(float(np.ptp(number)) / 2, 1.0)
        self.duty = min(start.duration / start.period, _MAX_DUTY)
        across = np.linspace(-0.5, 0.5, _NODES) * start.duration
        self.fullness = start._replace(t0=0.0).dimming(across, 0.0).mean() / start.depth
        self.variance = max(transits.scatter, 1.0) ** 2

    def timing(self, values: Any) -> tuple[Any, Any, Any]:
        """Period, epoch and duration."""
        start = self.start
        return (
            start.period + self.drift * values[0],
            self.t0 + self.width * values[1],
            start.duration * np.exp(values[2]),
        )

    def model(self, rows: Floats, impact: float) -> Floats:
        """The signal for each row of values. Only the last three rows differ in shape."""
        ratios = max(impact - 1, 0) + np.exp(rows[-3:, 3])
        areas = _areas(ratios, impact, rows[-3:, 4], self.duty)[[2, 2, 2, 0, 1, 2]]
        trains = np.column_stack(self.timing(rows.T))
        return self.star * smeared(areas, trains, self.time, self.exposure)

    def parameters(self, impact: float) -> list[Parameter]:
        """Starts that keep the depth and the width at half the depth."""
        start, least = self.start, max(impact - 1, 0)
        depths, ratios = _ladder(impact)
        ratio = math.exp(np.interp(math.log(start.depth), depths, ratios))
        rung = int(np.abs(depths - math.log(start.depth)).argmin())
        stretch = math.log(self.fullness / _fullness(impact, rung))
        longest = math.log(min(2 * _REACH, _MAX_DUTY * start.period / start.duration))
        return [
            Parameter(0, 0.25, -0.3, 0.3, width=1.0),
            Parameter(0, 0.25, -0.3, 0.3, width=1.0),
            Parameter(min(stretch, longest), 0.3, -2, longest, width=1.0),
            Parameter(
                math.log(ratio - least), 0.5, math.log(_RATIOS[0]), math.log(_RATIOS[1] - least)
            ),
            Parameter(1.0, 0.5, 0, _MAX_DARKENING, 1.0, _DARKENING_SPREAD),
        ]

    def at(self, impact: float, max_steps: int) -> Optimum:
        best = self.problem.solve(
            lambda rows: self.model(rows, impact), self.parameters(impact), max_steps
        )
        return Optimum(best.values, best.covariance * self.variance, best.misfit / self.variance)

    def ridge(self, snr: float) -> dict[float, Optimum]:
        """The fits at impact parameters that cover all that are probable."""
        steps = 1 if snr < _WEAK else 2 if snr < _RESOLVED else _STEPS
        fits: dict[float, Optimum] = {}
        for impact in _IMPACTS[:: 2 if snr < _WEAK else 1].tolist():
            if math.exp(_ladder(impact)[0][-1]) < self.start.depth and fits:
                break
            fits[impact] = self.at(impact, steps)
            if fits[impact].misfit > min(fit.misfit for fit in fits.values()) + _HOPELESS:
                break
        for _ in range(_FINE_IMPACTS):
            impact = _least_known(fits)
            if impact is None:
                break
            fits[impact] = self.at(impact, steps)
        return dict(sorted(fits.items()))


def _least_known(fits: dict[float, Optimum]) -> float | None:
    """The middle of the widest probable step over which chi-squared changes too fast to
    interpolate.
    """
    impacts, misfits = np.array(sorted((impact, fit.misfit) for impact, fit in fits.items())).T
    misfits -= misfits.min()
    coarse = (np.minimum(misfits[1:], misfits[:-1]) < 1) & (
        np.abs(np.diff(misfits)) > _FINE_SIGMAS**2
    )
    if not coarse.any():
        return None
    step = int(np.argmax(coarse * np.abs(np.diff(misfits))))
    return float(np.sqrt(np.mean(impacts[step : step + 2] ** 2)))


@cache
def _normal_draws(count: int) -> Floats:
    """Rows of `count` numbers, with exactly the mean and covariance of a standard normal."""
    draws = np.random.default_rng(0).normal(size=(_DRAWS, count))
    return np.linalg.solve(np.linalg.cholesky(np.cov(draws.T)), (draws - draws.mean(axis=0)).T).T


def _draws(fits: dict[float, Optimum]) -> tuple[Floats, Floats, Any]:
    """Impact parameters at even quantiles, the other parameters with them, and the best fit."""
    from scipy.interpolate import PchipInterpolator

    nodes, optima = np.array(list(fits)), list(fits.values())
    values = np.array([fit.values for fit in optima])
    rest = _normal_draws(values.shape[1])
    roots = np.array([np.linalg.cholesky(fit.covariance) for fit in optima])
    if len(nodes) == 1:
        return np.zeros(_DRAWS), values + rest @ roots[0].T, lambda impact: values[0]
    # The prior is flat in the logarithm of the ratio, not of its part that covers the star.
    covering = np.exp(values[:, 3])
    volume = np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1) + np.log(
        covering / (covering + np.maximum(nodes - 1, 0))
    )
    misfit = np.array([fit.misfit for fit in optima]) - 2 * volume
    fine = np.interp(np.linspace(0, len(nodes) - 1, 40 * len(nodes)), np.arange(len(nodes)), nodes)
    density = np.exp(-PchipInterpolator(nodes**2, misfit - misfit.min())(fine**2) / 2)
    below = running_area(fine, density)
    impacts = np.interp((np.arange(_DRAWS) + 0.5) / _DRAWS * below[-1], below, fine)
    best = PchipInterpolator(nodes**2, values)
    nearest = np.searchsorted((nodes[1:] + nodes[:-1]) / 2, impacts)
    return (
        impacts,
        best(impacts**2) + np.einsum("nij,nj->ni", roots[nearest], rest),
        lambda impact: best(impact**2),
    )


def _derived(fit: _Fit, impact: Any, values: Any) -> dict[str, Any]:
    period, t0, duration = fit.timing(values)
    ratio = np.maximum(impact - 1, 0) + np.exp(np.minimum(values[3], 0))
    a_over_r = scaled_distance(np.minimum(duration / period, _MAX_DUTY), ratio, impact)
    darkening = np.clip(values[4], 0, _MAX_DARKENING)
    return {
        "period": period,
        "t0": t0 - period * math.floor(fit.t0 / fit.start.period),
        "duration": duration,
        "depth": blocked_light(np.atleast_1d(impact), ratio, _law(darkening)),
        "radius_ratio": ratio,
        "impact": impact,
        "a_over_r": a_over_r,
        "density": stellar_density(period, a_over_r),
    }


def fit_planet(
    scene: Scene, transits: Transits, aliases: tuple[float, ...] = (), *, rough: bool = False
) -> Solution:
    """The solution for one of a scene's signals; if `rough`, in the few steps of a weak one."""
    points, primary = scene.photometry, transits.primary
    if not points.relative:
        raise UnfittableError(
            "its flux is centred on zero, so a depth is no share of the star's light."
        )
    if not (transits.snr > 1 and len(transits.number) and primary.depth > 0):
        raise UnfittableError("the flux has no dip where the transits should be.")
    others = scene.dimming(but=primary)
    fit = _Fit(transits, others, scene.star)
    snr = 0.0 if rough else transits.snr
    impacts, values, best_at = _draws(fit.ridge(snr))
    draws, impact = _derived(fit, impacts, values.T), median(impacts)
    # Between the impacts that were tried, a strong transit needs a fit of its own.
    chosen = fit.at(impact, _STEPS).values if snr > _RESOLVED else best_at(impact)
    best = {name: float(np.squeeze(value)) for name, value in _derived(fit, impact, chosen).items()}
    low, high = np.quantile(list(draws.values()), _ONE_SIGMA, axis=1)
    errors = dict(zip(draws, ((high - low) / 2).tolist(), strict=True))
    covariance = np.cov(draws["period"], draws["t0"])
    times = transit_times(transits, others, scene.star)
    covariance *= timing_excess(times, best["period"], best["t0"])
    errors["period"], errors["t0"] = np.sqrt(np.diag(covariance)).tolist()
    if transits.is_single:
        covariance[0, 1] = 0
        for name, (value, error) in _orbit_of_single(scene, transits, draws).items():
            best[name], errors[name] = value, error
    size = (stellar_parameters(scene.curve)[0] or math.nan) / EARTH_RADIUS
    best["planet_radius"], errors["planet_radius"] = (
        size * best["radius_ratio"],
        size * errors["radius_ratio"],
    )
    best["t0"] += float(points.origin)
    times[1] += points.origin
    fields: dict[str, Any] = best | {f"{name}_err": error for name, error in errors.items()}
    return Solution(
        **fields,
        limb_darkening=_law(float(np.clip(chosen[4], 0, _MAX_DARKENING))),
        period_t0_covariance=float(covariance[0, 1]),
        time_origin=scene.curve.meta.get("time_origin"),
        _aliases=aliases,
        _anchor=int(transits.number[np.argmax(transits.weight)]),
        _is_single=transits.is_single,
        _times=times,
    )


def _orbit_of_single(
    scene: Scene, transits: Transits, draws: dict[str, Floats]
) -> dict[str, tuple[float, float]]:
    """The orbit on which a planet crosses this star in the time that it took, with errors."""
    star, unknown = stellar_parameters(scene.curve), (math.nan, math.nan)
    if not any(star):
        return dict.fromkeys(("period", "a_over_r", "density"), unknown)
    radius, mass = with_defaults(star)
    chord = np.sqrt(np.maximum((1 + draws["radius_ratio"]) ** 2 - draws["impact"] ** 2, 1e-6))
    speed = np.exp(np.random.default_rng(1).normal(0, _SPEED_SPREAD, _DRAWS))
    periods, least = (
        (draws["duration"] * speed / chord / t14(1.0, radius=radius, mass=mass)) ** 3,
        least_period(transits),
    )
    # If the duration asks for a period that the data rule out, little more is known than the least.
    periods = (
        periods[periods > least]
        if np.mean(periods > least) > 0.02
        else least * np.linspace(1, 3, 50)
    )
    orbit = {"period": periods, "a_over_r": orbit_radius(periods, radius, mass)}
    # The tail toward long periods is the longer one, and sets the error.
    quantiles = {name: np.quantile(values, [0.5, _ONE_SIGMA[1]]) for name, values in orbit.items()}
    return {
        name: (float(middle), float(high - middle)) for name, (middle, high) in quantiles.items()
    } | {"density": unknown}
