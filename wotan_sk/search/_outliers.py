"""Telling flares from dips in correlated noise.

A flare is a poor reason to clip its neighbours, and so is a transit, although in a filtered
curve each is flanked by the other. So both kinds of shape compete for every excursion.
"""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from .._sampling import MAD_TO_SIGMA, median
from .._typing import Bools, Floats
from ._stationary import Stationary

_DECAYS = (0.01, 0.7, 1.5, 3, 6)  # cells
_WIDTHS = (1, 2, 3, 4, 6, 9, 13, 19, 27)  # cells
_LONGEST_DIP = 0.3  # days
_THRESHOLD = 4.0
_NEIGHBOURS = 25  # cells within which only the strongest excursion is taken in one round


class OutlierFinder:
    """Matched filters for exponential flares and box dips on one grid."""

    def __init__(self, size: int, cell_width: float) -> None:
        self.widths = [w for w in _WIDTHS if w == 1 or w * cell_width < _LONGEST_DIP]
        cells = np.arange(size)
        shapes = [-np.exp(-np.minimum(cells / decay, 50)) for decay in _DECAYS]
        self.shapes = fft.rfft(np.array(shapes + [1.0 * (cells < w) for w in self.widths]))
        self.flares, self.dips = np.zeros((2, size), dtype=bool)

    def flag(self, process: Stationary, filled: Floats, holes: Bools) -> int:
        """Flag the most significant excursions of the dimming that are left; return how many."""
        matched = fft.irfft(fft.rfft(filled) / process.spectrum * self.shapes.conj(), process.size)
        seen = np.flatnonzero(~holes)[::2]
        scatter = np.array([MAD_TO_SIGMA * median(np.abs(row[seen])) for row in matched])
        score = matched / (scatter[:, None] + 1e-300)
        best = score.max(axis=0)
        # The side lobes of a giant flare would pass the threshold too; they go with it.
        least = max(_THRESHOLD, 0.1 * best.max())
        hits = np.flatnonzero((best == maximum_filter1d(best, _NEIGHBOURS)) & (best > least))
        variance = 2 * (np.abs(self.shapes) ** 2 @ (1 / process.spectrum)) / process.size
        for cell, shape in zip(hits, score[:, hits].argmax(axis=0), strict=True):
            if shape < len(_DECAYS):
                height = matched[shape, cell] / variance[shape] * np.sqrt(process.kernel[0])
                decay = _DECAYS[shape]
                rise = int(decay > 1 and height > 8)
                length = 1 + int(decay * np.log(max(height / 0.7, 1)))  # until lost in the noise
                span = slice(max(cell - rise, 0), cell + length)
                self.flares[span] |= ~self.dips[span]
            else:
                width = self.widths[shape - len(_DECAYS)]
                span = slice(max(cell - (width > 1), 0), cell + width + (width > 1))
                self.dips[span] |= ~self.flares[span]
        return len(hits)
