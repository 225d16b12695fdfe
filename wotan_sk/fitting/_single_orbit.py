"""What one transit says of its planet's orbit."""

import math
from typing import Any

import numpy as np

from .._core.star import orbit_radius, t14, with_defaults
from .._model.measure import Transits
from .._transit.draws import ONE_SIGMA
from .._utils.typing import Bools, Floats

_SPEED_SPREAD = 0.1  # of a planet's speed, through a mild eccentricity and the star's density
_SHARES = np.linspace(0.005, 0.995, 41)  # the quantiles of the period that are kept for draws
_PERIOD_POWER = -5 / 3  # a wide orbit is less likely to transit, and to do so within the data
_SHOWS = 3.0  # standard deviations at which a further transit would have been seen


def orbit_of_single(
    star: tuple[float | None, float | None], transits: Transits, draws: dict[str, Floats]
) -> dict[str, Any]:
    """Return a `Solution`'s fields for the orbit on which a planet crosses in the time it took.

    `star` is its radius and mass in solar units, and `draws` come from the transit's posterior.
    """
    if not any(star):
        return {"period": math.nan}
    radius, mass = with_defaults(star)
    chord = np.sqrt(np.maximum((1 + draws["radius_ratio"]) ** 2 - draws["impact"] ** 2, 1e-6))
    speed = np.exp(np.random.default_rng(1).normal(0, _SPEED_SPREAD, len(chord)))
    periods = (draws["duration"] * speed / chord / t14(1.0, radius=radius, mass=mass)) ** 3
    least = _least_period(transits)
    # If the duration asks for a period that the data rule out, little more is known than the least.
    periods = (
        periods[periods > least]
        if np.mean(periods > least) > 0.02
        else least * np.linspace(1, 3, 50)
    )
    periods = np.sort(periods)
    odds = periods**_PERIOD_POWER  # Kipping (2018, RNAAS 2, 223)
    shares = (np.cumsum(odds) - odds / 2) / odds.sum()
    fields: dict[str, Any] = {"_periods": tuple(np.interp(_SHARES, shares, periods).tolist())}
    for name, values in (("period", periods), ("a_over_r", orbit_radius(periods, radius, mass))):
        # The tail toward long periods is the longer one, and sets the error.
        middle, high = np.interp([0.5, ONE_SIGMA[1]], shares, values).tolist()
        fields |= {name: middle, f"{name}_err": high - middle}
    return fields


def _least_period(transits: Transits) -> float:
    """Return the shortest period at which all other transits would have gone unseen."""
    events, duration = transits.residuals, transits.signal.shape.duration
    span, strength = (
        transits.noise.points.time[-1],
        transits.template_depth * np.sqrt(events.weight),
    )

    def shows(delays: Floats) -> Bools:
        times = transits.epochs[0] + np.multiply.outer([-1, 1], delays)
        return np.interp(times, events.epochs, strength, left=0, right=0).max(axis=0) >= _SHOWS

    periods = np.arange(2 * duration, span + 3 * duration, events.step)
    while (shown := shows(periods[0] * np.arange(1, span / periods[0] + 2))).any():
        periods = periods[~shows(periods * (np.argmax(shown) + 1))]
    return float(periods[0])
