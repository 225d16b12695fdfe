"""The interface of a baseline, and that of flux which is flat already."""

from functools import cached_property
from typing import Protocol

import numpy as np

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._transit.eclipse import Eclipse, total_dimming
from ..._transit.train import TransitTrain
from ..._transit.weighted import Noise, WeightedDimming, WhiteNoise
from ..._utils.typing import Floats


class Baseline(Protocol):
    """A star's points with a treatment of its variability."""

    photometry: Photometry
    # What has been kept out of the baseline.
    eclipses: tuple[Eclipse, ...]

    def weighted(self, duration: float) -> WeightedDimming:
        """The points for a matched filter that looks for transits of `duration` days."""

    def around(self, eclipses: tuple[Eclipse, ...], *, rough: bool = False) -> "Baseline":
        """The baseline as it is when `eclipses` are kept out of it.

        A `rough` model says where the dips are, but cannot be trusted to say how deep.
        """

    @property
    def is_usable(self) -> bool:
        """Whether it leaves any points to search."""

    @property
    def noise(self) -> Noise:
        """The noise under which signals are fitted."""

    @property
    def star(self) -> Floats:
        """The flux that can be eclipsed at each of the noise's points, as a share of the median."""

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        """A curve of this star without its variability; `trains` stay out of the trend."""


class FlatBaseline:
    """Flux that has been flattened."""

    is_usable = True

    def __init__(self, photometry: Photometry, eclipses: tuple[Eclipse, ...] = ()) -> None:
        self.photometry, self.eclipses = photometry, eclipses
        self._weighted = WeightedDimming.white(photometry)

    def weighted(self, duration: float) -> WeightedDimming:
        return self._weighted

    def around(self, eclipses: tuple[Eclipse, ...], *, rough: bool = False) -> Baseline:
        return FlatBaseline(self.photometry, eclipses)

    @cached_property
    def noise(self) -> Noise:
        return WhiteNoise(self.photometry, total_dimming(self.eclipses, self.photometry))

    @property
    def star(self) -> Floats:
        return np.ones(len(self.photometry.time))

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        return curve
