"""The baseline of ``noise="gp"``."""

from dataclasses import dataclass, replace

import numpy as np

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._core.sampling import finite_points
from ..._core.trend import remove_trend
from ..._noise.model import NoiseModel
from ..._transit.train import TransitTrain
from ..._transit.weighted import WeightedDimming


@dataclass
class LearnedBaseline:
    """The star's variability as a Gaussian process."""

    photometry: Photometry
    model: NoiseModel
    points: WeightedDimming | None

    def weighted(self, duration: float) -> WeightedDimming:
        assert self.points is not None
        return self.points

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        model, photometry = self.model, self.photometry
        if len(trains) > 1:  # the model knows of the first planet only
            inside = [train.covers(photometry.time, photometry.exposure / 2) for train in trains]
            masked = replace(photometry, mask=np.any([photometry.mask, *inside], 0))
            model = NoiseModel(masked, model.longest)
        points = finite_points(curve)
        trend = photometry.level - photometry.unit * model.trend(
            points.time - photometry.origin, trains
        )
        if photometry.relative:
            trend[trend <= 0] = np.nan
        return remove_trend(curve, points.spread(trend, len(curve)), photometry.mode)
