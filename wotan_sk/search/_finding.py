"""Finding the strongest periodic signal: propose, fit, select."""

import math
from typing import NamedTuple

import numpy as np

from .._core.photometry import Photometry
from .._model.evidence import Evidence, is_noise
from .._model.star import NoiseLearner, StarModel
from .._noise.base import Noise, UnfittableError
from .._noise.learned import LearnedNoise
from ._engines.base import Detection, Engine
from ._grid import Grid
from ._proposers.comb import propose_comb
from ._proposers.deep import DECISIVE, propose_deep
from ._select import Decision, select


class Finding(NamedTuple):
    """The strongest signal, and the search of all periods in which it stands."""

    decision: Decision
    detection: Detection


def deep_look(points: Photometry, learn: NoiseLearner, grid: Grid) -> Decision | None:
    """Return a signal whose dips each stand out, if it holds under the noise around it."""
    try:
        models = [StarModel.of(learn, [signal]) for signal in propose_deep(points, grid)]
    except UnfittableError:  # it leaves no points to learn from
        return None
    decision = select(models, grid.prior)
    return decision if decision and decision.score > DECISIVE else None


def comb_look(noise: LearnedNoise, grid: Grid) -> Decision | None:
    """Return a signal whose dips have made lines in the spectrum, which would hide it."""
    proposals = propose_comb(noise, grid.limits[0])
    return select((StarModel(noise).with_signal(signal) for signal in proposals), grid.prior)


def full_search(
    noise: Noise, engine: Engine, grid: Grid, first: Decision | None = None
) -> Finding | None:
    """Return the engine's signal, or that of a `first` look if that is stronger."""
    detection = engine(noise, grid)
    if detection is None:
        return None
    if detection.is_final:
        decision = _as_detected(noise, detection)
    elif first and _is_same(detection, first):
        decision = first
    else:
        model = StarModel(noise, (detection.signal,))
        if first or noise.follows_duration or not is_noise(detection.fap):
            model = model.relearned()
        decision = select([model.fitted()], grid.prior, first)
    return decision and Finding(decision, detection)


def _is_same(detection: Detection, earlier: Decision) -> bool:
    """Return whether an engine has found an earlier signal again, or a relative of it.

    The earlier decision has set the signal against the fractions and multiples of its period.
    """
    transits, found = earlier.transits, detection.signal.timing
    clear = transits.epochs[transits.significance >= transits.significance.max() / 2]
    epochs = found.epochs(transits.noise.points.time[-1])
    shared = found.offset(clear), transits.signal.timing.offset(epochs)
    reach = min(detection.duration, transits.signal.shape.duration) / 2
    return any(len(offsets) > 1 and np.abs(offsets).max() < reach for offsets in shared)


def _as_detected(noise: Noise, detection: Detection) -> Decision | None:
    """Return an engine's own timing and duration, with only the depth fitted."""
    model = StarModel(noise).with_given(detection.signal)
    if not (transits := model.measure(0)).is_dip:
        return None
    return Decision(model, Evidence.of(transits), detection.period, math.nan, ())
