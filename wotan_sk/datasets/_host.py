"""A star into which signals are injected."""

from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import exposures, finite_points, is_positive, point_noise, stated_exposure
from .._core.star import planet_orbit, stellar_parameters, with_defaults
from .._utils.statistics import median
from .._utils.typing import Floats
from .._utils.warnings import Note, emit

NO_RADIUS = "no radius"  # the kind of warning that a star is taken for the Sun
_LONGEST = 15.0  # days, the longest usual period, as in Hippke et al. (2019)


class Host:
    """A star, with what is needed to place and size its companions."""

    def __init__(self, curve: LightCurve, name: Any) -> None:
        self.curve, self.name = curve, name
        self.points = finite_points(curve)
        self.time, flux = self.points.time, self.points.flux
        if not is_positive(flux):
            raise ValueError(
                f"star {name}: the flux is centred on zero or negative, so a transit cannot be"
                " multiplied into it. Add the star's mean flux back."
            )
        self.usable = len(flux) > 2
        self.exposure = (
            exposures(self.time, stated_exposure(curve)) if self.usable else np.zeros(len(flux))
        )
        self.noise = point_noise(self.time, flux / median(flux)) if self.usable else flux * 0
        self.stated = stellar_parameters(curve)
        self.radius, self.mass = with_defaults(self.stated)

    @property
    def ends(self) -> tuple[float, float]:
        """The first and the last time; for a star without data, those of any span."""
        return (self.time[0], self.time[-1]) if self.usable else (0.0, 3 * _LONGEST)

    @property
    def usual_periods(self) -> tuple[float, float]:
        """The range of periods, in days, at which three transits fit into the data."""
        longest = min(_LONGEST, float(np.ptp(self.ends)) / 3) or _LONGEST
        return min(1.0, longest / 2), longest

    def assumed_radius(self) -> float:
        """Return the solar radii that a star without a radius is given, and warn of that."""
        taken = f"a dwarf of {self.radius:g} solar radii" if any(self.stated) else "the Sun"
        advice = (
            "which sets the planets' durations and radii. State meta['radius'] and meta['mass']."
        )
        name = self.name if isinstance(self.name, str) else f"star {self.name}"
        emit([Note(NO_RADIUS, f"it has no radius, so it is taken for {taken}, {advice}", name)])
        return self.radius

    def snr(self, dimming: Floats) -> float:
        """Return the signal-to-noise of a dimming, against the point-to-point noise."""
        noisy = self.noise > 0
        return float(np.linalg.norm(dimming[noisy] / self.noise[noisy])) if noisy.any() else np.nan

    def a_over_r(self, period: float) -> float:
        """Return the radius of a planet's orbit in stellar radii."""
        return float(planet_orbit(period, self.radius, self.mass))

    def dimmed(self, dimming: Floats) -> LightCurve:
        """Return a copy of the star whose finite points have lost these shares of their light."""
        flux = self.curve.flux.copy()
        flux[self.points.where] *= 1 - dimming
        return self.curve._evolve(flux=flux, candidates=())
