"""A signal: dips of one shape with a timing, and perhaps a secondary eclipse."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.ephemeris import as_ephemeris, epoch_on
from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._utils.typing import Bools, Floats
from .shape import Shape
from .timing import Periodic, Single, Tabulated, Timing

_REACH = 0.75  # durations from its centre to which a transit may reach, given errors in its timing
_MAX_REACH = 0.2  # of the period, so that most of an orbit is always out of transit


@dataclass(frozen=True)
class Signal:
    """Transits or eclipses, on the time axis of a star's `Photometry`."""

    timing: Timing
    shape: Shape
    secondary: "Signal | None" = None

    @classmethod
    def of(cls, planet: Any, curve: LightCurve, origin: float) -> "Signal":
        """Return the signal of a Candidate or an ephemeris, in days from `origin`.

        It has the shapes that a search fitted. A known planet's depth is yet to be measured.
        """
        known = as_ephemeris(planet)
        t0 = epoch_on(curve, known.t0) - origin
        timing = Periodic(known.period, t0) if math.isfinite(known.period) else Single(t0)
        if len(known.times) > 1:
            times = np.subtract(known.times, known.t0) + t0
            timing = Tabulated(known.period, t0, tuple(times.tolist()))
        fitted = getattr(planet, "_eclipses", ())
        if not fitted or fitted[0][1] != known.duration:  # the user may have changed the candidate
            return cls(timing, Shape(known.duration))
        primary, *others = (cls(timing.moved(later), Shape(*shape)) for later, *shape in fitted)
        return cls(primary.timing, primary.shape, *others)

    @property
    def primary(self) -> "Signal":
        """The signal without its secondary eclipse."""
        return Signal(self.timing, self.shape)

    @property
    def eclipses(self) -> "tuple[Signal, ...]":
        """The primary eclipse, and the secondary one if there is one."""
        return (self,) if self.secondary is None else (self.primary, self.secondary)

    @property
    def strict(self) -> "Signal":
        """The signal without any timing variations."""
        timing = self.timing.strict if isinstance(self.timing, Periodic) else self.timing
        return Signal(timing, self.shape, self.secondary and self.secondary.strict)

    def with_depth(self, depth: float) -> "Signal":
        return replace(self, shape=self.shape._replace(depth=depth))

    def dimming(self, points: Photometry) -> Floats:
        """Return the share of the light that the signal takes from each point."""
        own = self.shape.dimming(self.timing.offset(points.time), points.exposure)
        return own if self.secondary is None else own + self.secondary.dimming(points)

    def covers(self, time: Any, margin: Floats | float = 0.0) -> Bools:
        """Return which times may be in transit or in eclipse, or within `margin` days of that."""
        duration = self.shape.duration
        reach = max(self.timing.limited(_REACH * duration, _MAX_REACH), duration / 2)
        own = np.abs(self.timing.offset(time)) < reach + margin
        return own if self.secondary is None else own | self.secondary.covers(time, margin)


def total_dimming(signals: Iterable[Signal], points: Photometry) -> Floats:
    """Return the share of the light that all of `signals` take from each point."""
    return sum((signal.dimming(points) for signal in signals), np.zeros(len(points.time)))


def in_transit(signals: Iterable[Signal], time: Floats, margin: Floats | float) -> Bools:
    """Return which times any of `signals` covers."""
    return np.any([np.zeros(len(time), bool), *(s.covers(time, margin) for s in signals)], axis=0)
