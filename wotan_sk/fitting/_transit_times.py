"""The time of each transit."""

import math

import numpy as np

from .._model.measure import Transits
from .._utils.typing import Floats

_REACH = 0.8  # durations to each side, over which a transit's time is scanned
_SHIFTS = 33  # steps of that scan, each a twentieth of a duration
_MEASURED = 3.0  # standard deviations from which a transit has a time of its own
_MAX_SQUARE = 400.0  # of one transit's misfit, which an artefact can make any size
_PLAIN = 30.0  # the SNR against the white noise, from which one transit shows in flattened flux
_DIFFERENCE = 1e-3  # of a duration, for the slope


def transit_times(transits: Transits, others: Floats) -> Floats:
    """Return rows of each transit's number, time, its error, depth and its error.

    `others` is the dimming of all other signals.
    """
    noise, points = transits.noise, transits.noise.points
    timing, shape = transits.signal.timing, transits.signal.shape
    width, star = math.hypot(shape.duration, float(points.exposure.min())), noise.eclipsed_flux
    index = np.flatnonzero(np.abs(timing.offset(points.time)) < (_REACH + 0.6) * width)
    time, exposure, weight = points.time[index], points.exposure[index], points.weight[index]
    offset, number = timing.offset(time), np.maximum(timing.number(time) + 1, 0)

    def shifted(days: float) -> Floats:
        return star[index] * shape.dimming(offset - days, exposure)

    def sums(values: Floats) -> Floats:
        return np.bincount(number, values, transits.number.max() + 2)[transits.number + 1]

    step = _DIFFERENCE * width
    rows = np.array([shifted(0), (shifted(step) - shifted(-step)) / (2 * step)])
    # Each transit gets the share of the train's true weight that it would have in white noise.
    share = np.diag(noise.products(index, rows)) / np.maximum(rows**2 @ weight, 1e-300)
    variance = max(transits.scatter, 1.0) ** 2
    curvature = np.maximum(share[1] * sums(rows[1] ** 2 * weight), 1e-30)
    shift = sums(rows[1] * transits.weighted_residuals[index]) / curvature
    error = np.sqrt(variance / curvature)

    # A slope holds only within the ingress. Weak and displaced transits need a scan.
    shifts = np.linspace(-_REACH, _REACH, _SHIFTS) * width
    residuals = noise.weighted_residuals(others)[index]
    if points.relative and np.median(sums(rows[0] ** 2 * weight)) > _PLAIN**2:
        # The noise model gives deep transits less weight than the time beside them, which would
        # mislead a scan. But they stand out in the flattened flux.
        residuals = share[0] * weight * (points.dimming - (1 - star) - others)[index]
    models = map(shifted, shifts)
    gains = np.array(
        [sums(model * (2 * residuals - share[0] * weight * model)) for model in models]
    )
    odds = np.exp((gains - gains.max(axis=0)) / (2 * variance))
    odds /= odds.sum(axis=0)
    mean = shifts @ odds
    spread = np.sqrt(np.maximum(shifts**2 @ odds - mean**2, 0))
    resolution = shifts[1] - shifts[0]
    scanned = (error > resolution) | (np.abs(mean) > resolution)
    shift = np.where(scanned, mean, shift)
    error = np.where(
        scanned, np.maximum(spread, np.minimum(np.hypot(error, resolution / 3), resolution)), error
    )
    lost = shape.depth * np.sqrt(transits.weight) < _MEASURED
    error[lost] = np.maximum(error[lost], np.minimum(np.sqrt(variance / curvature[lost]), width))
    return np.array(
        [transits.number, transits.epochs + shift, error, transits.depth, transits.weight**-0.5]
    )


def timing_excess(times: Floats, period: float, t0: float) -> float:
    """Return the factor by which the times vary more than their errors allow; 1 if they may not."""
    number, time, error = times[:3]
    freedom = len(number) - 2
    if freedom < 1:
        return 1.0
    squares = np.minimum(((time - t0 - number * period) / error) ** 2, _MAX_SQUARE)
    excess = float(squares.sum()) / freedom
    return excess if excess > 1 + 4 * math.sqrt(2 / freedom) else 1.0
