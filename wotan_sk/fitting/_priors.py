"""What a user knows of the star beforehand: its density, limb darkening and dilution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.star import meta_number, stellar_parameters
from .._model.least_squares import Parameter
from .._transit.model import LIMB_DARKENING
from .._transit.posterior import MAX_DILUTION
from .._utils import params
from .._utils.typing import Floats
from .._utils.units import unit_of
from .._utils.warnings import warn

_DARKENING_SPREAD = 0.25  # of the Sun's limb darkening, for cool and hot stars and other passbands
_MAX_DARKENING = 1.5  # times the Sun's, beyond which the limb would be darker than black
_RADIUS_ERROR = 0.04  # of the star's radius, as is usual in catalogues that rest on Gaia
_MASS_ERROR = 0.1  # of its mass, likewise
_CONFLICT = 4.0  # of its errors, by which no fit leaves a true prior by chance


def _with_error(stated: Any, size: int) -> tuple[Floats, Floats] | None:
    """Return `size` numbers and their errors, from these alone or a pair; None if it is neither."""
    shape = (size,) if size > 1 else ()
    try:
        is_pair = isinstance(stated, list | tuple | np.ndarray) and np.shape(stated[0]) == shape
        value, error = stated if is_pair else (stated, 0.0)
        if unit_of(value) is not None:
            return None
        value, error = np.array(value), np.broadcast_to(error, shape)
        is_valid = np.isfinite(value).all() and np.all((error >= 0) & (error < math.inf))
    except (TypeError, ValueError, IndexError):
        return None
    return (np.ravel(value) * 1.0, np.ravel(error)) if is_valid and value.shape == shape else None


def _is_density(stated: Any) -> bool:
    return (pair := _with_error(stated, 1)) is not None and bool(np.min(pair) > 0)


def _is_darkening(stated: Any) -> bool:
    if (pair := _with_error(stated, 2)) is None:
        return False
    u1, u2 = pair[0]
    return bool(u1 >= 0 and u1 + 2 * u2 >= 0 and u1 + u2 <= 1)  # Kipping (2013)


def _is_dilution(stated: Any) -> bool:
    return (pair := _with_error(stated, 1)) is not None and bool(0 <= pair[0][0] <= MAX_DILUTION)


RULES = {
    "density": params.NONE
    | params.choice("star")
    | params.Rule("a positive (mean, standard deviation) in solar units", _is_density),
    "limb_darkening": params.NONE
    | params.Rule(
        "(u1, u2) or ((u1, u2), error), with u1 >= 0, u1 + 2 u2 >= 0 and u1 + u2 <= 1",
        _is_darkening,
    ),
    "dilution": params.Rule("a share from 0 to under 1, or (share, error)", _is_dilution),
}


@dataclass(frozen=True, eq=False)
class Priors:
    """The two coefficients and the dilution are ``fixed + directions @ values``.

    Those values are fitted, each as one of the `parameters`. `density` is a mean and its error.
    `unseen` is 1 or -1 if the data lack the egress or the ingress, so that the transit's duration
    is that of its ephemeris.
    """

    fixed: Floats
    directions: Floats
    parameters: list[Parameter]
    density: tuple[float, float] | None
    unseen: int = 0

    @classmethod
    def of(
        cls, curve: LightCurve, density: Any = None, limb_darkening: Any = None, dilution: Any = 0.0
    ) -> "Priors":
        """Return the priors that the arguments of `TransitFit` state for one star."""
        # Each stated number is a value and its error, the same for a coefficient that is not.
        darkening = _with_error((0.0, 0.0) if limb_darkening is None else limb_darkening, 2)
        other_light = _with_error(dilution, 1)
        assert darkening and other_light
        fixed, errors = np.concatenate([darkening, other_light], axis=1)
        directions = [error * np.eye(3)[place] for place, error in enumerate(errors) if error > 0]
        parameters = [Parameter(0, 2, width=1.0) for _ in directions]
        if limb_darkening is None:
            directions.append(np.array([*LIMB_DARKENING, 0]))
            parameters.append(Parameter(1.0, 0.5, 0, _MAX_DARKENING, 1.0, _DARKENING_SPREAD))
        if isinstance(density, str):
            density = _density_of(curve)
        known = None if density is None else (float(density[0]), float(density[1]))
        return cls(fixed, np.reshape(directions, (-1, 3)).T, parameters, known)

    def warn_of_conflict(self, density: float) -> None:
        """Warn if the transit has pulled the fitted `density` far from its prior."""
        if self.density and abs(density - self.density[0]) > _CONFLICT * self.density[1]:
            warn(
                "density",
                f"the transit contradicts the stated density of {self.density[0]:.2f} Suns, so the"
                " fit suits neither. Check the star, or fit without that prior: an eccentric orbit"
                " can do this too.",
            )

    def light(self, values: Floats) -> Floats:
        """Return rows of u1, u2 and the dilution, for rows of the fitted values."""
        return self.fixed + values @ self.directions.T


def _density_of(curve: LightCurve) -> tuple[float, float] | None:
    """Return the density that ``meta`` gives a star and its error, or warn that it gives none."""
    radius, mass = stellar_parameters(curve)
    if radius is None or mass is None:
        needed = "density='star' needs meta['radius'] and meta['mass']"
        warn("no density", f"fitted without a prior on the density: {needed}.")
        return None
    radius_error = meta_number(curve, "radius_err", "R_sun") or _RADIUS_ERROR * radius
    mass_error = meta_number(curve, "mass_err", "M_sun") or _MASS_ERROR * mass
    density = mass / radius**3
    return density, density * math.hypot(3 * radius_error / radius, mass_error / mass)
