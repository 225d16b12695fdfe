"""The simulated star on which steps are tried, and how their results are compared."""

from typing import Any

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import Ephemeris
from .._core.light_curve import LightCurve
from .._utils.typing import Floats

NOISE = 2e-4  # a bright star's, in half an hour
PLANET = Ephemeris(2.3, 1.1, 0.12)
FOUND = Candidate(PLANET.period, PLANET.t0, PLANET.duration, 2e-3, 9.0, 12.0, 4)


def star(
    seed: int = 0, time: Floats | None = None, noise: Any = NOISE, depth: float = 2e-3
) -> LightCurve:
    """Return 12 days of a spotted star with a gap, a known planet, its candidate and a centroid."""
    if time is None:
        time = np.arange(0, 12, 1 / 48)
        time = time[(time < 5) | (time > 6.5)]
    flux = 1 + 2e-3 * np.sin(time * 2 * np.pi / 7.7 + seed)
    flux *= 1 - depth * PLANET.in_transit(LightCurve(time, flux))
    flux += np.random.default_rng(seed).normal(0, noise, len(time))
    columns = {"x": 500 + (time + 0.01) % 0.245, "y": 80 + 0.1 * np.sin(40 * time)}
    return LightCurve(time, flux, meta={"planets": [PLANET]}, candidates=[FOUND], columns=columns)


def with_repeated_times() -> LightCurve:
    """Return the star with three of its times twice, as where two files overlap."""
    return star(time=np.sort(np.r_[star().time, star().time[[50, 51, 300]]]))


def numbers(result: Any) -> Floats:
    """Return what a step has computed for one star, whichever kind of step it is."""
    if not isinstance(result, LightCurve):
        return np.ravel(result)
    figures = [
        value
        for c in result.candidates
        for value in (c.period, c.fap, c.score, getattr(c.solution, "depth", 0), *c.tests.values())
        if isinstance(value, int | float | np.number)
    ]
    return np.concatenate([result.flux, [] if result.mask is None else result.mask, figures])


def each_result(step: Any, curves: list[LightCurve]) -> list[Any]:
    """Return a step's curve or row for each of several stars."""
    results = step.transform(curves)
    return list(results.to_numpy() if hasattr(results, "to_numpy") else results)
