"""How well one event is explained by things that are no transit."""

from itertools import product

import numpy as np

from .._utils.typing import Floats
from .measure import Transits

# An instrument's faults and flares start or end at once, and fade over these numbers of durations.
_FADES = (0.6, 1.5, 4.0)
_ONSETS = np.linspace(-0.75, 0.75, 7)  # durations from the centre
_RAMPS = np.array(list(product((1, -1), _ONSETS, _FADES)))
# A single transit has been fitted to this very event. So from this share of its gain, the best
# ramp's onset is fitted more closely too.
_CLOSE, _SHIFTS = 0.75, np.linspace(-0.15, 0.15, 6)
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
    wave = np.cos(np.pi * np.minimum(np.abs(offset) / _WAVE, 0.5)) ** 2
    worst = np.argmax(np.where(own > 0, transits.pull[index] / points.weight[index] + own, -np.inf))

    def gains(*shapes: Floats) -> Floats:
        """Those of the wave and of `shapes`, each over the transit's."""
        rows = np.vstack([own / own.max(), wave, *shapes])
        gram = noise.gram(index, rows)
        along, norms = np.dot(rows, transits.pull[index]) + own.max() * gram[0], np.diag(gram)
        if not (along[0] > 0 and norms[0] > 0 and norms[1] > 0):
            return np.full(len(rows) - 1, np.inf)
        norms = np.maximum(norms, 1e-6 * norms[0])
        # A detrender leaves a broad bump under a transit, so each shape may also have one.
        shared = gram[1] / norms
        bump = np.minimum(along[1] - shared * along, 0)
        gain = along**2 / norms + bump**2 / np.maximum(norms[1] - shared * gram[1], 1e-6 * norms[1])
        gain[1] *= along[1] > 0
        return gain[1:] / gain[0]

    coarse = gains(_ramps(offset, _RAMPS), np.arange(len(index)) == worst)
    if not transits.is_single or not _CLOSE < coarse.max() < 1:
        return float(coarse.max())
    finer = _RAMPS[np.argmax(coarse[1:-1])] + np.outer(_SHIFTS, [0, 1, 0])
    return float(max(coarse.max(), gains(_ramps(offset, finer)).max()))


def _ramps(offset: Floats, kinds: Floats) -> Floats:
    """A row for each direction, onset and fade."""
    direction, onset, fade = kinds.T[:, :, None]
    since = direction * (offset - onset)
    return np.where(since > 0, np.maximum(1 - since / fade, 0) ** 2, 0)
