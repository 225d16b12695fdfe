"""Simulated stars with a mission's sampling."""

from typing import Any, NamedTuple

import numpy as np

from .._core.columns import TIME_ORIGINS
from .._core.light_curve import LightCurve
from .._utils import params
from .._utils.typing import Bools, Days, Floats
from .._utils.units import to_days
from ._random import log_uniform, streams

_LONG_CADENCE = 29.4244 / 1440
_MAX_POINTS = 20_000_000


class _Mission(NamedTuple):
    label: str
    origin: str
    start: float
    span: float
    cadence: float
    between_gaps: float
    gap: float
    lost: float  # share of single cadences that are missing
    noise: tuple[float, float]  # of a 30-minute average


class _Activity(NamedTuple):
    rotation: tuple[float, float]  # days
    amplitude: tuple[float, float]  # standard deviation of the spot signal
    flares_a_day: float
    granulation: float  # standard deviation


_MISSIONS = {
    "kepler": _Mission("Kepler", "BKJD", 352.4, 90, _LONG_CADENCE, 31, 0.9, 0.02, (5e-5, 3e-4)),
    "k2": _Mission("K2", "BKJD", 2987.6, 80, _LONG_CADENCE, 42, 0.6, 0.06, (8e-5, 5e-4)),
    "tess": _Mission("TESS", "BTJD", 1325.3, 27.4, 2 / 1440, 13.7, 1.1, 0.02, (1e-4, 5e-4)),
}
_ACTIVITIES = {
    "quiet": _Activity((15, 35), (1e-4, 6e-4), 0.0, 3e-5),
    "active": _Activity((3, 12), (2e-3, 1e-2), 0.05, 6e-5),
    "young": _Activity((0.5, 4), (5e-3, 3e-2), 0.25, 1e-4),
}


def make_light_curves(
    n_stars: int = 1,
    *,
    mission: str = "k2",
    activity: str = "quiet",
    span: Days = None,
    cadence: Days = None,
    noise: float | None = None,
    random_state: Any = None,
) -> list[LightCurve]:
    """Simulate stars without planets: evolving spots, granulation, flares, outliers and gaps.

    Parameters
    ----------
    n_stars : int, default=1
        How many.
    mission : {"k2", "kepler", "tess"}, default="k2"
        The sampling: an 80 d campaign or a 90 d quarter at 29.4 min, or a 27.4 d sector at 2 min.
    activity : {"quiet", "active", "young"}, default="quiet"
        Rotation of 15-35 d, 3-12 d or 0.5-4 d, with spot signals of 0.01-0.06%, 0.2-1% or
        0.5-3% (rms) and 0, 0.05 or 0.25 flares a day.
    span : float or Quantity, optional
        Days to cover, in place of the mission's.
    cadence : float or Quantity, optional
        Days between points, in place of the mission's.
    noise : float, optional
        White noise of one point, as a share of the flux. Default: drawn for each star.
    random_state : int, Generator or RandomState, optional
        The seed.

    Returns
    -------
    list of LightCurve
        With flux near 1, errors, and ``name``, ``mission``, ``time_origin``, ``radius``,
        ``mass`` and ``simulated_rotation`` (days) in ``meta``. Names count from 0 in each call.

    Examples
    --------
    >>> stars = make_light_curves(2, mission="tess", activity="young", random_state=0)
    >>> stars[1].meta["name"]
    'tess-young-1'
    """
    rules = {
        "n_stars": params.integer(),
        "mission": params.choice(*_MISSIONS),
        "activity": params.choice(*_ACTIVITIES),
        "span": params.NONE | params.days(),
        "cadence": params.NONE | params.days(),
        "noise": params.NONE | params.POSITIVE,
    }
    given = (n_stars, mission, activity, span, cadence, noise)
    params.check("make_light_curves", rules, dict(zip(rules, given, strict=True)))
    plan = _MISSIONS[mission]
    plan = plan._replace(
        span=plan.span if span is None else to_days(span),
        cadence=plan.cadence if cadence is None else to_days(cadence),
    )
    if not 3 <= plan.span / plan.cadence <= _MAX_POINTS:
        raise ValueError(
            f"make_light_curves: span / cadence must give 3 to {_MAX_POINTS:,} points; got"
            f" {plan.span:g} d / {plan.cadence:g} d. Both are in days."
        )
    return [
        _star(rng, plan, _ACTIVITIES[activity], noise, f"{mission}-{activity}-{index}")
        for index, rng in enumerate(streams(random_state, n_stars))
    ]


def _star(
    rng: np.random.Generator, plan: _Mission, kind: _Activity, noise: float | None, name: str
) -> LightCurve:
    time = np.arange(0, plan.span, plan.cadence)
    rotation = log_uniform(rng, *kind.rotation)
    noise = noise or log_uniform(rng, *plan.noise) * np.sqrt(_LONG_CADENCE / plan.cadence)
    flux = 1 + log_uniform(rng, *kind.amplitude) * _spots(rng, time, rotation)
    flux += kind.granulation * _granulation(rng, time) + _flares(rng, time, kind.flares_a_day)
    flux += noise * (rng.normal(size=len(time)) + _outliers(rng, len(time)))
    seen = _observed(rng, time, plan)
    radius = rng.uniform(0.6, 1.2)
    meta = {
        "name": name,
        "mission": plan.label,
        "time_origin": TIME_ORIGINS[plan.origin],
        "radius": radius,
        "mass": radius**1.1,
        "simulated_rotation": rotation,
    }
    return LightCurve(plan.start + time[seen], flux[seen], noise, meta=meta)


def _observed(rng: np.random.Generator, time: Floats, plan: _Mission) -> Bools:
    seen = rng.random(len(time)) >= plan.lost
    for start in np.arange(plan.between_gaps, plan.span - 2 * plan.gap, plan.between_gaps):
        seen &= np.abs(time - start - rng.uniform(-0.5, 0.5)) > plan.gap / 2
    seen[0] = True
    return seen


def _spots(rng: np.random.Generator, time: Floats, rotation: float) -> Floats:
    """Spots that grow, drift in longitude and fade, scaled to a standard deviation of 1."""
    lifetime = max(rng.uniform(3, 10) * rotation, 12.0)
    tilt = np.arccos(rng.uniform(0, 0.7))
    dimming = np.zeros(len(time))
    for peak in rng.uniform(-lifetime, time[-1] + lifetime, int(4 * (time[-1] / lifetime + 2))):
        alive = slice(*np.searchsorted(time, [peak - 3 * lifetime, peak + 3 * lifetime]))
        age = time[alive] - peak
        latitude = rng.uniform(-0.9, 0.9)
        rate = 2 * np.pi / rotation - 0.05 * min(1, 10 / rotation) * np.sin(latitude) ** 2
        longitude = rate * age + rng.uniform(0, 2 * np.pi)
        mu = np.cos(tilt) * np.sin(latitude) + np.sin(tilt) * np.cos(latitude) * np.cos(longitude)
        mu = np.maximum(mu, 0)
        size = log_uniform(rng, 0.3, 1) * np.exp(-2 * (age / lifetime) ** 2)
        dimming[alive] += size * mu * (0.4 + 0.6 * mu)
    return (dimming.mean() - dimming) / (dimming.std() or 1.0)


def _granulation(rng: np.random.Generator, time: Floats) -> Floats:
    """Noise with a Harvey (1985) spectrum and a standard deviation of 1."""
    frequency = np.fft.rfftfreq(len(time), time[1])
    shape = (1 + (2 * np.pi * frequency * rng.uniform(0.01, 0.04)) ** 2) ** -0.5
    signal = np.fft.irfft(np.fft.rfft(rng.normal(size=len(time))) * shape, len(time))
    return signal / signal.std()


def _flares(rng: np.random.Generator, time: Floats, rate: float) -> Floats:
    """A fast rise and an exponential decay; the brighter ones are rarer and last longer."""
    light = np.zeros(len(time))
    for start in rng.uniform(0, time[-1], rng.poisson(rate * time[-1])):
        height = min(1e-3 * (1 + rng.pareto(0.9)), 0.1)
        decay = 0.01 * (height / 1e-3) ** 0.4
        lit = slice(*np.searchsorted(time, [start - 2 * decay, start + 12 * decay]))
        age = (time[lit] - start) / decay
        light[lit] += height * np.exp(np.where(age < 0, 8 * age, -age))
    return light


def _outliers(rng: np.random.Generator, count: int) -> Floats:
    """Single points off by several standard deviations, mostly upward like cosmic rays."""
    sizes = rng.uniform(4, 12, count) * rng.choice([1.0, -0.5], count, p=[0.85, 0.15])
    return sizes * (rng.random(count) < 0.002)
