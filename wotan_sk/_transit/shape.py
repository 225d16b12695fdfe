"""Dips of any shape from a box to a V, without a claim about their cause."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from .._utils.typing import Floats
from .model import LIMB_DARKENING, blocked_light, running_area

_N_SHAPES = 41  # are tabulated, and the others are interpolated between them
_N_NODES = 201  # across a transit, which resolves an ingress of 1% of its duration
_GRAZING = 0.8  # the `ingress` at which the dark disc is as large as the star, and starts to graze
_V_SHAPED = 0.5  # the `ingress` from which a dip has hardly any floor
_ROUNDED_V = 0.95  # that of a disc that covers only the star's limb
RESOLVED_SNR = 25.0  # from which a dip shows its shape
TYPICAL_INGRESS = 0.156  # that of a small planet, whose radius ratio is 0.04


class Shape(NamedTuple):
    """A dip that lasts `duration` days, and takes the share `depth` of the light at its centre.

    `ingress` runs from 0 for a box to 1 for a V. `darkening` is 0 for a flat bottom, and 1 for the
    rounding that the Sun's limb darkening gives. A depth of 0 has not been measured yet.
    """

    duration: float
    depth: float = 0.0
    ingress: float = TYPICAL_INGRESS
    darkening: float = 1.0

    @property
    def is_template(self) -> bool:
        """Whether it is still the typical shape that a search tries, rather than a fitted one."""
        return self.ingress == TYPICAL_INGRESS

    @property
    def is_v(self) -> bool:
        """Whether it is more like a V than like a U."""
        return self.ingress > _V_SHAPED

    @property
    def counterpart(self) -> "Shape":
        """A planet's shape for a grazing one, and the reverse. It takes as much light as this."""
        other = Shape(1.0, self.depth, TYPICAL_INGRESS if self.ingress > _GRAZING else _ROUNDED_V)
        return other._replace(duration=self.duration * self.fullness / other.fullness)

    @property
    def crossing(self) -> float:
        """The days that the planet's centre takes to cross the star, whatever the planet's size."""
        ratio, impact = _geometry(min(self.ingress, _GRAZING))
        return self.duration * math.sqrt((1 - impact**2) / ((1 + ratio) ** 2 - impact**2))

    @property
    def fullness(self) -> float:
        """The mean depth over the central one: 1 for a box, and a half for a V."""
        return float(_area(self.ingress, self.darkening)[-1])

    @property
    def likely_ingress(self) -> float:
        """The `ingress` of a dark planet that is large enough to cause this depth."""
        return max(_GRAZING * min(self.depth, 1) ** 0.25, TYPICAL_INGRESS)

    def dimming(self, offset: Floats, exposure: Floats | float) -> Floats:
        """Return the share of the light that is lost in exposures `offset` days from the centre."""
        return dimmings([self], offset.reshape(1, -1), exposure).reshape(offset.shape)


TEMPLATE = Shape(1.0, 1.0)  # what searches look for: a small planet's transit


def template(offset: Floats, duration: float, exposure: Floats | float) -> Floats:
    """Return the dimming that searches look for: a small planet's transit, of unit depth."""
    return Shape(duration, 1.0).dimming(offset, exposure)


def dimmings(shapes: list[Shape], offsets: Floats, exposure: Floats | float) -> Floats:
    """Return `Shape.dimming` for each shape and its own row of `offsets`."""
    areas = np.array([shape.depth * _area(shape.ingress, shape.darkening) for shape in shapes])
    return exposure_means(areas, np.array([shape.duration for shape in shapes]), offsets, exposure)


def exposure_means(
    areas: Floats, durations: Floats, offsets: Floats, exposure: Floats | float
) -> Floats:
    """Return the means of profiles over each exposure. A row of `areas` is a running integral."""
    from .._kernels.events import smear

    rows = np.empty(offsets.shape)
    # numba would compile anew for each kind of array, such as a read-only one.
    offsets, exposures = (np.array(a, float, order="C", ndmin=1) for a in (offsets, exposure))
    smear(np.ascontiguousarray(areas), durations.astype(float), offsets, exposures, rows)
    return rows


def _geometry(ingress: float) -> tuple[float, float]:
    """Return the radius ratio and impact parameter of a disc that grows, and then moves aside."""
    stages, stage = (0, 1, _GRAZING**-2), (ingress / _GRAZING) ** 2
    ratio, impact = np.interp(stage, stages, (0.002, 1, 1)), np.interp(stage, stages, (0.4, 0, 1.6))
    return float(ratio), float(impact)


@cache
def _areas() -> Floats:
    """Return the running integrals of the shapes, over a uniform and a limb-darkened star."""
    moments, areas = np.linspace(-0.5, 0.5, _N_NODES), np.empty((_N_SHAPES, 2, _N_NODES))
    for index, ingress in enumerate(np.linspace(0, 1, _N_SHAPES)):
        ratio, impact = _geometry(ingress)
        separation = np.hypot(2 * moments * np.sqrt((1 + ratio) ** 2 - impact**2), impact)
        for kind, darkening in enumerate(((0.0, 0.0), LIMB_DARKENING)):
            blocked = blocked_light(separation, ratio, darkening)
            areas[index, kind] = running_area(moments, blocked / blocked.max())
    return areas


@lru_cache(maxsize=64)
def _area(ingress: float, darkening: float) -> Floats:
    """Return the running integral of one shape."""
    place = ingress * (_N_SHAPES - 1)
    index = min(max(int(place), 0), _N_SHAPES - 2)
    high, plain = place - index, 1 - darkening
    shares = (1 - high) * plain, (1 - high) * darkening, high * plain, high * darkening
    return np.dot(shares, _areas()[index : index + 2].reshape(4, _N_NODES))
