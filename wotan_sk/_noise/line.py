"""The stand-in for the noise model on a segment that is too short to have a spectrum."""

import numpy as np
from scipy.stats import theilslopes

from .._core.ephemeris import fold
from .._core.sampling import white_noise
from .._transit.template import template
from .._transit.train import TransitTrain
from .._utils.typing import Floats
from .cells import BinnedSegment


class LineFit:
    """A robust straight line and white noise; points that are far too bright get no weight."""

    def __init__(self, segment: BinnedSegment) -> None:
        self.segment = segment
        cell, dimming = segment.cell[~segment.mask], segment.dimming[~segment.mask]
        slope, level, *_ = theilslopes(dimming, cell, method="joint")
        self.line = level + slope * segment.cell
        self.rest = segment.dimming - self.line
        noise = white_noise(dimming)
        self.weight = (self.rest > -3 * noise) / noise**2 if noise else np.zeros(len(self.rest))

    def weigh(self, lags: int) -> tuple[Floats, Floats]:
        """The weighted dimming and the band of the precision."""
        return self.rest * self.weight, np.pad(self.weight[:, None], ((0, 0), (0, lags - 1)))

    def match(self, train: TransitTrain) -> tuple[float, float]:
        """The signal and the weight of a whole train of transits."""
        offset = fold(self.segment.time, train.period, train.t0)
        shape = template(offset, train.duration, self.segment.width)
        return float(shape * self.weight @ self.rest), float(shape * self.weight @ shape)

    def trend(self, time: Floats, trains: list[TransitTrain]) -> Floats:
        """The line."""
        return np.interp(time, self.segment.time, self.line)
