"""A star's points in the form that searches and fits work on."""

from dataclasses import dataclass

import numpy as np

from .._utils.statistics import median
from .._utils.typing import Bools, Floats
from .light_curve import LightCurve
from .sampling import cadence, finite_points, is_positive, uniform_segments, white_noise

Exposures = list[tuple[slice, float]]

# A segment without noise, as in a model, must not get infinite weight: its noise is at least these
# shares of the noisiest segment's and of the largest dimming.
_NOISE_FLOORS = (0.01, 1e-6)
_LEAST_ERROR = 0.3  # of the median error, so that no one point with a tiny error takes over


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
        parts = uniform_segments(time)
        noises = np.array([white_noise(dimming[part]) for part in parts])
        floor = (
            max(_NOISE_FLOORS[0] * noises.max(), _NOISE_FLOORS[1] * np.abs(dimming).max()) or 1.0
        )
        weight = np.empty(len(time))
        for part, noise in zip(parts, noises, strict=True):
            weight[part] = max(noise, floor) ** -2
            if points.flux_err is not None:
                errors = points.flux_err[part]
                weight[part] /= np.maximum(errors / median(errors), _LEAST_ERROR) ** 2
        mask = np.zeros(len(time), dtype=bool) if points.mask is None else points.mask
        exposures = [(part, cadence(time[part])) for part in parts]
        return cls(time, dimming, weight, mask, exposures, origin, level, relative)

    @property
    def unit(self) -> float:
        """The flux that a dimming of 1 stands for."""
        return self.level if self.relative else 1.0

    @property
    def mode(self) -> str:
        """How a trend can be removed from this flux."""
        return "divide" if self.relative else "subtract"

    @property
    def exposure(self) -> Floats:
        """Each point's exposure in days."""
        sizes = [part.stop - part.start for part, _ in self.exposures]
        return np.repeat([exposure for _, exposure in self.exposures], sizes)
