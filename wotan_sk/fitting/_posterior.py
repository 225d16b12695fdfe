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

from .._core.light_curve import LightCurve
from .._core.star import EARTH_RADIUS, stellar_parameters
from .._model.least_squares import Optimum, Parameter, Problem
from .._model.measure import Transits
from .._noise.base import UnfittableError
from .._transit.model import (
    LIMB_DARKENING,
    blocked_light,
    running_area,
    scaled_distance,
    stellar_density,
)
from .._transit.shape import RESOLVED_SNR, exposure_means
from .._transit.solution import Solution
from .._transit.timing import Periodic
from .._utils.statistics import median
from .._utils.typing import Floats
from ._single_orbit import ONE_SIGMA, orbit_of_single
from ._timing import timing_fields

_REACH = 0.9  # durations from the centre, within which points take part
_NODES = 129  # across the transit, which resolves an ingress of 1% of its duration
_RATIOS = (1e-4, 1.0)  # the limits of the radius ratio, from a large asteroid to a twin star
_DARKENING_SPREAD = 0.25  # of the Sun's limb darkening, for cool and hot stars and other passbands
_MAX_DARKENING = 1.5  # times the Sun's, beyond which the limb would be darker than black
_SHORT_DUTY = 0.02  # the share of an orbit in transit, below which the planet's path is straight
_MAX_DUTY = 0.45  # at a half, the planet would touch the star
_IMPACTS = (0.0, 0.35, 0.6, 0.75, 0.85, 0.92, 0.98, 1.05, 1.2, 1.5, 1.8)  # closest near the limb
_FINE_IMPACTS = 7  # more are tried where the data fix the impact parameter
_WEAK = 8.0  # the SNR below which a transit has hardly a shape, and half the impacts serve
_STEPS = 6  # of least squares for a resolved transit, which starts close to its optimum
_HOPELESS = 14.0  # chi-squared above the best (odds of 1,000), beyond which no more are tried
_DRAWS = 1000  # give each error to 3%


def _areas(ratios: Floats, impact: float, darkenings: Floats, duty: float) -> Floats:
    """Return the running integral of a transit of unit duration, for each ratio and darkening."""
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
    """Return the logarithms of depths at an impact parameter, and of their radius ratios."""
    least = max(impact - 1, 0)
    ratios = least + _RATIOS[0] * ((_RATIOS[1] - least) / _RATIOS[0]) ** np.linspace(0, 1, 40)
    return np.log(_depths(ratios, impact) + 1e-30), np.log(ratios)


@lru_cache(maxsize=1024)
def _fullness(impact: float, rung: int) -> float:
    """Return a short transit's mean depth over its greatest, at one ratio of the `_ladder`."""
    (area,) = _areas(np.exp(_ladder(impact)[1][rung : rung + 1]), impact, np.ones(1), _SHORT_DUTY)
    return float(area[-1] / (np.diff(area).max() * (_NODES - 1)))


class _Fit:
    """One planet's points. The parameters are the drift and the shift of its transits in durations,
    the logarithms of its duration and of its depth over those of the start, and the limb darkening.
    """

    def __init__(self, transits: Transits, others: Floats) -> None:
        self.timing, self.start = transits.signal.timing, transits.signal.shape
        self.problem = Problem.around(transits.signal.primary, _REACH, transits.noise, others)
        self.duty = _SHORT_DUTY
        if isinstance(self.timing, Periodic):
            self.duty = min(self.start.duration / self.timing.period, _MAX_DUTY)
        across = np.linspace(-0.5, 0.5, _NODES) * self.start.duration
        self.fullness = self.start.dimming(across, 0.0).mean() / self.start.depth
        self.variance = max(transits.scatter, 1.0) ** 2

    def model(self, rows: Floats, impact: float) -> Floats:
        """Return the dimming for each row of values. Only the last three rows differ in shape."""
        ratios = max(impact - 1, 0) + np.exp(rows[-3:, 3])
        areas = _areas(ratios, impact, rows[-3:, 4], self.duty)[[2, 2, 2, 0, 1, 2]]
        durations = self.start.duration * np.exp(rows[:, 2])
        return exposure_means(areas, durations, self.problem.offsets(rows), self.problem.exposure)

    def parameters(self, impact: float) -> list[Parameter]:
        """Return starts that keep the depth and the width at half the depth."""
        start, least = self.start, max(impact - 1, 0)
        depths, ratios = _ladder(impact)
        ratio = math.exp(np.interp(math.log(start.depth), depths, ratios))
        rung = int(np.abs(depths - math.log(start.depth)).argmin())
        stretch = math.log(self.fullness / _fullness(impact, rung))
        longest = math.log(
            self.timing.limited(2 * _REACH * start.duration, _MAX_DUTY) / start.duration
        )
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
        """Return the fits at impact parameters that cover all that are probable."""
        steps = 1 if snr < _WEAK else 2 if snr < RESOLVED_SNR else _STEPS
        fits: dict[float, Optimum] = {}
        for impact in _IMPACTS[:: 2 if snr < _WEAK else 1]:
            if math.exp(_ladder(impact)[0][-1]) < self.start.depth and fits:
                break
            fits[impact] = self.at(impact, steps)
            if fits[impact].misfit > min(fit.misfit for fit in fits.values()) + _HOPELESS:
                break
        for _ in range(_FINE_IMPACTS):
            if (between := _least_known(fits)) is None:
                break
            fits[between] = self.at(between, steps)
        return dict(sorted(fits.items()))


def _least_known(fits: dict[float, Optimum]) -> float | None:
    """Return the middle of the widest probable step that is too steep to interpolate."""
    impacts, misfits = np.array(sorted((impact, fit.misfit) for impact, fit in fits.items())).T
    misfits -= misfits.min()
    coarse = (np.minimum(misfits[1:], misfits[:-1]) < 1) & (np.abs(np.diff(misfits)) > 9)
    if not coarse.any():
        return None
    step = int(np.argmax(coarse * np.abs(np.diff(misfits))))
    return float(np.sqrt(np.mean(impacts[step : step + 2] ** 2)))


@cache
def _normal_draws(count: int) -> Floats:
    """Return rows of `count` numbers, with just the mean and covariance of a standard normal."""
    draws = np.random.default_rng(0).normal(size=(_DRAWS, count))
    return np.linalg.solve(np.linalg.cholesky(np.cov(draws.T)), (draws - draws.mean(axis=0)).T).T


def _draws(fits: dict[float, Optimum]) -> tuple[Floats, Floats, Any]:
    """Return impact parameters at even quantiles, the other parameters, and the best fit."""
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
    """Return the planet's parameters for fitted values. Only a periodic one has an orbit."""
    shift, drift = fit.problem.shift_and_drift(values)
    duration = fit.start.duration * np.exp(values[2])
    darkening = np.clip(values[4], 0, _MAX_DARKENING)
    ratio = np.maximum(impact - 1, 0) + np.exp(np.minimum(values[3], 0))
    derived = {
        "t0": fit.timing.t0 + shift,
        "duration": duration,
        "depth": blocked_light(np.atleast_1d(impact), ratio, _law(darkening)),
        "radius_ratio": ratio,
        "impact": impact,
    }
    if not isinstance(fit.timing, Periodic):
        return derived
    period = fit.timing.period + drift
    a_over_r = scaled_distance(np.minimum(duration / period, _MAX_DUTY), ratio, impact)
    return derived | {
        "period": period,
        "a_over_r": a_over_r,
        "density": stellar_density(period, a_over_r),
    }


def fit_planet(
    curve: LightCurve, transits: Transits, aliases: tuple[float, ...] = (), *, quick: bool = False
) -> Solution:
    """Return the solution for a signal of a curve; if `quick`, in the few steps of a weak one."""
    points, is_single = transits.noise.points, not isinstance(transits.signal.timing, Periodic)
    if not points.relative:
        raise UnfittableError(
            "its flux is centred on zero, so a depth is no share of the star's light."
        )
    if not (transits.is_dip and transits.snr > 1):
        raise UnfittableError("the flux has no dip where the transits should be.")
    others = transits.dimming - transits.noise.dimming_of(transits.signal.primary)
    fit, snr = _Fit(transits, others), 0.0 if quick else transits.snr
    impacts, values, best_at = _draws(fit.ridge(snr))
    draws, impact = _derived(fit, impacts, values.T), median(impacts)
    # Between the impacts that were tried, a strong transit needs a fit of its own.
    chosen = fit.at(impact, _STEPS).values if snr > RESOLVED_SNR else best_at(impact)
    best = {name: float(np.squeeze(value)) for name, value in _derived(fit, impact, chosen).items()}
    low, high = np.quantile(list(draws.values()), ONE_SIGMA, axis=1)
    errors = dict(zip(draws, ((high - low) / 2).tolist(), strict=True))
    star, covariance = stellar_parameters(curve), np.zeros((2, 2))
    if is_single:
        for name, (value, error) in orbit_of_single(star, transits, draws).items():
            best[name], errors[name] = value, error
    else:
        covariance = np.cov(draws["period"], draws["t0"])
    size = (star[0] or math.nan) / EARTH_RADIUS
    best["planet_radius"], errors["planet_radius"] = (
        size * best["radius_ratio"],
        size * errors["radius_ratio"],
    )
    fields: dict[str, Any] = best | {f"{name}_err": error for name, error in errors.items()}
    return Solution(
        **fields | timing_fields(transits, best.get("period", math.nan), best["t0"], covariance),
        limb_darkening=_law(float(np.clip(chosen[4], 0, _MAX_DARKENING))),
        time_origin=curve.meta.get("time_origin"),
        _aliases=tuple(period for period in aliases if not _skips_transits(period, transits)),
        _anchor=int(transits.number[np.argmax(transits.weight)]),
        _is_single=is_single,
    )


def _skips_transits(alias: float, transits: Transits) -> bool:
    """Return whether an alias keeps only some of the transits, and so predicts no further ones."""
    multiple = alias / getattr(transits.signal.timing, "period", math.nan)
    is_whole = abs(multiple - np.rint(multiple)) < 1e-3
    return bool(is_whole and np.any(np.diff(transits.number) % max(round(multiple), 1)))
