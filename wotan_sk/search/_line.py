"""The stand-in for the noise model on a chunk that is too short to have a spectrum."""

import numpy as np
from scipy.stats import theilslopes

from .._ephemeris import fold
from .._sampling import white_noise
from .._typing import Floats
from ._cells import Chunk
from ._events import template
from ._sample import Orbit


class LineFit:
    """A robust straight line and white noise; points that are far too bright get no weight."""

    def __init__(self, chunk: Chunk) -> None:
        self.chunk = chunk
        cell, dimming = chunk.cell[~chunk.mask], chunk.dimming[~chunk.mask]
        slope, level, *_ = theilslopes(dimming, cell, method="joint")
        self.line = level + slope * chunk.cell
        self.rest = chunk.dimming - self.line
        noise = white_noise(dimming)
        self.weight = (self.rest > -3 * noise) / noise**2 if noise else np.zeros(len(self.rest))

    def weigh(self, lags: int) -> tuple[Floats, Floats]:
        """The weighted dimming and the band of the precision."""
        return self.rest * self.weight, np.pad(self.weight[:, None], ((0, 0), (0, lags - 1)))

    def match(self, orbit: Orbit) -> tuple[float, float]:
        """The signal and the weight of a whole train of transits."""
        offset = fold(self.chunk.time, orbit.period, orbit.t0)
        shape = template(offset, orbit.duration, self.chunk.width)
        return float(shape * self.weight @ self.rest), float(shape * self.weight @ shape)

    def trend(self, time: Floats, orbits: list[Orbit]) -> Floats:
        """The line."""
        return np.interp(time, self.chunk.time, self.line)
