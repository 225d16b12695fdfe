"""The least-squares fits of a planet at each of some impact parameters, which make its posterior.

The priors are flat in the impact parameter, and nearly so in the logarithm of the radius ratio.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .._model.least_squares import Optimum, Parameter, Problem
from .._model.measure import Transits
from .._transit.model import (
    LIMB_DARKENING,
    blocked_light,
    running_area,
    scaled_distance,
    stellar_density,
)
from .._transit.posterior import MAX_DUTY, VALUES, distance_of, ratio_of, ridge_row
from .._transit.shape import exposure_means
from .._transit.timing import Periodic
from .._utils.typing import Floats
from ._partial import STATED_DURATION
from ._priors import Priors

_REACH = 0.9  # durations from the centre, within which points take part
_NODES = 513  # across the transit: so many that an ingress of 1% of its duration spans five
# The light is computed at fewer places, from the centre to the end, and most densely in the egress.
_PLACES = np.sin(np.linspace(0, np.pi / 2, 65))
_EVEN = np.linspace(-0.5, 0.5, _NODES)
# A row for each place, of what the light there adds to the transit's running integral at each node.
_TO_AREAS = np.array(
    [running_area(_EVEN, np.interp(2 * np.abs(_EVEN), _PLACES, u)) for u in np.eye(len(_PLACES))]
)
_RATIOS = (1e-4, 1.0)  # the limits of the radius ratio, from a large asteroid to a twin star
# Where a faint transit says nothing of the ratio, those limits must still bound its error. So its
# logarithm gets a wide Gaussian prior, with the standard deviation of a flat one between them.
_LOG_RATIO_PRIOR = 2.7
_SHORT_DUTY = 0.02  # the share of an orbit in transit, below which the planet's path is straight
_IMPACTS = (0.0, 0.35, 0.6, 0.75, 0.85, 0.92, 0.97, 1.0, 1.05, 1.25)  # closest near the limb
# The depth of a twin star's eclipse, from barely grazing to central. No planet's transit is deeper.
_TWIN_IMPACTS = np.linspace(1.99, 0, 200)
_TWIN_DEPTHS = blocked_light(_TWIN_IMPACTS, np.full(200, _RATIOS[1]), LIMB_DARKENING)
_NEAR = 0.02  # in the impact parameter: two fits that are closer would differ mostly by rounding
_FINE_IMPACTS = 7  # more are tried where the data fix the impact parameter
_STEPS = 6  # of least squares, since each fit starts close to its optimum
_STEPS_IN_ALL = 12  # that the fits at all impact parameters usually take together
_STEEP = 5.0  # chi-squared between two fits, which is too much to interpolate near the best
_FLANK = 4.0  # a step that hides a minimum counts as steep as its neighbour, divided by this
_HOPELESS = 14.0  # chi-squared above the best (odds of 1,000), beyond which no more are tried
# A prior on the density pulls a fit far from its start. So can nights with half a transit each,
# in which the duration trades off against the times.
_STEPS_FAR = 15
_SMALL = 0.01  # of an error: a step over which all values change linearly
_SHAPE = 3  # the place of the first parameter that changes the shape of the transit


def _areas(ratios: Floats, impact: float, darkening: Any, duty: float) -> Floats:
    """Return the running integral of a transit of unit duration, for each ratio.

    `darkening` has a row of the two coefficients for each.
    """
    angle = np.pi * duty * _PLACES
    along = scaled_distance(duty, ratios, impact)[:, None] * np.sin(angle)
    separation = np.hypot(along, impact * np.cos(angle))
    u1, u2 = np.repeat(darkening, len(angle), axis=0).T
    light = blocked_light(separation.ravel(), np.repeat(ratios, len(angle)), (u1, u2))
    return light.reshape(along.shape) @ _TO_AREAS


@lru_cache(maxsize=64)
def _ladder(impact: float) -> tuple[Floats, Floats]:
    """Return the logarithms of depths at an impact parameter, and of their radius ratios."""
    least = max(impact - 1, 0)
    ratios = least + _RATIOS[0] * ((_RATIOS[1] - least) / _RATIOS[0]) ** np.linspace(0, 1, 40)
    depths = blocked_light(np.full(len(ratios), impact), ratios, LIMB_DARKENING)
    return np.log(depths + 1e-30), np.log(ratios)


@lru_cache(maxsize=1024)
def _fullness(impact: float, rung: int) -> float:
    """Return a short transit's mean depth over its greatest, at one ratio of the `_ladder`."""
    ratio = np.exp(_ladder(impact)[1][rung : rung + 1])
    (area,) = _areas(ratio, impact, [LIMB_DARKENING], _SHORT_DUTY)
    return float(area[-1] / (np.diff(area).max() * (_NODES - 1)))


class Fit:
    """One planet's points, and the priors on its star.

    The parameters are the drift and the shift of its transits in durations, the logarithms of its
    duration over that of the start and of its covering, and then those of the `Priors`.
    """

    def __init__(self, transits: Transits, priors: Priors) -> None:
        signal, noise = transits.signal.primary, transits.noise
        self.timing, self.start, self.priors = signal.timing, signal.shape, priors
        others = transits.dimming - noise.dimming_of(signal)
        problem = Problem.around(signal, _REACH, noise, others, _STEPS_IN_ALL)
        # A spell of bad data is worse than its variance says, which ignores the worst events. So
        # that variance multiplies the errors. Such a transit hardly counts, unless it alone gives
        # the period.
        self.problem = problem.with_errors(transits.number, transits.restlessness)
        self.period = self.timing.period if isinstance(self.timing, Periodic) else 0.0
        self.duty = min(self.start.duration / self.period, MAX_DUTY) if self.period else _SHORT_DUTY
        self.density = priors.density if self.period else None
        self.may_go_far = bool(self.density) or noise.in_visits
        self.undiluted = self.start.depth / (1 - priors.fixed[2])
        self.variance = max(transits.scatter, 1.0) ** 2

    def ridge(self, *, rough: bool = False) -> Floats:
        """Return the posterior at impact parameters that cover all that are probable.

        A `rough` one takes a single step of least squares, at every other impact parameter.
        """
        steps, stride = (1, 2) if rough else (_STEPS, 1)
        fits: dict[float, Optimum] = {}
        for impact in _impacts_for(self.undiluted, stride):
            fits[impact] = self._at(impact, steps)
            if fits[impact].misfit > min(fit.misfit for fit in fits.values()) + _HOPELESS:
                break
        if not rough:
            for outer, inner in pairwise(sorted(fits, reverse=True)):
                fits[inner] = self._better(inner, fits[inner], outer, fits[outer])
        for _ in range(_FINE_IMPACTS):
            if (between := _least_known(fits)) is None:
                break
            fits[between] = self._at(between, steps)
        return np.array([self._row(*fit) for fit in sorted(fits.items())])

    def best_values(self, impact: float) -> Floats:
        """Return the most probable `VALUES` at one impact parameter."""
        return self._values(self._at(impact, _STEPS).values[None], impact)[0]

    def _better(self, impact: float, fit: Optimum, outer: float, neighbour: Optimum) -> Optimum:
        """Return a fit, or a better one that starts from its neighbour's at the impact `outer`.

        A sharp ingress can catch on the noise of single points, where a longer one does not.
        """
        if not 0 < fit.misfit - neighbour.misfit < _HOPELESS:
            return fit
        own, theirs = (np.array(self._parameters(one))[:, 0] for one in (impact, outer))
        starts = own + neighbour.values - theirs
        if np.all((np.abs(starts - fit.values) < np.sqrt(fit.covariance.diagonal()))[:_SHAPE]):
            return fit
        return min(fit, self._at(impact, _STEPS, starts), key=lambda one: one.misfit)

    def _row(self, impact: float, fit: Optimum) -> Floats:
        root = np.linalg.cholesky(fit.covariance)
        mean, *moved = self._values(np.vstack([fit.values, fit.values + _SMALL * root.T]), impact)
        volume = np.log(root.diagonal()).sum()
        return ridge_row(impact, fit.misfit - 2 * volume, mean, (moved - mean).T / _SMALL)

    def _values(self, rows: Floats, impact: float) -> Floats:
        """Return a row of `VALUES` for each row of parameters."""
        values = np.empty((len(rows), len(VALUES)))
        shift, drift = self.problem.shift_and_drift(rows.T)
        values[:, 0], values[:, 1] = self.period + drift, self.timing.t0 + shift
        values[:, 2], values[:, 3] = math.log(self.start.duration) + rows[:, 2], rows[:, _SHAPE]
        values[:, 4:7] = light = self.priors.light(rows[:, _SHAPE + 1 :])
        ratios = ratio_of(impact, rows[:, _SHAPE])
        depths = blocked_light(np.full(len(rows), impact), ratios, (light[:, 0], light[:, 1]))
        values[:, 7] = np.log(np.maximum(depths * (1 - light[:, 2]), 1e-30))
        return values

    def _at(self, impact: float, max_steps: int, starts: Any = None) -> Optimum:
        parameters = self._parameters(impact)
        if starts is not None:
            pairs = zip(parameters, starts, strict=True)
            parameters = [p._replace(start=np.clip(start, p.low, p.high)) for p, start in pairs]
        return self.problem.solve(
            lambda rows: self._model(rows, impact),
            parameters,
            _STEPS_FAR if self.may_go_far else max_steps,
            variance=self.variance,
            misfit_of=(lambda rows: self._density_misfit(rows, impact)) if self.density else None,
        )

    def _model(self, rows: Floats, impact: float) -> Floats:
        """Return the dimming for each row of values. The first rows have the shape of the last."""
        shapes = rows[_SHAPE:]
        ratios = ratio_of(impact, shapes[:, _SHAPE])
        light = self.priors.light(shapes[:, _SHAPE + 1 :])
        areas = _areas(ratios, impact, light[:, :2], self.duty) * (1 - light[:, 2:])
        areas = areas[np.maximum(np.arange(len(rows)) - _SHAPE, -1)]
        durations = self.start.duration * np.exp(rows[:, 2])
        return exposure_means(areas, durations, self.problem.offsets(rows), self.problem.exposure)

    def _density_misfit(self, rows: Floats, impact: float) -> Floats:
        """Return the standard deviations by which each row's density differs from the prior."""
        assert self.density
        ratio = ratio_of(impact, rows[:, _SHAPE])
        distance = distance_of(self.period, self.start.duration * np.exp(rows[:, 2]), ratio, impact)
        return (stellar_density(self.period, distance) - self.density[0]) / self.density[1]

    def _parameters(self, impact: float) -> list[Parameter]:
        """Return starts that keep the depth and the width at half the depth."""
        start, least, depth = self.start, max(impact - 1, 0), math.log(self.undiluted)
        depths, ratios = _ladder(impact)
        covering = math.log(math.exp(np.interp(depth, depths, ratios)) - least)
        limits = math.log(_RATIOS[0]), math.log(_RATIOS[1] - least)
        fullness = _fullness(impact, int(np.abs(depths - depth).argmin()))
        stretch = math.log(start.fullness / fullness)
        longest = math.log(
            self.timing.limited(2 * _REACH * start.duration, MAX_DUTY) / start.duration
        )
        duration = Parameter(min(stretch, longest), 0.3, -2, longest, width=1.0)
        shift = Parameter(0, 0.25, -0.3, 0.3, width=1.0)
        if self.priors.unseen:  # the duration stays as stated, and the seen edge where it is
            duration = duration._replace(start=0.0, width=STATED_DURATION)
            shift = shift._replace(start=self.priors.unseen * (fullness - start.fullness) / 2)
        return [
            Parameter(0, 0.25, -0.3, 0.3, width=1.0),
            shift,
            duration,
            Parameter(covering, 0.5, *limits, centre=covering, width=_LOG_RATIO_PRIOR),
            *self.priors.parameters,
        ]


def _impacts_for(depth: float, stride: int) -> list[float]:
    """Return the impact parameters to try, up to the last at which a twin star gives this depth."""
    last = float(np.interp(depth, _TWIN_DEPTHS, _TWIN_IMPACTS))
    return [impact for impact in _IMPACTS[::stride] if impact < last - _NEAR] + [last]


def _least_known(fits: dict[float, Optimum]) -> float | None:
    """Return the middle of the widest probable step that is too steep to interpolate."""
    impacts, misfits = np.array(sorted((impact, fit.misfit) for impact, fit in fits.items())).T
    misfits -= misfits.min()
    rise = np.abs(np.diff(misfits))
    # A sharp minimum may also hide between two fits that are equally good, beside a steep wall.
    steep = np.maximum(rise, np.maximum(np.append(0, rise[:-1]), np.append(rise[1:], 0)) / _FLANK)
    coarse = (np.minimum(misfits[1:], misfits[:-1]) < 1) & (steep > _STEEP)
    if not coarse.any():
        return None
    step = int(np.argmax(coarse * np.diff(impacts**2)))
    return float(np.sqrt(np.mean(impacts[step : step + 2] ** 2)))
