"""One signal of a star, without the transits of its other signals."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import exposures, finite_points, stated_exposure, without
from .._model.evidence import is_noise
from .._transit.signal import Signal
from .._transit.timing import Periodic

_SAME_PERIOD = 0.01  # the share within which two periods are one orbit's
_SAME_EVENTS = 0.5  # the share of a signal's points that another covers if both are the same dips


def without_siblings(curve: LightCurve, planet: Any, planets: Sequence[Any]) -> LightCurve:
    """Return the curve with NaN flux in the transits of those `planets` that are not `planet`.

    No shape or timing is exact, so they are cut out rather than subtracted. A candidate that is
    only noise stays. So does one at the same period, which is evidence of a secondary eclipse.
    """
    others = [p for p in planets if p is not planet and not is_noise(getattr(p, "fap", 0.0))]
    if not others or len((points := finite_points(curve)).time) < 3:
        return curve
    time, margin = points.time - points.time[0], exposures(points.time, stated_exposure(curve)) / 2
    own = Signal.of(planet, curve, points.time[0]).primary
    inside, cut = own.covers(time), np.zeros(len(curve), dtype=bool)
    for other in (Signal.of(one, curve, points.time[0]) for one in others):
        covered = other.covers(time, margin)
        if not _share_period(own, other) and covered[inside].sum() <= _SAME_EVENTS * inside.sum():
            cut[points.where] |= covered
    return without(curve, cut)


def each_alone(curve: LightCurve) -> list[LightCurve]:
    """Return a curve for each candidate, which holds that one and none of its siblings."""
    return [
        without_siblings(curve, found, curve.candidates)._evolve(candidates=(found,))
        for found in curve.candidates
    ]


def _share_period(one: Signal, other: Signal) -> bool:
    if not (isinstance(one.timing, Periodic) and isinstance(other.timing, Periodic)):
        return False
    return abs(one.timing.period / other.timing.period - 1) < _SAME_PERIOD
