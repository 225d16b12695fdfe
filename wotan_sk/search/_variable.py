"""The search of flux that has not been flattened."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._light_curve import LightCurve
from .._sampling import finite_points
from .._trend import remove_trend
from .._warnings import warn
from ._base import Finding
from ._events import Events
from ._fast import fast_search
from ._grid import Grid
from ._noise import NoiseModel, Planet
from ._sample import Dips, Orbit, Sample


def find_in_variability(sample: Sample, grid: Grid) -> Finding:
    """Search twice: the second model of the star is learned without the first search's signal."""
    longest = 1.2 * grid.bands[-1].duration
    model = NoiseModel(sample, longest)
    damped = model.dips(damped=True)
    if damped is None:
        warn("too short", "not searched: too few points in a row for noise='gp' to learn from.")
    detection = None if damped is None else fast_search(lambda duration: damped, grid)
    if damped is None or detection is None:
        return Finding(None, None, partial(_flatten, model, sample))
    orbit = _fundamental(detection.orbit, damped, grid)
    # Damping a planet's first harmonics makes its transits look shorter than they are.
    width = max(orbit.duration, grid.central_duration * orbit.period ** (1 / 3))
    model = NoiseModel(sample, longest, Planet(orbit, model.depth(orbit), width))
    dips = model.dips() or damped
    return Finding(fast_search(lambda duration: dips, grid), dips, partial(_flatten, model, sample))


def _fundamental(orbit: Orbit, dips: Dips, grid: Grid) -> Orbit:
    """The orbit with a whole fraction of the period, if the transits that it adds are there too."""
    events = Events.match(dips, orbit.duration, orbit.duration / 6, grid.span).calibrated()
    best, evidence = orbit, 4.0
    for parts in range(2, min(int(orbit.period / grid.limits[0]), 8) + 1):
        added = [
            events.at(orbit.period, orbit.t0 + k * orbit.period / parts) for k in range(1, parts)
        ]
        signal, weight = (sum(event[i].sum() for event in added) for i in (1, 2))
        if signal > evidence * np.sqrt(weight):
            best, evidence = orbit._replace(period=orbit.period / parts), signal / np.sqrt(weight)
    return best


def _flatten(
    model: NoiseModel, sample: Sample, curve: LightCurve, orbits: list[Orbit]
) -> LightCurve:
    if len(orbits) > 1:  # the model knows of the first planet only
        inside = [orbit.covers(sample.time, sample.exposure / 2) for orbit in orbits]
        model = NoiseModel(replace(sample, mask=np.any([sample.mask, *inside], 0)), model.longest)
    points = finite_points(curve)
    trend = sample.level - sample.unit * model.trend(points.time - sample.origin, orbits)
    if sample.relative:
        trend[trend <= 0] = np.nan
    return remove_trend(curve, points.spread(trend, len(curve)), sample.mode)
