"""Draws from the posterior of a `Solution`, and their quantiles."""

from typing import Any

import numpy as np

from .._utils.typing import Floats
from .posterior import dimensions, impacts_at, planet_of, values_at

FIELDS = (
    *("period", "t0", "duration", "depth", "radius_ratio", "impact", "a_over_r", "density"),
    "planet_radius",
)
DRAWN = (*FIELDS, "occultation_depth", "u1", "u2", "dilution")
ONE_SIGMA = (0.1587, 0.8413)  # the quantiles one standard deviation from a Gaussian's centre
_FOR_LIMITS = 10_000  # draws, which give the limits of 95% to a few hundredths of the error
_FOR_DISPLAY = 1000  # draws, which give two digits
_SKEWED = 1.5  # the ratio of the upper and the lower error, from which one error would mislead


def draws_of(solution: Any, count: int, rng: np.random.Generator) -> dict[str, Floats]:
    """Return `count` draws of each of `DRAWN`.

    A solution that was stored without its posterior has independent Gaussians in its place.
    """
    stated = {name: getattr(solution, name, np.nan) for name in DRAWN}
    stated["u1"], stated["u2"] = solution.limb_darkening
    errors = {name: getattr(solution, f"{name}_err", 0.0) for name in DRAWN}
    draws = {name: stated[name] + errors[name] * rng.normal(size=count) for name in DRAWN}
    if (ridge := solution._ridge) is None:
        return draws
    impacts = impacts_at(ridge, rng.random(count))
    own = planet_of(impacts, values_at(ridge, impacts, rng.normal(size=(count, dimensions(ridge)))))
    own["planet_radius"] = own["radius_ratio"] * solution.planet_radius / solution.radius_ratio
    # The ridge counts time from the first point, and takes the period to be strict.
    for place, name in enumerate(("period", "t0")):
        if name in own:
            centre, spread = _centre_and_spread(ridge, place)
            own[name] = stated[name] + (own[name] - centre) * (
                errors[name] / spread if spread else 0
            )
    if solution._periods:  # a longer crossing takes a longer period
        chord = np.sqrt(np.maximum((1 + own["radius_ratio"]) ** 2 - impacts**2, 1e-6))
        shares = np.sort(rng.random(count))[(own["duration"] / chord).argsort().argsort()]
        own["period"] = np.quantile(solution._periods, shares)
        own["a_over_r"] = solution.a_over_r * (own["period"] / solution.period) ** (2 / 3)
    return draws | own


def _centre_and_spread(ridge: Floats, place: int) -> tuple[float, float]:
    """Return the median and the error that a ridge gives one of its values."""
    impacts = impacts_at(ridge, (np.arange(_FOR_DISPLAY) + 0.5) / _FOR_DISPLAY)
    normal = np.random.default_rng(0).normal(size=(_FOR_DISPLAY // 2, dimensions(ridge)))
    values = values_at(ridge, impacts, np.stack([normal, -normal], 1).reshape(_FOR_DISPLAY, -1))
    low, middle, high = np.quantile(values[place], [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]]).tolist()
    return middle, (high - low) / 2


def quantiles_of(solution: Any, shares: Any, count: int = _FOR_LIMITS) -> dict[str, list[float]]:
    """Return the quantiles of each of `DRAWN`, from draws that are always the same."""
    draws = draws_of(solution, count, np.random.default_rng(0))
    return dict(
        zip(draws, np.quantile(list(draws.values()), shares, axis=1).T.tolist(), strict=True)
    )


def skewed_of(solution: Any) -> dict[str, list[float]]:
    """Return the lower limit, the median and the upper limit of those fields that are skewed."""
    if solution._ridge is None:
        return {}
    limits = quantiles_of(solution, [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]], _FOR_DISPLAY)
    sides = {name: np.diff(limits[name]) for name in FIELDS}
    return {
        name: limits[name] for name, own in sides.items() if own.max() > _SKEWED * own.min() > 0
    }
