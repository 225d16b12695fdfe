"""The points as a matched filter takes them, and what any model of their noise offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._core.photometry import Photometry
from .._core.sampling import Exposures
from .._utils.statistics import MAD_TO_SIGMA, median
from .._utils.typing import Floats, Ints

# A point is stray beyond this many standard deviations, and this share of the signal's depth.
_STRAY, _STRAY_DEPTH = 3.0, 0.5
# Standard deviations, and a share of the signal: no shape is more exact, so that fits never settle.
_MOVED, _MOVED_SHARE = 8.0, 0.1


@dataclass(frozen=True)
class WeightedDimming:
    """What a noise model makes of the points.

    With Q the inverse covariance of the noise, `dimming` is Q times the points' dimming, and
    `exposures` lists the segments with their exposure in days. Each has a band in `precision`,
    whose entry [i, lag] is Q between its points i and i + lag. A noise's bands can be read only
    once.
    """

    time: Floats
    dimming: Floats
    precision: Iterable[Floats]
    exposures: Exposures

    @classmethod
    def white(cls, photometry: Photometry) -> Self:
        """The points under independent noise."""
        weight = photometry.weight
        return cls(
            photometry.time,
            photometry.dimming * weight,
            [weight[part].reshape(-1, 1) for part, _ in photometry.exposures],
            photometry.exposures,
        )


class Noise(ABC):
    """The noise of a star's points. Q is its inverse covariance, and a signal is a dimming a point.

    `known` is the signal that was taken out while the noise was measured. Where a detrender has
    spared that signal, it has not spared the noise: `retention` is the share of a transit that it
    leaves otherwise.
    """

    photometry: Photometry
    known: Floats
    retention: float = 1.0

    @abstractmethod
    def damped(self) -> "Noise":
        """A view in which spectral lines are only damped to the level of the noise, not cut out.

        That is less sensitive, but keeps a signal visible whose harmonics they are.
        """

    @abstractmethod
    def weighted(
        self, duration: float, signal: Floats | None = None, *, rough: bool = False
    ) -> WeightedDimming:
        """The points less `signal`, for transits of up to `duration` days.

        `rough` weights are much cheaper, suit that one duration only, and are too high near gaps.
        """

    @abstractmethod
    def pull(self, signal: Floats) -> Floats:
        """Q times the points less `signal`."""

    @abstractmethod
    def products(self, index: Ints, *, often: bool = False) -> Callable[[Floats], Floats]:
        """`gram` as a function of the signals alone; worth more preparation if called `often`."""

    def gram(self, index: Ints, signals: Floats) -> Floats:
        """The products through Q of all rows of `signals`, which are zero beyond `index`."""
        return self.products(index)(signals)

    def norm(self, signal: Floats) -> float:
        """The size of a signal in standard deviations."""
        index = np.flatnonzero(signal != 0)
        return math.sqrt(max(self.gram(index, signal[None, index])[0, 0], 0))

    def is_outdated_by(self, signal: Floats) -> bool:
        """Whether a fit has moved so far from `known` that the noise must be measured again."""
        change = self.norm(signal - self.known)
        return change > _MOVED and change > _MOVED_SHARE * self.norm(signal)


class WhiteNoise(Noise):
    """Independent noise about a flat baseline. Stray points get the weights of Huber's loss."""

    def __init__(
        self, photometry: Photometry, known: Floats | None = None, retention: float = 1.0
    ) -> None:
        self.photometry, self.retention = photometry, retention
        self.known = np.zeros(len(photometry.time)) if known is None else known
        root = np.sqrt(photometry.weight)
        misfit = np.abs(photometry.dimming - self.known) * root
        scatter = max(MAD_TO_SIGMA * median(misfit), 1.0)
        limit = np.maximum(_STRAY * scatter, _STRAY_DEPTH * self.known.max() * root)
        self._weight = photometry.weight * limit / np.maximum(misfit, limit)

    def damped(self) -> Noise:
        return self

    def weighted(
        self, duration: float, signal: Floats | None = None, *, rough: bool = False
    ) -> WeightedDimming:
        points = self.photometry
        rest = points if signal is None else replace(points, dimming=points.dimming - signal)
        return WeightedDimming.white(rest)

    def pull(self, signal: Floats) -> Floats:
        return self._weight * (self.photometry.dimming - signal)

    def products(self, index: Ints, *, often: bool = False) -> Callable[[Floats], Floats]:
        weight = self._weight[index]
        return lambda signals: np.dot(signals * weight, signals.T)
