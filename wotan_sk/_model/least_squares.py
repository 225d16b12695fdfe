"""Generalised least squares for a signal, which touches only some of a star's points."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from .._noise.base import Noise, Products
from .._transit.signal import Signal
from .._utils.statistics import weighted_median
from .._utils.typing import Bools, Floats, Ints

_USUAL_STEPS = 4  # of one fit
_MAX_STEPS = 25  # which only a fit along a curved valley needs
_DIFFERENCE = 1e-3  # of a parameter's scale, for derivatives
_LEAST_GAIN = 0.2  # in chi-squared; a step that gains less moves no parameter by half its error
_SPOILED = 6.0  # standard deviations by which an artefact must have changed a transit's depth
_SPOILED_DEPTHS = 1.5  # times the usual depth by which it must differ too, as spots cannot make it
_ROUNDING = 1e-7  # of the signal's chi-squared, below which a gain is an error of rounding


class Parameter(NamedTuple):
    """A start, the size of a fair step, limits, and a Gaussian prior's centre and width."""

    start: float
    scale: float
    low: float = -np.inf
    high: float = np.inf
    centre: float = 0.0
    width: float = np.inf


class Optimum(NamedTuple):
    """The best values, their covariance, and their chi-squared less that of the problem's start."""

    values: Floats
    covariance: Floats
    misfit: float


@dataclass(frozen=True, eq=False)
class Problem:
    """The points `index` in and beside the transits of a signal that is to be fitted.

    The first two parameters of every fit move the transits, in units of their `width`: the first
    moves the outermost ones apart, and the second moves all. Errors in these two are independent.
    """

    products: Products  # of rows of dimmings at these points, under the noise
    index: Ints
    flux: Floats  # that a transit takes its share of
    offset: Floats  # days from the nearest transit of the start
    number: Ints  # of that transit
    exposure: Floats
    start: Floats  # the dimming so far; working from its residuals keeps rounding small
    residuals: Floats  # times the inverse covariance
    snr: float  # of the start
    width: float
    middle: int  # the number of the middle transit
    orbits: float  # from there to the outermost ones; infinite for one, which cannot tell a period

    @classmethod
    def around(
        cls, signal: Signal, reach: float, noise: Noise, others: Floats, steps: int = _USUAL_STEPS
    ) -> "Problem":
        """Return the points within `reach` durations of a transit, beside the dimming `others`.

        All its fits will take about `steps`.
        """
        points, duration, start = noise.points, signal.shape.duration, noise.dimming_of(signal)
        offset, number = signal.timing.offset(points.time), signal.timing.number(points.time)
        residuals = noise.weighted_residuals(others + start)
        index = np.flatnonzero(np.abs(offset) < reach * duration + points.exposure)
        snr = noise.snr(start)
        index = index[
            ~_in_spoiled_transit(
                number[index], start[index], residuals[index], points.weight[index], snr**2
            )
        ]
        width = math.hypot(
            duration, float(points.exposure[index].min(initial=points.exposure.max()))
        )
        seen = number[index] if len(index) else np.zeros(1)
        offset, number, exposure, start, residuals = (
            values[index] for values in (offset, number, points.exposure, start, residuals)
        )
        middle = round(float(seen.mean()))
        has_period = len(np.unique(number[start != 0])) > 1
        orbits = max(float(np.ptp(seen)) / 2, 1.0) if has_period else math.inf
        products, flux = noise.products_at(index, steps), noise.eclipsed_flux[index]
        arrays = flux, offset, number, exposure, start, residuals
        return cls(products, index, *arrays, snr, width, middle, orbits)

    def with_errors(self, numbers: Ints, factors: Floats) -> "Problem":
        """Return the problem with the errors of the transits `numbers` multiplied by `factors`."""
        factor = np.interp(self.number, numbers, factors)
        flux, start, residuals = np.array([self.flux, self.start, self.residuals]) / factor
        return replace(self, flux=flux, start=start, residuals=residuals)

    def shift_and_drift(self, values: Any) -> tuple[Any, Any]:
        """Return the arguments of `Timing.moved` that the first two values stand for."""
        drift = values[0] * self.width / self.orbits
        return values[1] * self.width - self.middle * drift, drift

    def offsets(self, rows: Floats) -> Floats:
        """Return each point's days from its transit, for each row of values."""
        shift, drift = self.shift_and_drift(rows.T[:, :, None])
        return self.offset - shift - drift * self.number

    def solve(
        self,
        model: Callable[[Floats], Floats],
        parameters: list[Parameter],
        max_steps: int = _MAX_STEPS,
        *,
        variance: float = 1.0,
        misfit_of: Callable[[Floats], Floats] | None = None,
    ) -> Optimum:
        """Return the optimum that Levenberg-Marquardt steps reach from the parameters' starts.

        `model` gives the share of the light that is lost at each point, for each row of values.
        The noise has `variance` times the variance of its model. `misfit_of` gives one further
        measurement's misfit for each row, in standard deviations.
        """
        trial, scale, low, high, centre, width = np.array(parameters, dtype=float).T
        prior, damping, lowest, foreseen = width**-2.0, 0.0, np.inf, 1.0
        moves, small = np.eye(len(trial) + 1, len(trial)), _DIFFERENCE * scale
        for _ in range(max_steps):
            steps = np.where(trial + small > high, -small, small)
            rows = self.flux * model(trial + moves * steps)
            rows[:-1] = (rows[:-1] - rows[-1]) / steps[:, None]
            rows[-1] -= self.start
            products, along = self.products(rows), rows @ self.residuals
            products, along = products / variance, along / variance
            if misfit_of:
                further = misfit_of(trial + moves * steps)
                further[:-1] = (further[:-1] - further[-1]) / steps
                products += np.outer(further, further)
            tug = prior * (trial - centre)
            misfit = float(products[-1, -1] - 2 * along[-1] + tug @ (trial - centre))
            if misfit < lowest or lowest == np.inf:
                # A step that gained less than was foreseen has overshot, and so would the next.
                stride = 1 / max(2 - (lowest - misfit) / foreseen, 1)
                values, lowest, damping = trial, misfit, damping / 10
                curvature = products[:-1, :-1] + np.diag(prior)
                slope = along[:-1] - products[:-1, -1] - tug
                held = np.where(slope < 0, values <= low, values >= high)
            else:
                damping = max(10 * damping, 0.1)
            step = np.linalg.solve(_damped(curvature, damping, held), slope)
            gain = step @ slope
            step *= stride / max(1, *np.abs(step / scale).tolist())
            trial = np.minimum(np.maximum(values + step, low), high)
            step = trial - values
            foreseen = max(float(step @ (2 * slope - curvature @ step)), 1e-12)
            if not gain > max(_LEAST_GAIN, _ROUNDING * self.snr**2):
                break
        # The last step is not tried, but taken as the quadratic model foresees it.
        return Optimum(trial, np.linalg.inv(_damped(curvature, 0.0, False)), lowest - foreseen)


def _damped(curvature: Floats, damping: float, held: Bools | bool) -> Floats:
    """Return a curvature that can be inverted, and that keeps the `held` parameters still."""
    return curvature + np.diag(
        (damping + 1e-10) * curvature.diagonal() + np.where(held, 1e150, 1e-150)
    )


def _in_spoiled_transit(
    number: Ints, dimming: Floats, residuals: Floats, weights: Floats, power: float
) -> Bools:
    """Return which points lie in one of the few transits that an artefact has ruined."""
    number = number - number.min(initial=0)
    weight = np.bincount(number, dimming**2 * weights)
    least = 0.05 * weight.max(initial=0)  # a transit with fewer data says nothing of the depth
    seen = weight > least
    if np.count_nonzero(seen) < 3 or not power > 0:
        return np.zeros(len(number), dtype=bool)
    weight = np.maximum(weight, least) * power / weight.sum()
    depths = 1 + np.bincount(number, dimming * residuals) / weight
    usual = weighted_median(depths[seen], weight[seen])
    limit = np.maximum(_SPOILED / np.sqrt(weight), _SPOILED_DEPTHS * usual)
    spoiled = np.abs(depths - usual) > limit
    return spoiled[number] & (np.count_nonzero(spoiled & seen) <= np.count_nonzero(seen) / 3)
