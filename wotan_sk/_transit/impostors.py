"""How well one event is explained by things that are no transit."""

import numpy as np

from .measure import Transits

# An instrument's faults and flares start or end at once, and fade over these numbers of durations.
_FADES = (0.6, 1.5, 4.0)
_ONSETS = np.linspace(-0.75, 0.75, 7)  # durations from the centre
_WAVE = 3.0  # durations: the width of a smooth dip, such as the star itself makes
_REACH = 5.0  # durations


def impostor_gain(transits: Transits, which: int) -> float:
    """The chi-squared that a step, ramp, flare, outlier or wave gains, over a transit's."""
    noise, primary, epoch = transits.noise, transits.primary, transits.epochs[which]
    points = noise.photometry
    width = max(primary.duration, 2 * float(points.exposure.min()))
    reach = min(_REACH * width, primary.period - width)
    index = np.arange(*np.searchsorted(points.time, [epoch - reach, epoch + reach]))
    offset = (points.time[index] - epoch) / width
    own = primary.dimming(points.time[index], points.exposure[index]) * (np.abs(offset) < 1)
    if not own.any():
        return np.inf
    since = np.multiply.outer([1, -1], offset - _ONSETS[:, None]).reshape(-1, len(index))
    ramps = [np.where(since > 0, np.maximum(1 - since / fade, 0) ** 2, 0) for fade in _FADES]
    wave = np.cos(np.pi * np.minimum(np.abs(offset) / _WAVE, 0.5)) ** 2
    worst = np.argmax(np.where(own > 0, transits.pull[index] / points.weight[index] + own, -np.inf))
    rows = np.vstack([own / own.max(), wave, *ramps, np.arange(len(index)) == worst])
    gram = noise.gram(index, rows)
    along, norms = rows @ transits.pull[index] + own.max() * gram[0], np.diag(gram)
    if not (along[0] > 0 and norms[0] > 0 and norms[1] > 0):
        return np.inf
    norms = np.maximum(norms, 1e-6 * norms[0])
    # A detrender leaves a broad bump under a transit, so each shape may also have one beside it.
    shared = gram[1] / norms
    bump = np.minimum(along[1] - shared * along, 0)
    gains = along**2 / norms + bump**2 / np.maximum(norms[1] - shared * gram[1], 1e-6 * norms[1])
    return float(max(gains[1] * (along[1] > 0), gains[2:].max()) / gains[0])
