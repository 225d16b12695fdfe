"""How well one event is explained by things that are no transit."""

from itertools import product

import numpy as np

from .._transit.timing import Single
from .measure import Transits

_FADES = (0.6, 1.5, 4.0)  # durations over which an instrument's fault, or a flare, dies away
_ONSETS = np.linspace(-0.75, 0.75, 7)  # durations from the centre at which it may start or end
_WAVE = 3.0  # durations: the width of a smooth dip, such as the star itself makes
_SPILL = 0.02  # of its chi-squared, that a glitch may leave in the points beside it
_REACH = 5.0  # durations from the centre, within which all these shapes lie


def transit_advantage(transits: Transits, epoch: float) -> float:
    """Return the share of an event's chi-squared that only a transit explains.

    The rivals are steps, ramps, outliers and a smooth wave (after Foreman-Mackey et al. 2016,
    AJ 152, 206). The share is negative if one of them fits better.
    """
    noise, points, shape = transits.noise, transits.noise.points, transits.signal.shape
    width = max(shape.duration, 2 * float(points.exposure.min()))
    reach = transits.signal.timing.limited((_REACH + 1) * width, 1) - width
    index = np.arange(*np.searchsorted(points.time, [epoch - reach, epoch + reach]))
    offset, residuals = (points.time[index] - epoch) / width, transits.weighted_residuals[index]
    own = shape.dimming(offset * width, points.exposure[index])
    if not np.any(own > 0):
        return -np.inf
    wave = np.cos(np.pi * np.minimum(np.abs(offset) / _WAVE, 0.5)) ** 2
    direction, onset, fade = np.array(list(product((1, -1), _ONSETS, _FADES))).T[:, :, None]
    since = direction * (offset - onset)
    ramps = np.where(since > 0, np.maximum(1 - since / fade, 0) ** 2, 0)
    drops = np.where(own > 0, residuals / points.weight[index] + own, -np.inf)
    # Two low points in a row are a common glitch. Only by repeating do they become a transit.
    lowest = np.argsort(-drops)[: 2 if isinstance(transits.signal.timing, Single) else 1]
    outliers = np.zeros(len(index))
    outliers[lowest] = np.maximum(drops[lowest] / (drops[lowest[0]] or 1.0), 0).clip(max=1)
    rows = np.vstack([own / own.max(), wave, ramps, outliers])

    products = noise.products(index, rows)
    along, norms = rows @ residuals + own.max() * products[0], np.diag(products)
    if not (along[0] > 0 and norms[0] > 0 and norms[1] > 0):
        return -np.inf
    norms = np.maximum(norms, 1e-6 * norms[0])
    # A detrender leaves a broad bump under a transit, so each shape may also have one.
    shared = products[1] / norms
    bump = np.minimum(along[1] - shared * along, 0)
    gain = along**2 / norms + bump**2 / np.maximum(norms[1] - shared * products[1], 1e-6 * norms[1])
    gain[1] *= along[1] > 0
    gain[-1] *= 1 + _SPILL
    return float(1 - gain[1:].max() / gain[0])
