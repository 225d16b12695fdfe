"""The noise of `AdaptiveSearch`: what a detrender leaves, with a window for each duration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from sklearn.base import clone

from .._core.light_curve import LightCurve
from .._core.photometry import RESOLUTION, Photometry
from .._core.sampling import cadence, finite_points, without
from .._noise.base import Noise, UnfittableError, Weights, WhiteNoise
from .._transit.events import WeightedDimming
from .._transit.signal import Signal, in_transit, total_dimming
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats
from .._utils.warnings import gathered
from ..detrend import Biweight
from ..preprocessing import SigmaClip

_MIN_WINDOW_CADENCES = 7  # in fewer, a robust location follows the noise
_LEAST_RETENTION = 0.2  # a smaller share of a transit is more likely an error of its measurement
_UNEVEN = 2.0  # the ratio of weights from which the slower, weighted biweight pays
_BRIGHT_DAYS = (0.02, 0.08)  # over which the flux is averaged, to show short and long brightenings
_BRIGHT = 4.0  # standard deviations, which such means of noise hardly reach


@dataclass(frozen=True, eq=False)
class Detrending:
    """A star with a detrender, whose window is `factor` times the duration of a transit."""

    curve: LightCurve
    points: Photometry
    detrender: Any
    factor: float
    high: float | None
    longest: float  # the duration that sets the window where there is no signal
    bright: Bools  # a short window would follow these points, and leave a dip on either side

    @classmethod
    def of(
        cls,
        curve: LightCurve,
        points: Photometry,
        detrender: Any,
        factor: float,
        high: float | None,
        longest: float,
    ) -> "Detrending":
        if detrender is None:
            worst, best = np.quantile(points.weight, [0.1, 0.9])
            detrender = Biweight(mode=points.mode, weighted=bool(best > _UNEVEN * worst))
        plain = cls(curve, points, detrender, factor, high, longest, np.zeros(len(curve), bool))
        with gathered():  # only the final detrending's warnings concern the user
            flat = plain.flattened(curve, longest)
        if not np.isfinite(flat.flux).any():
            raise UnfittableError("the detrender leaves none of its points.")
        bright = plain.bright if high is None else _brightenings(flat)
        return replace(plain, curve=without(curve, bright), bright=bright)

    def window_for(self, duration: float) -> float:
        """Return the window in days for transits of `duration` days."""
        return max(self.factor * duration, _MIN_WINDOW_CADENCES * cadence(self.points.time))

    def flattened(
        self, curve: LightCurve, duration: float, signals: Sequence[Signal] = ()
    ) -> LightCurve:
        """Return a curve detrended for transits of `duration` days, with `signals` masked."""
        mask = in_transit(signals, curve.time - self.points.origin, cadence(self.points.time) / 2)
        mask |= self.bright | (False if curve.mask is None else curve.mask)
        window = self.window_for(duration)
        detrender = clone(self.detrender).set_params(window_length=window, n_jobs=1)
        flat = detrender.transform(curve._evolve(mask=mask))
        return flat._evolve(mask=curve.mask).with_meta(window_length=window)

    def flat_points(self, duration: float, signals: Sequence[Signal] = ()) -> Photometry:
        """Return the star's points once they are `flattened`, without those that are too bright."""
        with gathered():
            flat = self.flattened(self.curve, duration, signals)
        # A window that is too short for a slower segment may leave nothing of the curve.
        flat = flat if np.isfinite(flat.flux).any() else self.curve
        return Photometry.of(SigmaClip(self.high).transform(flat), self.points.origin)


class DetrendedNoise(WhiteNoise):
    """White noise in the flux that a detrender has flattened around `signals`."""

    follows_duration = True

    def __init__(self, detrending: Detrending, signals: Sequence[Signal] = ()) -> None:
        self._detrending = detrending
        duration = signals[0].shape.duration if signals else detrending.longest
        super().__init__(detrending.flat_points(duration, signals), signals)
        if self.known.any() and (spared := _strength(signals, self.points)) > 0:
            unspared = _strength(signals, detrending.flat_points(duration))
            self.retention = float(np.clip(unspared / spared, _LEAST_RETENTION, 1))

    def around(self, signals: Sequence[Signal]) -> Noise:
        return DetrendedNoise(self._detrending, signals)

    def weighted_for_each(
        self, durations: list[float], dimming: Floats | float, weights: Weights
    ) -> list[WeightedDimming]:
        assert not np.any(dimming)  # each duration has its own points, so none can be subtracted
        return [WeightedDimming.white(self._detrending.flat_points(days)) for days in durations]

    def flattened(self, curve: LightCurve, signals: Sequence[Signal]) -> LightCurve:
        longest = self._detrending.longest
        flat = self._detrending.flattened(
            curve, signals[0].shape.duration if signals else longest, signals
        )
        # Between masked transits, a short window may hold too few points for a trend.
        has_lost_points = np.any(np.isnan(flat.flux) & ~np.isnan(curve.flux))
        return self._detrending.flattened(curve, longest, signals) if has_lost_points else flat


def _strength(signals: Sequence[Signal], points: Photometry) -> float:
    """Return the least-squares factor on the signals."""
    model = total_dimming(signals, points)
    return float(model * points.weight @ points.dimming / (model**2 @ points.weight or np.inf))


def _brightenings(flat: LightCurve) -> Bools:
    """Return which points of a flattened curve lie in a spell that is clearly too bright."""
    points, result = finite_points(flat), np.zeros(len(flat), dtype=bool)
    step, bright = cadence(points.time) or np.inf, np.zeros(len(points.time), dtype=bool)
    weight = Photometry.of(flat, 0.0).weight
    for days in _BRIGHT_DAYS:
        size = max(round(days / step), 1)
        sums = uniform_filter1d((points.flux - median(points.flux)) * weight, size)
        means = sums / np.sqrt(uniform_filter1d(weight, size))
        # In a model without noise, the scatter is no more than the rounding of the running sums.
        scatter = max(robust_std(means), RESOLUTION * np.abs(means).max())
        bright |= maximum_filter1d(means > _BRIGHT * scatter, size + 2)
    result[points.where] = bright if points.mask is None else bright & ~points.mask
    return result
