"""A scan of shapes, epochs and periods, which starts the fit of a signal in nights from the ground.

Each night has a free baseline, so little but a transit's edges counts, and a night may hold just
one of them. Least squares would not find an edge that lies far from where its start has it.
"""

from itertools import product

import numpy as np

from .._noise.base import Noise
from .._transit.events import snr_of, sums_on_lines
from .._transit.shape import Shape, dimmings
from .._transit.signal import Signal
from .._transit.timing import Tabulated
from .._utils.typing import Floats, Ints
from .scan import DURATION_PRIOR, TIMING_PRIOR

_STRETCHES = 1.1 ** np.arange(-7, 8)  # of the duration, in steps that move an edge by its length
# Those of a small planet, a giant and a nearly grazing one. With only the first, a giant's slow
# ingress would fit best to a transit that is twice too long.
_INGRESSES = (0.17, 0.28, 0.45)
_SHIFTS = np.linspace(-3, 3, 121)  # durations; a dip farther off is another signal
_REACH = 4.0  # durations from the centre, within which all those trials lie
# The SNR from which the steps between the trials change a fit more than the noise does. A stronger
# signal counts as this, so that no trial wins against the priors by a lucky place on the grid.
_COARSE = 15.0
_STALE = 36.0  # 6 sigma squared: the most that a shift must gain, since an ephemeris may be stale


def best_start_in_nights(signal: Signal, noise: Noise, others: Floats) -> Signal:
    """Return the most probable signal near this one, beside the dimming `others`."""
    points, timing, duration = noise.points, signal.timing, signal.shape.duration
    near = np.flatnonzero(np.abs(timing.offset(points.time)) < _REACH * duration + points.exposure)
    if len(near) == 0:
        return signal
    shapes = [Shape(duration * one, 1.0, other) for one, other in product(_STRETCHES, _INGRESSES)]
    number, residuals = timing.number(points.time[near]), noise.weighted_residuals(others)
    numbers = np.unique(number)
    tables = [_events(signal, shapes, noise, residuals, near[number == own]) for own in numbers]
    along, weight = sums_on_lines(np.stack(tables, axis=2), numbers)

    power = snr_of(np.maximum(along, 0), weight) ** 2 * (weight > 1e-6 * weight.max())
    score = power / max(power.max() / _COARSE**2, 1) - _costs()
    if isinstance(timing, Tabulated) or len(numbers) == 1:  # the transits keep their spacing
        score *= np.eye(len(_SHIFTS))
    best = np.unravel_index(score.argmax(), score.shape)
    if not score[best] > 0:
        return signal
    first, last = (duration * _SHIFTS[list(best[1:])]).tolist()
    drift = (last - first) / max(int(np.ptp(numbers)), 1)
    shape = shapes[best[0]]._replace(depth=float(along[best] / weight[best]))
    return Signal(timing.moved(first - drift * int(numbers[0]), drift), shape)


def _events(
    signal: Signal, shapes: list[Shape], noise: Noise, residuals: Floats, index: Ints
) -> Floats:
    """Return the signal and the weight of one transit, for each of `shapes` and each shift.

    `index` has that transit's points, and `residuals` are weighted with the inverse covariance.
    """
    points, products = noise.points, noise.products_at(index, len(shapes))
    offsets = signal.timing.offset(points.time[index]) - signal.shape.duration * _SHIFTS[:, None]
    table = np.empty((2, len(shapes), len(_SHIFTS)))
    for place, shape in enumerate(shapes):
        rows = dimmings([shape] * len(_SHIFTS), offsets, points.exposure[index])
        rows *= noise.eclipsed_flux[index]
        table[:, place] = rows @ residuals[index], np.maximum(products(rows).diagonal(), 0)
    return table


def _costs() -> Floats:
    """Return the priors' chi-squared, by the shape and the first and the last transit's shift.

    The larger of the two shifts counts, so that a night which holds no transit changes no period.
    """
    sizes = np.abs(_SHIFTS)
    moves = np.array([np.maximum.outer(sizes, sizes), np.subtract.outer(_SHIFTS, _SHIFTS)])
    timing = np.minimum((moves / TIMING_PRIOR) ** 2, _STALE).sum(axis=0)
    stretches = np.repeat(_STRETCHES, len(_INGRESSES))
    return np.add.outer((np.log(stretches) / DURATION_PRIOR) ** 2, timing)
