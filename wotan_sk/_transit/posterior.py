"""The posterior of a transit fit, in a form that is small enough to store, and draws from it.

Radius ratio and impact parameter trade off along a curved ridge, which one covariance matrix cannot
describe. So the posterior is a Gaussian in `VALUES` at each of some impact parameters. A "ridge" is
an array with a row for each of these: the impact parameter, minus twice the logarithm of the
Gaussian's weight, its mean, and a root of its covariance.
"""

from typing import Any

import numpy as np

from .._utils.typing import Floats
from .model import running_area, scaled_distance, stellar_density

# The covering is the part of the planet's radius that lies before the star, in stellar radii.
# The depth follows from the others, but is known far better than they can be interpolated.
VALUES = ("period", "t0", "log_duration", "log_covering", "u1", "u2", "dilution", "log_depth")
MAX_DUTY = 0.45  # the share of an orbit in transit; at a half, the planet would touch the star
MAX_DILUTION = 0.999  # at 1, the star would give no light to lose
_COVERING = 2 + VALUES.index("log_covering")  # the column of that value in a ridge
_SWING = 3.0  # in chi-squared: the most that a minimum lies below the rows beside it
_FINE = 40  # impact parameters between two rows, over which the probability is summed


def ridge_row(impact: float, misfit: float, mean: Floats, root: Floats) -> Floats:
    """Return one row of a ridge. `root` has a row for each of `VALUES`."""
    return np.concatenate([[impact, misfit], mean, root.ravel()])


def widened(ridge: Floats, name: str, error: float) -> Floats:
    """Return a ridge in which one of `VALUES` has a further, independent error."""
    if error == 0:
        return ridge
    head, roots = np.hsplit(ridge, [2 + len(VALUES)])
    column = np.broadcast_to(error * (np.array(VALUES) == name), (len(ridge), len(VALUES)))
    roots = np.dstack([roots.reshape(*column.shape, -1), column])
    return np.hstack([head, roots.reshape(len(ridge), -1)])


def dimensions(ridge: Floats) -> int:
    """Return how many normal numbers make one draw."""
    return (ridge.shape[1] - 2) // len(VALUES) - 1


def impacts_at(ridge: Floats, shares: Floats) -> Floats:
    """Return the impact parameters below which these `shares` of the posterior lie."""
    from scipy.interpolate import CubicSpline

    nodes = ridge[:, 0]
    if len(nodes) == 1:
        return np.full(len(shares), nodes[0])
    places = np.linspace(0, len(nodes) - 1, _FINE * len(nodes))
    fine = np.interp(places, np.arange(len(nodes)), nodes)
    misfit, log_covering = _between(nodes, ridge[:, [1, _COVERING]], fine).T
    # A cubic finds a sharp minimum between two rows, but must not swing far from them. Beyond the
    # limb, where the rows are far apart and hardly differ, it would do nothing but swing.
    inner = ridge[nodes <= 1]
    on_disc = fine < inner[-1, 0]
    cubic = CubicSpline(inner[:, 0] ** 2, inner[:, 1])(fine[on_disc] ** 2)
    misfit[on_disc] += np.clip(cubic - misfit[on_disc], -_SWING, _SWING)
    # The prior is flat in the logarithm of the ratio, not of its part that covers the star.
    prior = 1 / (1 + np.maximum(fine - 1, 0) / np.exp(log_covering))
    below = running_area(fine, prior * np.exp((misfit.min() - misfit) / 2))
    return np.interp(shares * below[-1], below, fine)


def values_at(ridge: Floats, impacts: Floats, normal: Floats) -> Floats:
    """Return a row for each of `VALUES`, given each draw's impact parameter and normal numbers."""
    rows, count = _between(ridge[:, 0], ridge[:, 2:], impacts), len(VALUES)
    roots = rows[:, count:].reshape(len(impacts), count, -1)
    return (rows[:, :count] + np.einsum("nij,nj->ni", roots, normal)).T


def _between(nodes: Floats, values: Floats, impacts: Floats) -> Floats:
    """Return values between the nodes. They are even functions of the impact parameter."""
    from scipy.interpolate import PchipInterpolator

    if len(nodes) == 1:
        return values[np.zeros(len(impacts), dtype=int)]
    return PchipInterpolator(nodes**2, values)(impacts**2)


def allowed_darkening(u1: Any, u2: Any) -> tuple[Any, Any]:
    """Return the nearest coefficients with which a star darkens to its limb, but not below 0."""
    u1 = np.maximum(u1, 0)
    u2 = np.maximum(u2, -u1 / 2)
    return u1 / np.maximum(u1 + u2, 1), u2 / np.maximum(u1 + u2, 1)


def planet_of(impact: Any, values: Any) -> dict[str, Any]:
    """Return a planet's parameters from its `VALUES`. A period of 0 stands for a single transit."""
    period, t0, log_duration, log_covering, u1, u2, dilution, log_depth = values
    ratio = ratio_of(impact, np.minimum(log_covering, 0))
    (u1, u2), dilution = allowed_darkening(u1, u2), np.clip(dilution, 0, MAX_DILUTION)
    planet = {
        "t0": t0,
        "duration": np.exp(log_duration),
        "depth": np.exp(np.minimum(log_depth, 0)),
        "radius_ratio": ratio,
        "impact": impact,
    }
    if np.any(period):
        distance = distance_of(period, planet["duration"], ratio, impact)
        density = stellar_density(period, distance)
        planet |= {"period": period, "a_over_r": distance, "density": density}
    return planet | {"u1": u1, "u2": u2, "dilution": dilution}


def ratio_of(impact: Any, log_covering: Any) -> Any:
    """Return the radius ratio, from the logarithm of the part of it that covers the star."""
    return np.maximum(impact - 1, 0) + np.exp(log_covering)


def distance_of(period: Any, duration: Any, ratio: Any, impact: Any) -> Any:
    """Return the radius of a circular orbit in stellar radii, from its transit."""
    return scaled_distance(np.minimum(duration / period, MAX_DUTY), ratio, impact)
