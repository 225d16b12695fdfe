"""The periods that a signal may have when gaps could hide some of its transits."""

import math

import numpy as np

from .._core.star import t14
from .._utils.typing import Bools, Floats
from .eclipse import Eclipse, total_dimming
from .measure import Transits
from .train import TransitTrain

_SEEN = 3.0  # standard deviations at which a transit would show
_CLOSE = 0.02  # of the signal's own chi-squared
_EXCLUDED = 9.0  # the chi-squared by which the data rule a period out
# At long periods a planet is less likely to transit at all, and to do so at a given time.
_PERIOD_POWER = -5 / 3
# Planets are about equally common in each octave of period, but thin out inside of 10 days.
_INNER_EDGE, _INNER_POWER = 10.0, 1.5
# The scatter of the logarithm of an orbit's speed, for round and for eccentric orbits.
_SPEED_SCATTERS, _ECCENTRIC_SHARE = (0.04, 0.3), 0.25
_CHORDS = np.sqrt(1 - np.linspace(0.005, 0.995, 100) ** 2)  # for all impact parameters alike


def period_odds(
    periods: Floats, crossing: float, star: tuple[float, float], error: float = 0.0
) -> Floats:
    """How well each period suits a transit whose centre takes `crossing` days, not normalised.

    `star` is its radius and mass, and `error` the relative error of the crossing time.
    """
    central = t14(periods, radius=star[0], mass=star[1])
    misfit = np.log(crossing / (central[:, None] * _CHORDS))
    odds = np.zeros(len(periods))
    for scatter, share in zip(
        _SPEED_SCATTERS, (1 - _ECCENTRIC_SHARE, _ECCENTRIC_SHARE), strict=True
    ):
        width = math.hypot(scatter, error)
        odds += share / width * np.exp(-0.5 * (misfit / width) ** 2).mean(axis=1)
    occurrence = -np.expm1(-((periods / _INNER_EDGE) ** _INNER_POWER))
    return (odds + 1e-12) * occurrence * periods**_PERIOD_POWER


def allowed_trains(
    transits: Transits, period_min: float, star: tuple[float, float]
) -> list[TransitTrain]:
    """The trains that hold all transits that were seen and miss none, most probable first."""
    primary, residuals = transits.primary, transits.residuals
    strength = primary.depth * np.sqrt(transits.weight)
    seen = transits.number[strength > min(_SEEN, strength.max() / 2)]
    if len(seen) < 2:
        return [primary.train]
    orbits = int(np.gcd.reduce(np.diff(seen)))
    spacing, t0 = orbits * primary.period, primary.t0 % primary.period + seen[0] * primary.period
    depth, periods, misfits = transits.template_depth, [], []
    for parts in range(1, max(int(spacing / max(period_min, 2 * primary.duration)), orbits) + 1):
        added = np.flatnonzero(np.arange(parts) * orbits % parts)
        signal, weight = residuals.folded(spacing, t0 + added * spacing / parts)
        misfit = depth**2 * weight.sum() - 2 * depth * signal.sum()
        # The template errs at the very edges of a deep transit, so close calls take its own shape.
        if weight.any() and misfit < _EXCLUDED + _CLOSE * transits.snr**2:
            misfit = _misfit(primary, primary._replace(period=spacing / parts, t0=t0), transits)
        if misfit < _EXCLUDED:
            periods.append(spacing / parts)
            misfits.append(max(misfit, -_EXCLUDED))
    if len(periods) == 1:
        return [TransitTrain(periods[0], t0, primary.duration)]
    odds = period_odds(np.array(periods), primary.crossing, star, 1.5 / transits.snr)
    order = np.argsort(-odds * np.exp(-np.array(misfits) / 2), kind="stable")
    return [TransitTrain(periods[i], t0, primary.duration) for i in order]


def _misfit(fitted: Eclipse, alias: Eclipse, transits: Transits) -> float:
    """How much more chi-squared `alias` has."""
    noise = transits.noise
    signal = total_dimming([fitted], noise.photometry)
    change = total_dimming([alias], noise.photometry) - signal
    return float(noise.norm(change) ** 2 - 2 * np.dot(change, transits.pull))


def other_periods(
    transits: Transits, period_min: float, star: tuple[float, float]
) -> tuple[float, ...]:
    """The periods of `allowed_trains` but the signal's own."""
    periods = (float(train.period) for train in allowed_trains(transits, period_min, star))
    return tuple(period for period in periods if not math.isclose(period, transits.primary.period))


def least_period(transits: Transits) -> float:
    """The shortest period at which all other transits of a single one would have gone unseen."""
    primary, events = transits.primary, transits.residuals
    span, epochs = transits.noise.photometry.time[-1], events.epochs
    strength = events.weight * transits.template_depth**2

    def shows(delays: Floats) -> Bools:
        times = primary.t0 + np.multiply.outer([-1, 1], delays)
        return np.interp(times, epochs, strength, left=0, right=0).max(axis=0) >= _EXCLUDED

    periods = np.arange(2 * primary.duration, span + 3 * primary.duration, events.step)
    while (shown := shows(periods[0] * np.arange(1, span / periods[0] + 2))).any():
        periods = periods[~shows(periods * (np.argmax(shown) + 1))]
    return float(periods[0])
