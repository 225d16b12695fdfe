"""Fitting an `Eclipse` to a star's unbinned points, under its noise."""

import math

import numpy as np

from .._core.ephemeris import fold
from .._utils.typing import Floats
from .eclipse import TYPICAL_INGRESS, Eclipse, total_dimming
from .least_squares import Parameter, Problem
from .weighted import Noise

# Priors, which hold a weak signal near its start and a typical shape, and which a strong one
# overrides: on the times in durations, on the logarithm of the duration, and on the two shapes.
_TIMING, _STRETCH, _INGRESS, _DARKENING = 0.3, 0.4, 0.1, 0.25
_REACH = 1.5  # durations from the centre, within which points take part
_GROWTH = 2.0  # of the duration in one fit, so that it stays within that reach
_MAX_FITS = 5
_MAX_DUTY = 0.4
_MIN_EXPOSURES = 0.25  # a shorter dip looks the same, only deeper


def fit_depth(eclipse: Eclipse, noise: Noise) -> Eclipse:
    """The eclipse with its least-squares depth."""
    shape = total_dimming([eclipse._replace(depth=1.0)], noise.photometry)
    index = np.flatnonzero(shape)
    weight = noise.gram(index, shape[None, index])[0, 0]
    signal = shape @ noise.pull(np.zeros(len(shape)))
    return eclipse._replace(depth=float(signal / weight) if weight > 0 else 0.0)


def fit_eclipse(
    start: Eclipse, noise: Noise, others: Floats, star: Floats, *, keep_period: bool = False
) -> Eclipse:
    """The least-squares eclipse beside the signal `others`.

    `star` is the flux that is eclipsed at each point, as a share of its median.
    """
    for _ in range(_MAX_FITS):
        fitted = _fit_once(start, noise, others, star, keep_period)
        if fitted.duration < 0.99 * _GROWTH * start.duration:
            break
        start = fitted
    return fitted


def _fit_once(
    start: Eclipse, noise: Noise, others: Floats, star: Floats, keep_period: bool
) -> Eclipse:
    points = noise.photometry
    near = (
        np.abs(fold(points.time, start.period, start.t0))
        < _REACH * start.duration + points.exposure
    )
    index = np.flatnonzero(near)
    if len(index) < len(start) or not start.depth > 0:
        return start
    time, exposure, star = points.time[index], points.exposure[index], star[index]
    # About the middle transit, errors in period and epoch are independent.
    number = np.rint((time - start.t0) / start.period)
    t0 = start.t0 + start.period * round(float(number.mean()))
    orbits = max(float(np.ptp(number)) / 2, 1.0)
    width = math.hypot(start.duration, float(exposure.min()))
    drift = 0.0 if keep_period else width / orbits

    def eclipse(values: Floats) -> Eclipse:
        return Eclipse(
            start.period + drift * values[0],
            t0 + width * values[1],
            start.duration * math.exp(values[2]),
            start.depth * values[3],
            *values[4:],
        )

    shortest = min(_MIN_EXPOSURES * exposure.min(), start.duration)
    longest = min(_GROWTH * start.duration, _MAX_DUTY * start.period)
    limits = np.log(np.maximum([shortest, longest], 1e-3 * start.duration) / start.duration)
    parameters = [
        Parameter(0, 0.25, -0.5, 0.5, width=_TIMING),
        Parameter(0, 0.25, -0.5, 0.5, width=_TIMING),
        Parameter(min(limits[1], 0), 0.5, limits[0], limits[1], width=_STRETCH),
        Parameter(1, 2, 0),
        Parameter(start.ingress, 0.4, 0, 1, TYPICAL_INGRESS, _INGRESS),
        Parameter(start.darkening, 1, 0, 2, 1, _DARKENING),
    ]
    problem = Problem(noise, index, others, star * start.dimming(time, exposure))
    best = problem.solve(lambda values: star * eclipse(values).dimming(time, exposure), parameters)
    return eclipse(best.values)
