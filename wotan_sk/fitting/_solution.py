"""From a signal's posterior to the `Solution` that is reported."""

import math
from functools import cache
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.star import EARTH_RADIUS, stellar_parameters
from .._model.measure import Transits
from .._model.occultation import occultation_of
from .._model.wander import TimedTransits
from .._noise.base import UnfittableError
from .._transit.draws import FIELDS, ONE_SIGMA
from .._transit.posterior import dimensions, impacts_at, planet_of, values_at, widened
from .._transit.shape import RESOLVED_SNR
from .._transit.solution import Solution
from .._transit.timing import Periodic
from .._utils.statistics import median
from .._utils.typing import Floats
from ._priors import Priors
from ._ridge import Fit
from ._single_orbit import orbit_of_single
from ._timing import smear_error, timing_fields

_DRAWS = 1000  # give each error to 3%


def fit_planet(
    curve: LightCurve,
    transits: TimedTransits,
    priors: Priors,
    aliases: tuple[float, ...] = (),
    *,
    rough: bool = False,
) -> Solution:
    """Return the solution for a signal of a curve; a `rough` one takes far fewer steps."""
    points, is_single = transits.noise.points, not isinstance(transits.signal.timing, Periodic)
    if not points.relative:
        raise UnfittableError(
            "its flux is centred on zero, so a depth is no share of the star's light."
        )
    if not (transits.is_dip and transits.snr > 1):
        raise UnfittableError("the flux has no dip where the ephemeris puts the transits.")
    fit = Fit(transits, priors)
    ridge = widened(fit.ridge(rough=rough), "log_duration", smear_error(transits))
    impacts = impacts_at(ridge, (np.arange(_DRAWS) + 0.5) / _DRAWS)
    impact, normal = median(impacts), _normal_draws(dimensions(ridge))
    # One more draw, at the median impact and without any scatter, gives the best values.
    values = values_at(ridge, np.append(impacts, impact), np.vstack([normal, 0 * normal[0]]))
    draws = planet_of(impacts, values[:, :-1])
    # Between the impacts that were tried, a strong transit needs a fit of its own.
    chosen = fit.best_values(impact) if transits.snr > RESOLVED_SNR and not rough else values[:, -1]
    best = {name: float(np.squeeze(value)) for name, value in planet_of(impact, chosen).items()}
    fields: dict[str, Any] = {}
    names = [name for name in FIELDS if name in draws]
    low, high = np.quantile([draws[name] for name in names], ONE_SIGMA, axis=1)
    for name, width in zip(names, (high - low).tolist(), strict=True):
        fields |= {name: best[name], f"{name}_err": width / 2}
    star, covariance = stellar_parameters(curve), np.zeros((2, 2))
    if is_single:
        fields |= orbit_of_single(
            (1, priors.density[0]) if priors.density else star, transits, draws
        )
    else:
        covariance = np.cov(draws["period"] - best["period"], draws["t0"])
        priors.warn_of_conflict(best["density"])
    size = (star[0] or math.nan) / EARTH_RADIUS
    fields |= {f"planet_radius{end}": size * fields[f"radius_ratio{end}"] for end in ("", "_err")}
    fields |= timing_fields(transits, fields, covariance)
    fields |= _occultation_fields(transits)
    return Solution(
        **fields,
        limb_darkening=(best["u1"], best["u2"]),
        dilution=best["dilution"],
        time_origin=curve.meta.get("time_origin"),
        _aliases=tuple(period for period in aliases if not _skips_transits(period, transits)),
        _anchor=max(int(transits.number[np.argmax(transits.weight)]), 0),
        _is_single=is_single,
        _ridge=ridge,
    )


def _occultation_fields(transits: Transits) -> dict[str, float]:
    """Return the fields about the occultation; none if no data can show one."""
    timing, found = (
        transits.signal.timing,
        occultation_of(transits.signal, transits.noise, transits.dimming),
    )
    if found is None or not isinstance(timing, Periodic):
        return {}
    return {
        "occultation_depth": found.dip.shape.depth,
        "occultation_depth_err": max(transits.scatter, 1.0) * found.error,
        "occultation_phase": float((found.dip.timing.t0 - timing.t0) / timing.period % 1),
    }


@cache
def _normal_draws(count: int) -> Floats:
    """Return rows of `count` numbers, with just the mean and covariance of a standard normal."""
    draws = np.random.default_rng(0).normal(size=(_DRAWS, count))
    return np.linalg.solve(np.linalg.cholesky(np.cov(draws.T)), (draws - draws.mean(axis=0)).T).T


def _skips_transits(alias: float, transits: Transits) -> bool:
    """Return whether an alias keeps only some of the transits, and so predicts no further ones."""
    multiple = alias / getattr(transits.signal.timing, "period", math.nan)
    is_whole = abs(multiple - np.rint(multiple)) < 1e-3
    return bool(is_whole and np.any(np.diff(transits.number) % max(round(multiple), 1)))
