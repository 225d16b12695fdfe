"""When a signal's transits happen: at a strict period, once, or at a table of times.

All times are days from a star's first point.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._core.ephemeris import fold, mean_orbit, nearest, orbit_numbers
from .._utils.typing import Floats, Ints


class Timing(ABC):
    """The centres of a signal's transits, each of which has a number."""

    t0: float  # the epoch of number 0, without any timing variation

    @abstractmethod
    def number(self, time: Any) -> Ints:
        """Return the number of the transit that is nearest to each time."""

    @abstractmethod
    def epoch(self, number: Any) -> Floats:
        """Return the centres of the transits with these numbers."""

    @abstractmethod
    def moved(self, shift: float, drift: float = 0.0) -> "Timing":
        """Return the timing in which each transit is later by `shift` + `drift` * its number."""

    @abstractmethod
    def limited(self, days: float, share: float) -> float:
        """Return `days`, or a `share` of the time between two transits if that is less."""

    def offset(self, time: Any) -> Floats:
        """Return the days from the nearest transit's centre to each time."""
        return time - self.epoch(self.number(time))

    def epochs(self, span: float) -> Floats:
        """Return the centres that lie within the first `span` days."""
        epochs = self.epoch(np.arange(int(self.number(0.0)), int(self.number(span)) + 1))
        return epochs[(epochs >= 0) & (epochs <= span)]


@dataclass(frozen=True)
class Periodic(Timing):
    """Transits at a strict period. `t0` is reduced to the first one from day 0 on."""

    period: float
    t0: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "t0", self.t0 % self.period)

    def number(self, time: Any) -> Ints:
        return np.rint((time - self.t0) / self.period).astype(int)

    def epoch(self, number: Any) -> Floats:
        return self.t0 + self.period * number

    def offset(self, time: Any) -> Floats:
        return fold(time, self.period, self.t0)  # which also takes times that are missing

    def moved(self, shift: float, drift: float = 0.0) -> "Periodic":
        return Periodic(self.period + drift, self.t0 + shift)

    def limited(self, days: float, share: float) -> float:
        return min(days, share * self.period)

    @property
    def strict(self) -> "Periodic":
        """The timing without any variations."""
        return Periodic(self.period, self.t0)


@dataclass(frozen=True)
class Single(Timing):
    """One transit."""

    t0: float

    def number(self, time: Any) -> Ints:
        return np.zeros(np.shape(time), dtype=int)

    def epoch(self, number: Any) -> Floats:
        return np.full(np.shape(number), self.t0)

    def moved(self, shift: float, drift: float = 0.0) -> "Single":
        return Single(self.t0 + shift)

    def limited(self, days: float, share: float) -> float:
        return days


@dataclass(frozen=True)
class Tabulated(Periodic):
    """Transits at ascending `times`, which wander about the mean `period` and `t0`.

    Its numbers count the orbits. One that the table leaves out has no transit.
    """

    times: tuple[float, ...]

    @classmethod
    def through(cls, times: Floats, rough_period: float) -> "Tabulated":
        """Return the table of `times`, with the straight line through them as its mean."""
        return cls(*mean_orbit(times, rough_period), tuple(times.tolist()))

    @cached_property
    def centres(self) -> Floats:
        return np.array(self.times)

    @cached_property
    def numbers(self) -> Ints:
        counts = orbit_numbers(self.centres, self.period)
        return counts + round(float(np.mean((self.centres - self.t0) / self.period - counts)))

    @cached_property
    def delays(self) -> Floats:
        """The days by which each transit comes later than the mean period has it."""
        return self.centres - super().epoch(self.numbers)

    def number(self, time: Any) -> Ints:
        return self.numbers[nearest(time, self.centres)]

    def epoch(self, number: Any) -> Floats:
        return super().epoch(number) + np.interp(number, self.numbers, self.delays)

    def offset(self, time: Any) -> Floats:
        return time - self.centres[nearest(time, self.centres)]

    def epochs(self, span: float) -> Floats:
        return self.centres[(self.centres >= 0) & (self.centres <= span)]

    def moved(self, shift: float, drift: float = 0.0) -> "Tabulated":
        times = self.centres + shift + drift * self.numbers
        return Tabulated(self.period + drift, self.t0 + shift, tuple(times.tolist()))
