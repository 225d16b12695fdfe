"""The search of flux that has not been flattened."""

import numpy as np

from .._core.photometry import Photometry
from .._noise.model import NoiseModel, Planet
from .._transit.events import SingleEvents
from .._transit.train import TransitTrain
from .._transit.weighted import WeightedDimming
from .._utils.warnings import warn
from ._baselines.learned import LearnedBaseline
from ._engines import ENGINES
from ._finding import Finding
from ._grid import Grid


def find_in_variability(photometry: Photometry, grid: Grid) -> Finding:
    """Search twice: the second model of the star is learned without the first search's signal."""
    engine, longest = ENGINES["fast"], 1.2 * grid.bands[-1].duration
    model = NoiseModel(photometry, longest)
    damped = model.weighted(damped=True)
    baseline = LearnedBaseline(photometry, model, damped)
    if damped is None:
        warn("too short", "not searched: too few points in a row for noise='gp' to learn from.")
    if damped is None or (detection := engine.detect(baseline, grid)) is None:
        return Finding(None, baseline)
    train = _fundamental(detection.train, damped, grid)
    # Damping a planet's first harmonics makes its transits look shorter than they are.
    width = max(train.duration, grid.central_duration * train.period ** (1 / 3))
    model = NoiseModel(photometry, longest, Planet(train, model.depth(train), width))
    baseline = LearnedBaseline(photometry, model, model.weighted() or damped)
    return Finding(engine.detect(baseline, grid), baseline)


def _fundamental(train: TransitTrain, weighted: WeightedDimming, grid: Grid) -> TransitTrain:
    """The train with a whole fraction of the period, if the transits that it adds are there too."""
    events = SingleEvents.match(
        weighted, train.duration, train.duration / 6, grid.span
    ).calibrated()
    best, evidence = train, 4.0
    for parts in range(2, min(int(train.period / grid.limits[0]), 8) + 1):
        added = [
            events.at(train.period, train.t0 + k * train.period / parts) for k in range(1, parts)
        ]
        signal, weight = (sum(event[i].sum() for event in added) for i in (1, 2))
        if signal > evidence * np.sqrt(weight):
            best, evidence = train._replace(period=train.period / parts), signal / np.sqrt(weight)
    return best
