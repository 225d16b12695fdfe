"""A star's points in the form that searches and fits work on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._utils.statistics import median
from .._utils.typing import Bools, Floats
from .light_curve import LightCurve
from .sampling import (
    Exposures,
    finite_points,
    is_positive,
    segment_exposures,
    stated_exposure,
    white_noise,
)

# A segment without noise, as in a model, must not get infinite weight: its noise is at least these
# shares of the noisiest segment's and of the largest dimming.
_NOISE_CONTRAST, RESOLUTION = 0.01, 1e-6
_BITS = 23  # of the dimming that are kept, which resolve that share
# No error counts as less than half that of the best tenth, so that no one point takes over.
_BEST_ERRORS, _LEAST_ERROR = 0.1, 0.5
_WORST_ERROR = 1e6  # times the median one; a smaller weight would be lost in the rounding of sums


@dataclass(frozen=True)
class Photometry:
    """Sorted, finite points: days from `origin`, and how far the flux lies below its median."""

    time: Floats
    dimming: Floats
    weight: Floats
    mask: Bools
    exposures: Exposures
    origin: float
    level: float
    # Whether the dimming is a share of the level; else the flux is centred on zero.
    relative: bool

    @classmethod
    def of(cls, curve: LightCurve, origin: float) -> "Photometry":
        """Each segment is weighted by its own scatter; errors only set weights within it."""
        points = finite_points(curve)
        time, level = points.time - origin, median(points.flux)
        relative = is_positive(points.flux) and curve.meta.get("trend_mode") != "subtract"
        dimming = (level - points.flux) / (level if relative else 1.0)
        dimming = rounded(dimming)
        exposures = segment_exposures(time, stated_exposure(curve))
        noise = np.empty(len(time))
        for part, _ in exposures:
            if points.flux_err is None:
                noise[part] = white_noise(dimming[part])
                continue
            errors = np.minimum(points.flux_err[part] / median(points.flux_err[part]), _WORST_ERROR)
            errors = errors.astype(np.float32).astype(float)  # for the reason of `rounded`
            errors = np.maximum(errors, _LEAST_ERROR * np.quantile(errors, _BEST_ERRORS))
            noise[part] = errors * white_noise(dimming[part], errors)
        noisiest = max(float(noise[part].min()) for part, _ in exposures)
        floor = max(_NOISE_CONTRAST * noisiest, RESOLUTION * np.abs(dimming).max()) or 1.0
        mask = np.zeros(len(time), dtype=bool) if points.mask is None else points.mask
        weight = 1 / np.maximum(noise, floor) ** 2
        return cls(time, dimming, weight, mask, exposures, origin, level, relative)

    @property
    def unit(self) -> float:
        """The flux that a dimming of 1 stands for."""
        return self.level if self.relative else 1.0

    @property
    def mode(self) -> str:
        """How a trend can be removed from this flux."""
        return "divide" if self.relative else "subtract"

    @cached_property
    def exposure(self) -> Floats:
        """Each point's exposure in days."""
        sizes = [part.stop - part.start for part, _ in self.exposures]
        return np.repeat([exposure for _, exposure in self.exposures], sizes)


def rounded(dimming: Floats) -> Floats:
    """Far below any noise, yet so that flux gives the same again after a trend has been undone."""
    step = 2.0 ** (math.frexp(np.abs(dimming).max())[1] - _BITS)
    return np.rint(dimming / step) * step
