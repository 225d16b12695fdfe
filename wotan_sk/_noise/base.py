"""What any model of a star's noise offers, and the simplest one: white noise."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np

from .._core.light_curve import LightCurve
from .._core.photometry import Photometry
from .._transit.events import SingleEvents, WeightedDimming
from .._transit.signal import Signal, in_transit, total_dimming
from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Floats, Ints

_STRAY = 3.0  # standard deviations from which a point loses weight, as under Huber's loss
_STRAY_DEPTH = 0.5  # of a signal's depth, by which a first model of its ingress can be off

# "approximate" weights are much cheaper, suit one duration only, and are too high near gaps.
# "damped" ones also trust spectral lines only halfway, since these may be a signal's own harmonics.
Weights = Literal["exact", "approximate", "damped"]
Products = Callable[[Floats], Floats]


class UnfittableError(Exception):
    """One star, or one signal, cannot be fitted; the others go on."""


class Noise(ABC):
    """The noise of a star's points. It never changes once it is made.

    Q stands for its inverse covariance. A `dimming` has one value a point.

    Attributes
    ----------
    points : Photometry
        The points that it describes.
    known : ndarray
        The dimming that was subtracted before the noise was measured.
    variability : ndarray
        The star's own dimming, as far as the model follows it.
    retention : float
        The share of a transit that a detrender leaves, unless it is told to spare that transit.
    follows_duration : bool
        Whether it holds only for transits as long as the signals that it was made around.
    in_visits : bool
        Whether the points are short visits, each with a baseline of its own. A dip's weight then
        depends so much on its place that only exact products will do, and these are cheap.
    is_guessed : bool
        Whether it serves only to find its signals, and must be learned again once they are fitted.
    """

    points: Photometry
    known: Floats
    variability: Floats
    retention: float = 1.0
    follows_duration = False
    in_visits = False
    is_guessed = False

    @abstractmethod
    def around(self, signals: Sequence[Signal]) -> "Noise":
        """Return the noise as it is without `signals`.

        The transits of a signal that has no depth yet are left out, and the others subtracted.
        """

    @abstractmethod
    def weighted(
        self, duration: float, dimming: Floats | float = 0.0, weights: Weights = "exact"
    ) -> WeightedDimming:
        """Return the points less `dimming`, weighted for transits of up to `duration` days."""

    @abstractmethod
    def weighted_residuals(self, dimming: Floats) -> Floats:
        """Return Q times the points less `dimming`."""

    @abstractmethod
    def products_at(self, index: Ints, calls: int) -> Products:
        """Return the function that gives `products`, made to be quick for about so many `calls`."""

    def products(self, index: Ints, rows: Floats) -> Floats:
        """Return ``rows @ Q @ rows.T``, for dimmings that are zero but at the points `index`."""
        return self.products_at(index, 1)(rows)

    def weighted_for_each(
        self, durations: list[float], dimming: Floats | float, weights: Weights
    ) -> list[WeightedDimming]:
        """Return what `weighted` does, for each trial duration of a search."""
        return [self.weighted(max(durations), dimming, weights)] * len(durations)

    def flattened(self, curve: LightCurve, signals: Sequence[Signal]) -> LightCurve:
        """Return a curve of this star without its variability; the trend spares `signals`."""
        return curve

    @cached_property
    def eclipsed_flux(self) -> Floats:
        """The flux that a transit takes its share of at each point, in units of the median."""
        return np.maximum(1 - self.points.relative * self.variability, 0)

    def dimming_of(self, *signals: Signal) -> Floats:
        """Return what `signals` take from each point of this star, in units of its median flux."""
        return self.eclipsed_flux * total_dimming(signals, self.points)

    def snr(self, dimming: Floats) -> float:
        """Return the size of a dimming in standard deviations."""
        index = np.flatnonzero(dimming != 0)
        return math.sqrt(max(self.products(index, dimming[None, index])[0, 0], 0))

    def events(
        self, duration: float, step: float, dimming: Floats, weights: Weights = "exact"
    ) -> SingleEvents:
        """Return the evidence for a transit every `step` days, in the points less `dimming`."""
        weighted = self.weighted(duration, dimming, weights)
        return SingleEvents.match(weighted, duration, step, self.points.time[-1])


class WhiteNoise(Noise):
    """Independent noise in flux that is flat already. Stray points count less in fits."""

    def __init__(self, points: Photometry, signals: Sequence[Signal] = ()) -> None:
        self.points, self.variability = points, np.zeros(len(points.time))
        self.known = total_dimming(signals, points)
        root = np.sqrt(points.weight)
        misfit = np.abs(points.dimming - self.known) * root
        scatter = max(MAD_TO_SIGMA * median(misfit), 1.0)
        misfit[in_transit(unmeasured(signals), points.time, points.exposure / 2)] = 0
        limit = np.maximum(_STRAY * scatter, _STRAY_DEPTH * self.known.max() * root)
        self._weight = points.weight * limit / np.maximum(misfit, limit)

    def around(self, signals: Sequence[Signal]) -> Noise:
        return WhiteNoise(self.points, signals)

    def weighted(
        self, duration: float, dimming: Floats | float = 0.0, weights: Weights = "exact"
    ) -> WeightedDimming:
        return WeightedDimming.white(replace(self.points, dimming=self.points.dimming - dimming))

    def weighted_residuals(self, dimming: Floats) -> Floats:
        return self._weight * (self.points.dimming - dimming)

    def products_at(self, index: Ints, calls: int) -> Products:
        weight = self._weight[index]
        return lambda rows: (rows * weight) @ rows.T


def unmeasured(signals: Sequence[Signal]) -> list[Signal]:
    """Return those of `signals` whose depth has not been fitted yet."""
    return [signal for signal in signals if signal.shape.depth == 0]
