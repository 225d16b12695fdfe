"""Transits of a quadratically limb-darkened star on a circular orbit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.ephemeris import fold
from .._core.star import orbit_radius
from .._utils.typing import Floats

LIMB_DARKENING = (0.4, 0.25)  # the Sun's, in the bands of Kepler and TESS
SINE = ("ttv", "ttv_period", "ttv_phase")  # the fields of a Transit that make its times vary
_MOMENTS = 801  # across a transit, at which its light is summed
_ANGLES = (np.arange(24) + 0.5) * np.pi / 24  # even in angle, to resolve the integrand's steep ends
_RING_PLACES = (1 - np.cos(_ANGLES[:, None])) / 2  # from the innermost ring to the outermost
_RING_WIDTHS = np.sin(_ANGLES) * np.pi / len(_ANGLES)  # twice over, since arcs are taken by halves


def blocked_light(separation: Floats, ratio: Any, darkening: tuple[Any, Any]) -> Floats:
    """Return the share of the star's light behind a disc of radius `ratio`, in stellar radii.

    Rings of the star are summed, each by the arc that the disc covers. The ratio and the two
    coefficients may each have one value a separation.
    """
    u1, u2 = darkening

    def enclosed(radius: Floats) -> Floats:
        dim = 1 - np.sqrt(1 - radius * radius)  # 1 - mu
        rounding = dim * dim * (u1 + dim * (2 / 3 * (u2 - u1) - dim * u2 / 2))
        return np.pi * (radius * radius - rounding)

    z = np.maximum(separation, 1e-9)
    inner, outer = np.minimum(np.abs(z - ratio), 1), np.minimum(z + ratio, 1)
    r = inner + (outer - inner) * _RING_PLACES
    square = r * r
    half_arc = np.arccos(
        np.minimum(np.maximum((square + (z * z - ratio * ratio)) / (2 * z * r), -1), 1)
    )
    dim = 1 - np.sqrt(np.maximum(1 - square, 0))
    rings = (outer - inner) * (_RING_WIDTHS @ ((1 - dim * (u1 + u2 * dim)) * half_arc * r))
    return (rings + enclosed(np.minimum(np.maximum(ratio - z, 0), 1))) / (
        np.pi * (1 - u1 / 3 - u2 / 6)
    )


@dataclass(frozen=True)
class Transit:
    """A planet: `period` and `t0` in days, the other lengths in stellar radii.

    Its transits are late by a sine of the amplitude `ttv` and the period `ttv_period`, in days,
    which has the angle `ttv_phase` at `t0`.
    """

    period: float
    t0: float
    radius_ratio: float
    a_over_r: float
    impact: float
    limb_darkening: tuple[float, float] = LIMB_DARKENING
    ttv: float = 0.0
    ttv_period: float = math.inf
    ttv_phase: float = 0.0

    @property
    def duration(self) -> float:
        """Days from first to fourth contact (Seager & Mallen-Ornelas 2003)."""
        chord = (1 + self.radius_ratio) ** 2 - self.impact**2
        sine = np.sqrt(chord / (self.a_over_r**2 - self.impact**2))
        return float(self.period / np.pi * np.arcsin(sine))

    @property
    def depth(self) -> float:
        """The share of light lost at mid-transit."""
        separation = np.array([self.impact])
        return float(blocked_light(separation, self.radius_ratio, self.limb_darkening)[0])

    def offset(self, time: Floats) -> Floats:
        """Return the days from the centre of the nearest transit to each time."""
        offset = fold(time, self.period, self.t0)
        angle = 2 * np.pi * (time - offset - self.t0) / self.ttv_period + self.ttv_phase
        return offset - self.ttv * np.sin(angle)

    def dimming(self, time: Floats, exposure: Floats) -> Floats:
        """Return the share of light lost at each time, averaged over its exposure (days)."""
        moments = np.linspace(-0.5, 0.5, _MOMENTS) * self.duration
        angle = 2 * np.pi * moments / self.period
        z = np.hypot(self.a_over_r * np.sin(angle), self.impact * np.cos(angle))
        profile = blocked_light(z, self.radius_ratio, self.limb_darkening)
        area, offset = running_area(moments, profile), self.offset(time)
        half = np.maximum(exposure, 1e-6) / 2
        start, end = (np.interp(offset + side * half, moments, area) for side in (-1, 1))
        return (end - start) / (2 * half)


def running_area(moments: Floats, profile: Floats) -> Floats:
    """Return the integral of a profile up to each moment."""
    return np.concatenate(([0], np.cumsum(np.diff(moments) * (profile[1:] + profile[:-1]) / 2)))


def scaled_distance(duty: Any, ratio: Any, impact: Any) -> Any:
    """Return the orbit's radius, in stellar radii, if a transit lasts the share `duty` of it."""
    chord = np.maximum((1 + ratio) ** 2 - impact**2, 1e-12)
    return np.sqrt(chord / np.sin(np.pi * duty) ** 2 + impact**2)


def stellar_density(period: Any, a_over_r: Any) -> Any:
    """Return the star's density in solar units, by Kepler's third law."""
    return (a_over_r / orbit_radius(period)) ** 3
