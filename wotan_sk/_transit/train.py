"""A periodic signal on the time axis of a `Photometry`."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._core.ephemeris import as_ephemeris, epoch_on, fold
from .._core.light_curve import LightCurve
from .._utils.typing import Bools, Floats

# The reach of a transit from its centre, with room for errors in the timing: in durations, and at
# most this share of the period, so that most of the orbit is always left.
_REACH, _MAX_REACH = 0.75, 0.2
_SINGLE_SPANS, _SINGLE_DURATIONS = 2, 50


class TransitTrain(NamedTuple):
    """A train of transits, in days from the search's first point."""

    period: float
    t0: float
    duration: float

    @classmethod
    def of(cls, planet: Any, curve: LightCurve, time: Floats) -> "TransitTrain":
        """A planet's transits from the first of a curve's sorted times."""
        known = as_ephemeris(planet)
        t0 = epoch_on(curve, known.t0) - time[0]
        return (
            cls.single(t0, known.duration, time[-1] - time[0])
            if math.isinf(known.period)
            else cls(known.period, t0, known.duration)
        )

    @classmethod
    def single(cls, t0: float, duration: float, span: float) -> "TransitTrain":
        """One transit, as a train whose others lie far outside the data."""
        return cls(_SINGLE_SPANS * (span + abs(t0)) + _SINGLE_DURATIONS * duration, t0, duration)

    def covers(self, time: Floats | float, margin: Floats | float) -> Bools:
        """The points in transit, with room for errors in the timing and `margin` days more."""
        room = min(_REACH * self.duration, _MAX_REACH * self.period)
        reach = max(room, self.duration / 2) + margin
        return np.abs(fold(time, self.period, self.t0)) < reach
