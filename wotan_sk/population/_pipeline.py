"""What a pipeline reports in a star, and the star without the planets that it has already."""

import math
from typing import Any, NamedTuple

import numpy as np
from sklearn.pipeline import Pipeline

from .._core.ephemeris import as_ephemerides
from .._core.light_curve import LightCurve
from .._core.sampling import without
from .._utils import params
from .._utils.estimators import ends_in_search, is_ready, steps_of
from .._utils.warnings import warn
from ..metrics import is_detected
from ..search import TransitSearch

PIPELINE = params.having("transform", "get_params", called="a step or a Pipeline")
MAX_FAP = 0.01  # that of the searches and the scorer
_PADDING = 1.5  # durations that are cut out, since a search knows neither end of a transit well
_MAX_ROUNDS = 8  # of cutting out what is reported; few stars have more transiting planets
_LEAST_LEFT = 0.5  # of the points; no system of planets is in transit for longer


class BareStar(NamedTuple):
    """A star without its own planets: as it came, and as the pipeline leaves it."""

    raw: LightCurve
    searched: LightCurve


def with_search(owner: str, pipeline: Any) -> Any:
    """Return a pipeline that is ready to search. One that only flattens gets the plain search."""
    if not is_ready(pipeline):
        raise ValueError(
            f"{owner}: the pipeline has a step that must be fitted first. Fit it as for the survey."
            " To keep it fitted through clone, wrap it in sklearn.frozen.FrozenEstimator."
        )
    for step in steps_of(pipeline):
        getattr(step, "_check_params", lambda: None)()
    if ends_in_search(pipeline):
        return pipeline
    return Pipeline([("prepare", pipeline), ("search", TransitSearch())])


def without_planets(star: LightCurve, pipeline: Any, max_fap: float) -> BareStar:
    """Return a star without the transits of its known planets, nor of those that are reported.

    A pipeline may report one planet at a time, so the search is repeated until it finds no more.
    """
    planets = as_ephemerides(star.meta.get("planets"))
    least, raw = _LEAST_LEFT * np.isfinite(star.flux).sum(), star._evolve(candidates=())
    for _ in range(_MAX_ROUNDS):
        for planet in planets:
            raw = without(raw, planet.in_transit(raw, _PADDING))
        searched = pipeline.transform(raw)
        found = [candidate for candidate in searched.candidates if is_detected(candidate, max_fap)]
        if not found or np.isfinite(raw.flux).sum() < least:
            break
        planets = [candidate.ephemeris for candidate in found]
    if found:
        warn("own signals", "it has more signals than can be cut out, which may hide injections.")
    return BareStar(raw, searched)


def searched_periods(searched: LightCurve) -> tuple[float, float]:
    """Return the shortest and the longest period that a search has tried, as far as it tells."""
    tried = next((c.periodogram.period for c in searched.candidates if c.periodogram), None)
    return (0.0, math.inf) if tried is None else (float(tried[0]), float(tried[-1]))
