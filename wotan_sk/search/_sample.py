"""A star's points in the form that the searches work on."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._ephemeris import fold
from .._light_curve import LightCurve
from .._sampling import cadence, finite_points, is_positive, median, stretches, white_noise
from .._typing import Bools, Floats

Exposures = list[tuple[slice, float]]


class Orbit(NamedTuple):
    """A train of transits, in days from the search's first point."""

    period: float
    t0: float
    duration: float

    def covers(self, time: Floats, margin: Floats | float) -> Bools:
        """The points in transit, with room for errors in the timing and `margin` days more."""
        reach = min(0.75 * self.duration, 0.2 * self.period) + margin
        return np.abs(fold(time, self.period, self.t0)) < reach


@dataclass(frozen=True)
class Dips:
    """What a noise model makes of the points.

    With Q the inverse covariance of the noise, `weighted` is Q times the dimming, and
    ``precision[i, lag]`` is Q between points i and i + lag. `exposures` lists runs of points with
    their exposure in days.
    """

    time: Floats
    weighted: Floats
    precision: Floats
    exposures: Exposures


@dataclass(frozen=True)
class Sample:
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
    def of(cls, curve: LightCurve, origin: float) -> "Sample":
        """Each stretch is weighted by its own scatter; errors only set weights within it."""
        points = finite_points(curve)
        time, level = points.time - origin, median(points.flux)
        relative = is_positive(points.flux) and curve.meta.get("trend_mode") != "subtract"
        dimming = (level - points.flux) / (level if relative else 1.0)
        parts = stretches(time)
        noises = np.array([white_noise(dimming[part]) for part in parts])
        # A stretch without noise, as in a model, must not get infinite weight.
        floor = max(0.01 * noises.max(), 1e-6 * np.abs(dimming).max()) or 1.0
        weight = np.empty(len(time))
        for part, noise in zip(parts, noises, strict=True):
            weight[part] = max(noise, floor) ** -2
            if points.flux_err is not None:
                errors = points.flux_err[part]
                weight[part] /= np.maximum(errors / median(errors), 0.3) ** 2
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

    def white(self) -> Dips:
        """The points under independent noise."""
        precision = self.weight.reshape(-1, 1)
        return Dips(self.time, self.dimming * self.weight, precision, self.exposures)
