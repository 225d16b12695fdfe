"""The interface of a baseline, and that of flux which is flat already."""

from typing import Protocol

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._transit.train import TransitTrain
from ..._transit.weighted import WeightedDimming


class Baseline(Protocol):
    """A star's points with a treatment of its variability."""

    photometry: Photometry

    def weighted(self, duration: float) -> WeightedDimming:
        """The points for a matched filter that looks for transits of `duration` days."""

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        """A curve of this star without its variability; `trains` stay out of the trend."""


class FlatBaseline:
    """Flux that the user has flattened."""

    def __init__(self, photometry: Photometry) -> None:
        self.photometry = photometry
        self._weighted = WeightedDimming.white(photometry)

    def weighted(self, duration: float) -> WeightedDimming:
        return self._weighted

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        return curve
