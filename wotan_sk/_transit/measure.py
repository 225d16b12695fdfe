"""The evidence for each transit of a fitted signal, and the figures that follow from it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._core.candidate import Candidate
from .._core.ephemeris import fold
from .._utils.typing import Floats, Ints
from .eclipse import Eclipse, total_dimming
from .events import SingleEvents
from .weighted import Noise

_STEPS_A_DURATION = 8
_COVERED = 0.1  # of the depth, that some point must see for a transit to count
_MODEL_ERROR = 0.002  # of the depth: no shape is more exact, however small the noise
_MIN_FOR_SCATTER = 6  # transits, to measure how much their depths differ


@dataclass(frozen=True)
class Transits:
    """A fitted signal, transit by transit. The first of `eclipses` is the primary one.

    All is measured on the residuals, where no filter can ring around a deep transit. `depth` and
    `weight` are each transit's depth and its inverse variance, and `number` counts from the first
    orbit.
    """

    eclipses: tuple[Eclipse, ...]
    # The evidence for a further transit at each epoch, in units of its measured scatter.
    residuals: SingleEvents
    number: Ints
    depth: Floats
    weight: Floats
    snr: float
    count: int
    # By how much the events scatter more than the noise model expects.
    scatter: float
    noise: Noise
    signal: Floats  # all that has been taken out, this signal included

    @classmethod
    def measure(
        cls, eclipses: tuple[Eclipse, ...], signal: Floats, noise: Noise, *, rough: bool = False
    ) -> Self:
        """Weigh the transits of `eclipses`, which are in `signal`, perhaps with other planets.

        `rough` is much cheaper. It is as good for a single transit, but overrates the `residuals`
        near gaps.
        """
        points, primary = noise.photometry, eclipses[0]
        duration = max(primary.duration, float(points.exposure.min()))
        raw = SingleEvents.match(
            noise.weighted(duration, signal, rough=rough),
            duration,
            duration / _STEPS_A_DURATION,
            points.time[-1],
        )
        inside = np.abs(fold(raw.epochs, primary.period, primary.t0)) < min(
            1.5 * duration, primary.period / 4
        )
        residuals, kept = raw.calibrated(inside), noise.retention
        residuals = replace(
            residuals, signal=kept**2 * residuals.signal, weight=kept**2 * residuals.weight
        )
        number, excess, weight = residuals.at(primary.period, primary.t0)
        own = total_dimming([primary], points)
        # Events take no account of one another; this does, which matters near the star's own lines.
        power = noise.norm(own) ** 2
        calibration = weight.sum() / (raw.at(primary.period, primary.t0)[2].sum() or np.inf)
        power *= calibration
        # From the template's depths to the eclipse's.
        unit = primary.depth * math.sqrt(weight.sum() / power) if power > 0 else 1.0
        seen = points.time[own > _COVERED * own.max()]
        count = len(np.unique(np.rint((seen - primary.t0) / primary.period)))
        depth = primary.depth + unit * excess / weight
        return cls(
            eclipses,
            residuals,
            number,
            depth,
            weight / unit**2,
            math.sqrt(power),
            count,
            (calibration or 1.0) ** -0.5,
            noise,
            signal,
        )

    @property
    def primary(self) -> Eclipse:
        return self.eclipses[0]

    @property
    def template_depth(self) -> float:
        """The depth at which the template, by which `residuals` go, is as strong as the primary."""
        weight = self.residuals.at(self.primary.period, self.primary.t0)[2].sum()
        return self.snr / math.sqrt(weight) if weight > 0 else 0.0

    @property
    def is_single(self) -> bool:
        """Whether no second transit lies within the span of the data."""
        return bool(self.primary.period > self.noise.photometry.time[-1] + self.primary.duration)

    @property
    def epochs(self) -> Floats:
        """The centres of the transits."""
        return self.primary.t0 % self.primary.period + self.number * self.primary.period

    @property
    def significance(self) -> Floats:
        """Each transit's depth in standard deviations."""
        return self.depth * np.sqrt(self.weight)

    @cached_property
    def pull(self) -> Floats:
        """The weighted residual of each point."""
        return self.noise.pull(self.signal)

    def mean(self, chosen: Any) -> tuple[float, float]:
        """The depth of some transits together, and its error."""
        weight = self.weight[chosen].sum()
        if not weight > 0:
            return np.nan, np.inf
        return float(self.weight[chosen] @ self.depth[chosen] / weight), float(weight**-0.5)

    def odd_even(self) -> tuple[float, float]:
        """The depth of the odd transits less that of the even, and its error.

        Spots and dilution make depths differ at random, which must not pass for an alternation.
        """
        odd = self.number % 2 == 0  # the first transit is number one
        (first, first_error), (second, second_error) = self.mean(odd), self.mean(~odd)
        error = math.hypot(first_error, second_error)
        if len(self.number) >= _MIN_FOR_SCATTER and error < np.inf:
            misfit = self.weight @ (self.depth - np.where(odd, first, second)) ** 2
            error *= math.sqrt(max(misfit / (len(self.number) - 2), 1))
        return first - second, math.hypot(error, _MODEL_ERROR * self.primary.depth)

    def opposite(self) -> tuple[float, float]:
        """The depth half an orbit after the transit, and its error."""
        period, t0, duration = self.primary.train
        _, signal, weight = self.residuals.at(period, t0 + period / 2)
        if len(signal) == 0 or self.is_single:
            return np.nan, np.inf
        fitted = sum(
            e.depth
            for e in self.eclipses[1:]
            if abs(fold(e.t0, period, t0 + period / 2)) < duration / 2
        )
        return float(fitted + signal.sum() / weight.sum()), float(weight.sum() ** -0.5)

    def candidate(self) -> Candidate:
        """The signal as it is reported, but for what only a search knows."""
        period, t0, duration = self.primary.train
        (difference, error), (secondary, secondary_error) = self.odd_even(), self.opposite()
        signal = self.depth * self.weight
        return Candidate(
            math.nan if self.is_single else float(period),
            float(self.noise.photometry.origin + t0 % period),
            float(duration),
            float(self.primary.depth),
            np.nan,
            math.copysign(self.snr, self.primary.depth),
            self.count,
            _eclipses=tuple(
                tuple(map(float, ((e.t0 - t0) % period, *e[2:]))) for e in self.eclipses
            ),
            odd_even_difference=difference,
            odd_even_sigma=abs(difference) / error,
            secondary_depth=secondary,
            secondary_sigma=secondary / secondary_error,
            single_event_share=float(min(signal.max() / signal.sum(), 1))
            if signal.sum() > 0
            else np.nan,
        )
