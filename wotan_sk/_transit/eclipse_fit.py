"""Fitting an `Eclipse` to a star's unbinned points, under its noise."""

import math
from collections.abc import Iterable

import numpy as np

from .._core.ephemeris import fold
from .._utils.statistics import weighted_median
from .._utils.typing import Floats
from .eclipse import TYPICAL_INGRESS, Eclipse, dimmings, total_dimming
from .least_squares import Parameter, Problem
from .train import TransitTrain
from .weighted import Noise

# Priors, which hold a weak signal near its start and a typical shape, and which a strong one
# overrides: on the times in durations, on the logarithm of the duration, and on the two shapes.
_TIMING, _STRETCH, _INGRESS, _DARKENING = 0.3, 0.4, 0.08, 0.25
_REACH = 1.5  # durations from the centre, within which points take part
_GROWTH = 2.0  # of the duration in one fit, so that it stays within that reach
_OUTGROWN = 0.99 * _GROWTH  # from which a fit gives way to one with a wider reach
_SHARPEST = 0.05  # at a smaller `ingress` the shape stops changing, and a fit would stick
_SECONDARY_KEPT = 4.0  # its SNR, once the star's own lines have had their say
_MAX_FITS = 5
# A transit is spoiled if its depth is off by this many standard deviations and this many depths.
_SPOILED, _SPOILED_DEPTHS = 6.0, 1.5
_SEEN = 0.05  # of the best transit's weight, from which another says something
_MAX_DUTY = 0.4
_MIN_EXPOSURES = 0.25  # a shorter dip looks the same, only deeper


def fit_depth(eclipse: Eclipse, noise: Noise, others: Floats | None = None) -> Eclipse:
    """The eclipse with its least-squares depth, beside the signal `others`."""
    shape = total_dimming([eclipse._replace(depth=1.0)], noise.photometry)
    index = np.flatnonzero(shape)
    problem = Problem(
        noise, index, np.zeros(len(shape)) if others is None else others, shape[index], 0.0
    )
    drop_spoiled(problem, eclipse.train)
    along = float(np.dot(problem.shape, problem.pull))
    return eclipse._replace(depth=along / problem.power if problem.power > 0 else 0.0)


def drop_spoiled(problem: Problem, train: TransitTrain) -> None:
    """Leave out the few transits that an artefact has ruined."""
    points, index, shape = problem.noise.photometry, problem.index, problem.shape
    number = np.rint((points.time[index] - train.t0) / train.period).astype(int)
    number -= number.min(initial=0)
    weight = np.bincount(number, shape**2 * points.weight[index])
    seen = weight > _SEEN * weight.max(initial=0)
    if np.count_nonzero(seen) < 3 or not problem.power > 0:
        return
    weight = np.maximum(weight, _SEEN * weight.max()) * problem.power / weight.sum()
    depths = problem.depth + np.bincount(number, shape * problem.pull) / weight
    usual = weighted_median(depths[seen], weight[seen])
    spoiled = np.abs(depths - usual) > np.maximum(
        _SPOILED / np.sqrt(weight), _SPOILED_DEPTHS * usual
    )
    if spoiled.any() and np.count_nonzero(spoiled & seen) <= np.count_nonzero(seen) / 3:
        problem.keep(~spoiled[number])


def fit_eclipses(
    eclipses: tuple[Eclipse, ...], noise: Noise, others: Floats, star: Floats
) -> tuple[Eclipse, ...]:
    """Fit a primary eclipse and any secondary one, which is dropped if it is not significant."""

    def dimming(chosen: Iterable[Eclipse]) -> Floats:
        return star * total_dimming(chosen, noise.photometry)

    primary = fit_eclipse(eclipses[0], noise, others + dimming(eclipses[1:]), star)
    if len(eclipses) == 1:
        return (primary,)
    # The secondary keeps its phase while the period changes.
    t0 = primary.t0 + fold(eclipses[1].t0, eclipses[0].period, eclipses[0].t0)
    secondary = eclipses[1]._replace(period=primary.period, t0=float(t0))
    secondary = fit_eclipse(secondary, noise, others + dimming([primary]), star, keep_period=True)
    touching = abs(fold(secondary.t0, primary.period, primary.t0)) < min(
        2 * primary.duration, primary.period / 4
    )
    if touching or noise.norm(dimming([secondary])) < _SECONDARY_KEPT:
        return (primary,)
    return tuple(sorted((primary, secondary), key=lambda eclipse: -eclipse.depth))


def fit_eclipse(
    start: Eclipse, noise: Noise, others: Floats, star: Floats, *, keep_period: bool = False
) -> Eclipse:
    """The least-squares eclipse beside the signal `others`.

    `star` is the flux that is eclipsed at each point, as a share of its median.
    """
    for _ in range(_MAX_FITS):
        fitted = _fit_once(start, noise, others, star, keep_period)
        if fitted.duration < _OUTGROWN * start.duration:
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
    time, exposure = points.time[index], points.exposure[index]
    # About the middle transit, errors in period and epoch are independent.
    number = np.rint((time - start.t0) / start.period)
    t0 = start.t0 + start.period * round(float(number.mean()))
    orbits = max(float(np.ptp(number)) / 2, 1.0)
    width = math.hypot(start.duration, float(exposure.min()))
    drift = 0.0 if keep_period else width / orbits

    origin = np.array([start.period, t0, 0, 0, 0, 0])
    unit = np.array([drift, width, 1, start.depth, 1, 1])

    def eclipses(values: Floats) -> Floats:
        rows = origin + unit * values
        rows[:, 2] = start.duration * np.exp(rows[:, 2])
        return rows

    shortest = min(_MIN_EXPOSURES * exposure.min(), start.duration)
    longest = min(_GROWTH * start.duration, _MAX_DUTY * start.period)
    limits = np.log(np.maximum([shortest, longest], 1e-3 * start.duration) / start.duration)
    parameters = [
        Parameter(0, 0.25, -0.5, 0.5, width=_TIMING),
        Parameter(0, 0.25, -0.5, 0.5, width=_TIMING),
        Parameter(min(limits[1], 0), 0.5, limits[0], limits[1], width=_STRETCH),
        Parameter(1, 2, 0),
        Parameter(start.ingress, 0.15, _SHARPEST, 1, TYPICAL_INGRESS, _INGRESS),
        Parameter(start.darkening, 1, 0, 2, 1, _DARKENING),
    ]
    problem = Problem(noise, index, others, star[index] * start.dimming(time, exposure))
    drop_spoiled(problem, start.train)
    time, exposure, star = (v[problem.index] for v in (points.time, points.exposure, star))
    best = problem.solve(
        lambda rows: star * dimmings(eclipses(rows), time, exposure),
        parameters,
        until=lambda values: values[2] > math.log(_OUTGROWN),
    )
    fitted = Eclipse(*eclipses(best.values[None])[0].tolist())
    return (
        fitted._replace(t0=max(fitted.t0, 0.0))
        if start.period > points.time[-1] > start.t0
        else fitted
    )
