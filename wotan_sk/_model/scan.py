"""A scan of durations and epochs, which gives the fit of a signal its start.

Where a star varies, only a transit's edges stand out. A search often meets just one of them, and
least squares would not find the other from there.
"""

import math

import numpy as np
from scipy.linalg import hankel

from .._noise.base import Noise
from .._transit.events import snr_of, snr_without_best
from .._transit.shape import dimmings
from .._transit.signal import Signal
from .._utils.statistics import median
from .._utils.typing import Bools, Floats, Ints

DURATION_PRIOR = 0.4  # in its logarithm, about one step between a search's trial durations
TIMING_PRIOR = 0.3  # durations, about one step of the search's grid
_STRETCHES = 1.12 ** np.arange(-6, 18)  # of the signal's duration, so finely that both edges meet
_MAX_DUTY = 0.2  # of the period; a longer dip is more likely the trough of a wave
_FEW = 3  # transits; more of them fix the period to a small part of the duration
_MAX_SPAN = 1 / 8  # of the light curve; a longer dip cannot be told from the star


def best_start(signal: Signal, noise: Noise, others: Floats) -> Signal:
    """Return the signal with the best duration and epoch near its own, beside `others`."""
    residuals = noise.weighted_residuals(others)
    if (rival := _best_of_scan(signal, noise, residuals)) is None:
        return signal
    # The scan's weights are approximate, and it may have chased one deep artefact.
    (own_snr, _), (snr, depth) = (_robust_snr(one, noise, residuals) for one in (signal, rival))
    return rival.with_depth(depth) if snr > own_snr else signal


def _best_of_scan(signal: Signal, noise: Noise, residuals: Floats) -> Signal | None:
    """Return the signal that overlaps this one and fits the folded residuals best."""
    points, timing, shape = noise.points, signal.timing, signal.shape
    longest = max(timing.limited(_MAX_SPAN * points.time[-1], _MAX_DUTY), shape.duration)
    durations = shape.duration * _STRETCHES[shape.duration * _STRETCHES <= longest]
    step = max(shape.duration / 16, points.exposure.min() / 4)
    reach = math.ceil((durations[-1] + points.exposure.max()) / step)
    shifts, offset = step * np.arange(-reach, reach + 1), timing.offset(points.time)
    if len(index := np.flatnonzero(np.abs(offset) < shifts[-1])) == 0:
        return None
    bins = np.rint(offset[index] / step).astype(int) + reach
    shapes = [shape._replace(duration=duration, depth=1.0) for duration in durations]
    profiles = dimmings(shapes, np.tile(shifts, (len(shapes), 1)), median(points.exposure[index]))

    def at_each_shift(rows: Floats, values: Floats) -> Floats:
        folded = np.bincount(bins + reach, values, len(shifts) + 2 * reach)
        return rows[:, ::-1] @ hankel(folded[: len(shifts)], folded[len(shifts) - 1 :])

    # A shifted transit takes its weight from the unshifted one, by the points that they cover.
    number = timing.number(points.time[index])
    groups = _groups(number)
    covered = np.array([at_each_shift(profiles**2, own * points.weight[index]) for own in groups])
    unshifted = np.maximum(covered.sum(axis=0)[:, [reach]], 1e-6 * covered.max())
    weight = np.diag(noise.products(index, profiles[:, bins]))[:, None] / unshifted
    weight = weight * np.maximum(covered, covered[:, :, [reach]] / 2)
    weight[weight <= 1e-6 * weight.max()] = np.inf
    along = np.array([at_each_shift(profiles, own * residuals[index]) for own in groups])
    along *= np.abs(shifts) <= np.maximum(durations, shape.duration)[:, None] / 2

    best = snr_of(along, weight).argmax(axis=2, keepdims=True)
    along, weight = (np.take_along_axis(a, best, 2).sum(axis=0)[:, 0] for a in (along, weight))
    gain = np.maximum(along, 0) ** 2 / weight
    row = np.argmax(gain - (np.log(durations / shape.duration) / DURATION_PRIOR) ** 2)
    moves, middles = shifts[best[:, row, 0]], [number[own].mean() for own in groups]
    drift = (moves[-1] - moves[0]) / (middles[-1] - middles[0] or np.inf)
    return Signal(timing.moved(float(moves[0] - drift * middles[0]), float(drift)), shapes[row])


def _groups(number: Ints) -> list[Bools]:
    """Return the groups of points that shift together, given the transit that each belongs to.

    A search may meet the ingress of one transit and the egress of the next, and take their spacing
    for the period. So of only a few transits, the early and the late ones shift on their own.
    """
    transits = np.unique(number)
    if not 2 <= len(transits) <= _FEW:
        return [np.ones(len(number), dtype=bool)]
    return [number < transits.mean(), number >= transits.mean()]


def _robust_snr(signal: Signal, noise: Noise, residuals: Floats) -> tuple[float, float]:
    """Return a signal's SNR, without its best transit if it has several, and its best depth."""
    unit, points = noise.dimming_of(signal.with_depth(1.0)), noise.points
    number = signal.timing.number(points.time)
    sums = np.bincount(number - number[0], unit * residuals)
    weights = np.bincount(number - number[0], unit**2 * points.weight)
    weights = weights * noise.snr(unit) ** 2 / (weights.sum() or np.inf)
    depth = float(sums.sum() / (weights.sum() or np.inf))
    if np.count_nonzero(weights) > 2:
        return snr_without_best(sums, weights), depth
    return float(snr_of(sums.sum(), weights.sum())), depth
