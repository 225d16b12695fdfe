"""The interface of an engine, and what engines share."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from ..._core.candidate import Periodogram
from ..._transit.train import TransitTrain
from ..._utils.typing import Floats
from .._baselines.base import Baseline
from .._grid import Grid

# The level of a periodogram comes from blocks that are much wider than a peak.
_LEVEL_CELLS, _MAX_LEVEL_BLOCKS = 150, 40
SAME_PERIOD = 0.005


class Detection(NamedTuple):
    """An engine's strongest signal."""

    train: TransitTrain
    sde: float
    periodogram: Periodogram
    fap: float = math.nan  # as far as the periodogram shows it
    # Whether the train is the engine's last word, rather than a start for the final fit.
    final: bool = False
    snr: float = math.nan  # if no event is an artefact

    def at(self, period: float) -> "Detection":
        """With the highest peak at `period`, where a fit has shown the engine's to be its alias."""
        periods, power = self.periodogram
        cell = int(np.argmin(np.abs(periods - period)))
        if abs(period / self.train.period - 1) < SAME_PERIOD:
            return self
        power = np.minimum(power, np.float32(self.sde - 1e-3 * abs(self.sde)))
        power[cell] = self.sde
        return self._replace(periodogram=Periodogram(periods, power))


class Engine(Protocol):
    """A way to search. It keeps no state."""

    def detect(self, baseline: Baseline, grid: Grid) -> Detection | None:
        """The strongest signal in the baseline's points; None if there is none."""


def running_level(power: Floats) -> Floats:
    """The running median of a periodogram."""
    blocks = max(len(power) // max(_LEVEL_CELLS, len(power) // _MAX_LEVEL_BLOCKS), 1)
    size = len(power) // blocks
    medians = np.median(power[len(power) - blocks * size :].reshape(blocks, size), axis=1)
    centres = len(power) - (np.arange(blocks, 0, -1) - 0.5) * size
    return np.interp(np.arange(len(power)), centres, medians)
