"""The points as a matched filter takes them."""

from dataclasses import dataclass
from typing import Self

from .._core.photometry import Exposures, Photometry
from .._utils.typing import Floats


@dataclass(frozen=True)
class WeightedDimming:
    """What a noise model makes of the points.

    With Q the inverse covariance of the noise, `dimming` is Q times the points' dimming, and
    ``precision[i, lag]`` is Q between points i and i + lag. `exposures` lists the segments with
    their exposure in days.
    """

    time: Floats
    dimming: Floats
    precision: Floats
    exposures: Exposures

    @classmethod
    def white(cls, photometry: Photometry) -> Self:
        """The points under independent noise."""
        weight = photometry.weight
        return cls(
            photometry.time,
            photometry.dimming * weight,
            weight.reshape(-1, 1),
            photometry.exposures,
        )
