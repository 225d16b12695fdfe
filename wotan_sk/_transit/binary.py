"""The light of two stars that eclipse each other."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.ephemeris import fold
from .._utils.typing import Floats
from .model import LIMB_DARKENING, blocked_light, running_area

_STEPS = 40_000  # around the orbit, which resolves an eclipse at several hundred stellar radii
_TIDE = 1.3  # the factor of the ellipsoidal variation of a star like the Sun (Morris 1985)


@dataclass(frozen=True)
class Binary:
    """A companion on a Keplerian orbit, which passes in front of the primary star at `t0`.

    Times are days, lengths are radii of the primary, and `omega`, the argument of periastron, is in
    radians. `impact` holds at `t0`. `brightness_ratio` compares the surfaces of the two stars.
    """

    period: float
    t0: float
    radius_ratio: float
    brightness_ratio: float
    mass_ratio: float
    a_over_r: float
    impact: float
    eccentricity: float = 0.0
    omega: float = 0.0

    @cached_property
    def _orbit(self) -> tuple[Floats, Floats, Floats]:
        """Days from `t0` over one orbit, and the dimming then by the eclipses and by the tides."""
        e, size = self.eccentricity, self.radius_ratio
        # The angle from the line of sight gives the time without solving Kepler's equation.
        angle = np.linspace(-np.pi, np.pi, _STEPS + 1)
        anomaly = angle + np.pi / 2 - self.omega
        eccentric = np.arctan2(math.sqrt(1 - e * e) * np.sin(anomaly), e + np.cos(anomaly))
        mean = np.unwrap(eccentric) - e * np.sin(eccentric)
        days = (mean - mean[_STEPS // 2]) * self.period / (2 * np.pi)
        distance = self.a_over_r * (1 - e * e) / (1 + e * np.cos(anomaly))
        tilt = self.impact / distance[_STEPS // 2]
        apart = distance * np.hypot(np.sin(angle), tilt * np.cos(angle))

        light = self.brightness_ratio * size**2
        front, behind = ((apart < 1 + size) & (side * np.cos(angle) > 0) for side in (1, -1))
        eclipses = np.zeros(len(angle))
        eclipses[front] = blocked_light(apart[front], size, LIMB_DARKENING)
        eclipses[behind] = light * blocked_light(apart[behind] / size, 1 / size, LIMB_DARKENING)
        tides = _TIDE * self.mass_ratio * (1 - tilt**2) * np.cos(2 * angle) / distance**3
        return days, eclipses / (1 + light), tides / (1 + light)

    @property
    def depths(self) -> tuple[float, float]:
        """The shares of the light that the primary and the secondary eclipse take."""
        eclipses = self._orbit[1]
        front = np.abs(np.arange(_STEPS + 1) - _STEPS / 2) < _STEPS / 4
        return float(eclipses[front].max()), float(eclipses[~front].max())

    @property
    def secondary_phase(self) -> float:
        """The share of the period after `t0` at which the companion is behind the primary."""
        return float(self._orbit[0][-1] / self.period)

    def dimming(self, time: Floats, exposure: Floats) -> Floats:
        """Return the share of light lost at each time, averaged over its exposure (days)."""
        days, eclipses, tides = self._orbit
        area, offset = running_area(days, eclipses + tides), fold(time, self.period, self.t0)

        def until(moment: Floats) -> Floats:
            orbits, rest = np.divmod(moment - days[0], self.period)
            return orbits * area[-1] + np.interp(days[0] + rest, days, area)

        half = np.maximum(exposure, 1e-6) / 2
        return (until(offset + half) - until(offset - half)) / (2 * half)
