"""Periodic dips of any shape from a box to a V, without a claim about their cause."""

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._core.photometry import Photometry
from .._utils.typing import Floats
from .model import LIMB_DARKENING, blocked_light, running_area
from .template import smeared
from .train import TransitTrain

# The shapes are those of a disc that grows to the size of the star, and then moves off its centre.
_RATIOS = (0.002, 1.0)
_IMPACTS = (0.4, 0.0, 1.6)
_SHAPES, _NODES = 41, 201
_GRAZING = 0.8  # the `ingress` from which the disc grazes
# The template's, a radius ratio of 0.04.
TYPICAL_INGRESS = _GRAZING * math.sqrt((0.04 - _RATIOS[0]) / (_RATIOS[1] - _RATIOS[0]))


def _geometry(ingress: float) -> tuple[float, float]:
    ratio = np.interp((ingress / _GRAZING) ** 2, (0, 1), _RATIOS)
    return float(ratio), float(np.interp((ingress / _GRAZING) ** 2, (0, 1, _GRAZING**-2), _IMPACTS))


@cache
def _areas() -> Floats:
    """The running integrals of the shapes, over a uniform and over a limb-darkened star."""
    moments, areas = np.linspace(-0.5, 0.5, _NODES), np.empty((_SHAPES, 2, _NODES))
    for index, ingress in enumerate(np.linspace(0, 1, _SHAPES)):
        ratio, impact = _geometry(ingress)
        separation = np.hypot(2 * moments * np.sqrt((1 + ratio) ** 2 - impact**2), impact)
        for kind, darkening in enumerate(((0.0, 0.0), LIMB_DARKENING)):
            blocked = blocked_light(separation, ratio, darkening)
            areas[index, kind] = running_area(moments, blocked / blocked.max())
    return areas


class Eclipse(NamedTuple):
    """A train of dips. Times are days from the first point, and `depth` is that at mid-dip.

    `ingress` runs from 0 for a box to 1 for a V. `darkening` is 0 for a flat bottom, and 1 for the
    rounding that the Sun's limb darkening gives.
    """

    period: float
    t0: float
    duration: float
    depth: float = 0.0
    ingress: float = TYPICAL_INGRESS
    darkening: float = 1.0

    @property
    def train(self) -> TransitTrain:
        return TransitTrain(self.period, self.t0, self.duration)

    @property
    def crossing(self) -> float:
        """The days that the planet's centre takes to cross the star, whatever the planet's size."""
        ratio, impact = _geometry(min(self.ingress, _GRAZING))
        return self.duration * math.sqrt((1 - impact**2) / ((1 + ratio) ** 2 - impact**2))

    def dimming(self, time: Floats, exposure: Floats | float) -> Floats:
        """The share of light lost at each time, averaged over its exposure."""
        return dimmings(np.array([self], dtype=float), time, exposure)[0]


def dimmings(eclipses: Floats, time: Floats, exposure: Floats | float) -> Floats:
    """A row of `Eclipse.dimming` for each row of an eclipse's numbers."""
    areas = np.array([_area(*shape) for shape in eclipses[:, 4:].tolist()])
    return smeared(areas * eclipses[:, 3:4], eclipses[:, :3], time, exposure)


@lru_cache(maxsize=64)
def _area(ingress: float, darkening: float) -> Floats:
    """The running integral of one shape."""
    place = ingress * (_SHAPES - 1)
    index = min(max(int(place), 0), _SHAPES - 2)
    high, plain = place - index, 1 - darkening
    shares = (1 - high) * plain, (1 - high) * darkening, high * plain, high * darkening
    return np.dot(shares, _areas()[index : index + 2].reshape(4, _NODES))


def total_dimming(eclipses: Iterable[Eclipse], photometry: Photometry) -> Floats:
    """The light that all of `eclipses` take from each point."""
    time, exposure = photometry.time, photometry.exposure
    total, longest = np.zeros(len(time)), max(days for _, days in photometry.exposures)
    for eclipse in eclipses:
        near, reach = slice(None), eclipse.duration + longest
        if eclipse.period > max(time[-1] - eclipse.t0, eclipse.t0 - time[0]) + reach:  # only once
            near = slice(*time.searchsorted([eclipse.t0 - reach, eclipse.t0 + reach]))
        total[near] += eclipse.dimming(time[near], exposure[near])
    return total
