"""What an engine returns, and what engines share."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.candidate import Periodogram
from ..._noise.base import Noise
from ..._transit.shape import Shape
from ..._transit.signal import Signal
from ..._transit.timing import Periodic
from ..._utils.typing import Floats
from .._grid import Grid

PEAK_CELLS = 4  # of the grid of periods, that a peak reaches to each side
_LEVEL_CELLS = 150  # at least, over which a periodogram's level is taken: far more than a peak


class Detection(NamedTuple):
    """An engine's strongest signal, in days from the first point, and its periodogram."""

    period: float
    t0: float
    duration: float
    periodogram: Periodogram
    depth: float = 0.0
    fap: float = math.nan  # as far as the periodogram shows it
    is_final: bool = False  # whether it is reported as it is, rather than fitted

    @property
    def signal(self) -> Signal:
        return Signal(Periodic(self.period, self.t0), Shape(self.duration, self.depth))

    def sde_at(self, period: float) -> float:
        """Return the periodogram's height at a period; beyond its end, at the period's fraction."""
        periods, power = self.periodogram
        fraction = max(math.ceil(period / periods[-1] - 0.01), 1)
        cell = int(np.abs(periods - period / fraction).argmin())
        return float(power[max(cell - PEAK_CELLS, 0) : cell + PEAK_CELLS + 1].max())


Engine = Callable[[Noise, Grid], Detection | None]


def running_level(power: Floats) -> Floats:
    """Return the running median of a periodogram."""
    blocks = min(max(len(power) // _LEVEL_CELLS, 1), 40)
    size = len(power) // blocks
    medians = np.median(power[len(power) - blocks * size :].reshape(blocks, size), axis=1)
    centres = len(power) - (np.arange(blocks, 0, -1) - 0.5) * size
    return np.interp(np.arange(len(power)), centres, medians)
