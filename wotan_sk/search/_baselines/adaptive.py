"""The baseline of `AdaptiveSearch`."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from sklearn.base import clone

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._core.sampling import cadence, finite_points, without
from ..._transit.eclipse import Eclipse, total_dimming
from ..._transit.train import TransitTrain
from ..._transit.weighted import Noise, WeightedDimming, WhiteNoise
from ..._utils.statistics import median, robust_std
from ..._utils.typing import Bools, Floats
from ..._utils.warnings import gathered
from ...detrend import Biweight
from ...preprocessing import SigmaClip
from .base import Baseline

_MIN_WINDOW_CADENCES = 7  # in fewer, a robust location follows the noise
_LEAST_RETENTION = 0.2
_UNEVEN = 2.0  # the ratio of weights from which the slower, weighted biweight pays
# A brightening is a mean over one of these numbers of days that is this far above the others.
_BRIGHT_DAYS, _BRIGHT = (0.02, 0.08), 4.0


class AdaptiveBaseline:
    """A detrender whose window is `factor` times the duration of the transits that are sought."""

    def __init__(
        self,
        curve: LightCurve,
        photometry: Photometry,
        detrender: Any,
        factor: float,
        high: float | None,
        longest: float,
    ) -> None:
        self.photometry = photometry
        uneven = bool(
            np.quantile(photometry.weight, 0.9) > _UNEVEN * np.quantile(photometry.weight, 0.1)
        )
        default = Biweight(mode=photometry.mode, weighted=uneven)
        self.detrender = default if detrender is None else detrender
        self.factor, self.clip = factor, SigmaClip(high)
        self.cadence = cadence(photometry.time)
        self.longest = longest
        self.eclipses: tuple[Eclipse, ...] = ()
        self._weighted: dict[float, WeightedDimming] = {}
        with gathered():  # only the final detrending's warnings concern the user
            flat = self._detrend(curve, self.window_for(longest))
        self.is_usable = bool(np.isfinite(flat.flux).any())
        # A short window would follow a brightening, and leave a dip on either side of it.
        self.bright = (
            _brightenings(flat)
            if self.is_usable and high is not None
            else np.zeros(len(curve), dtype=bool)
        )
        self.curve = without(curve, self.bright)

    def window_for(self, duration: float) -> float:
        """The window in days for transits of `duration` days."""
        return max(self.factor * duration, _MIN_WINDOW_CADENCES * self.cadence)

    def weighted(self, duration: float) -> WeightedDimming:
        window = self.window_for(duration)
        if window not in self._weighted:
            with gathered():
                flat = self._detrend(self.curve, window)
            self._weighted[window] = WeightedDimming.white(self._points(flat))
        return self._weighted[window]

    def around(self, eclipses: tuple[Eclipse, ...], *, rough: bool = False) -> Baseline:
        baseline = copy(self)
        baseline.eclipses = eclipses
        vars(baseline).pop("noise", None)
        return baseline

    @cached_property
    def noise(self) -> Noise:
        points = self._points(
            self.flatten(self.curve, [eclipse.train for eclipse in self.eclipses])
        )
        known = total_dimming(self.eclipses, points)
        if not known.any():
            return WhiteNoise(points)
        spared = self._strength(WeightedDimming.white(points))
        unspared = self._strength(self.weighted(self.eclipses[0].duration))
        retention = np.clip(unspared / spared, _LEAST_RETENTION, 1) if spared > 0 else 1
        return WhiteNoise(points, known, float(retention))

    def _strength(self, weighted: WeightedDimming) -> float:
        """The least-squares factor on the eclipses."""
        shape: Any = sum(e.dimming(weighted.time, weighted.exposures[0][1]) for e in self.eclipses)
        weight = np.concatenate(list(weighted.precision))[:, 0]
        return float(np.dot(shape, weighted.dimming) / (np.dot(shape**2, weight) or np.inf))

    @property
    def star(self) -> Floats:
        return np.ones(len(self.noise.known))

    def _points(self, flat: LightCurve) -> Photometry:
        # A window that is too short for a slower segment may leave nothing of the curve.
        if not np.isfinite(flat.flux).any():
            flat = self.curve
        return Photometry.of(self.clip.transform(flat), self.photometry.origin)

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        mask = self.bright | (False if curve.mask is None else curve.mask)
        for train in trains:
            mask |= train.covers(curve.time - self.photometry.origin, self.cadence / 2)
        window = self.window_for(trains[0].duration if trains else self.longest)
        flat = self._detrend(curve._evolve(mask=mask), window)
        return flat._evolve(mask=curve.mask).with_meta(window_length=window)

    def _detrend(self, curve: LightCurve, window: float) -> LightCurve:
        return clone(self.detrender).set_params(window_length=window, n_jobs=1).transform(curve)


def _brightenings(flat: LightCurve) -> Bools:
    points, result = finite_points(flat), np.zeros(len(flat), dtype=bool)
    step, bright = cadence(points.time) or np.inf, np.zeros(len(points.time), dtype=bool)
    weight = Photometry.of(flat, 0.0).weight
    for days in _BRIGHT_DAYS:
        size = max(round(days / step), 1)
        means = uniform_filter1d((points.flux - median(points.flux)) * weight, size) / np.sqrt(
            uniform_filter1d(weight, size)
        )
        bright |= maximum_filter1d(means > _BRIGHT * (robust_std(means) or np.inf), size + 2)
    result[points.where] = bright if points.mask is None else bright & ~points.mask
    return result
