"""A periodic signal on the time axis of a `Photometry`."""

from typing import NamedTuple

import numpy as np

from .._core.ephemeris import fold
from .._utils.typing import Bools, Floats

# The reach of a transit from its centre, with room for errors in the timing: in durations, and at
# most this share of the period, so that most of the orbit is always left.
_REACH, _MAX_REACH = 0.75, 0.2


class TransitTrain(NamedTuple):
    """A train of transits, in days from the search's first point."""

    period: float
    t0: float
    duration: float

    def covers(self, time: Floats, margin: Floats | float) -> Bools:
        """The points in transit, with room for errors in the timing and `margin` days more."""
        room = min(_REACH * self.duration, _MAX_REACH * self.period)
        reach = max(room, self.duration / 2) + margin
        return np.abs(fold(time, self.period, self.t0)) < reach
