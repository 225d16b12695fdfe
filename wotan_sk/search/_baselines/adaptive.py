"""The baseline of `AdaptiveSearch`."""

from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
from sklearn.base import clone

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._core.sampling import cadence
from ..._transit.eclipse import Eclipse, total_dimming
from ..._transit.train import TransitTrain
from ..._transit.weighted import Noise, WeightedDimming, WhiteNoise
from ..._utils.typing import Floats
from ..._utils.warnings import warn
from ...detrend import Biweight
from ...preprocessing import SigmaClip
from .base import Baseline

_MIN_WINDOW_CADENCES = 7  # in fewer, a robust location follows the noise


class AdaptiveBaseline:
    """A detrender whose window is `factor` times the duration of the transits that are sought."""

    is_usable = True

    def __init__(
        self,
        curve: LightCurve,
        photometry: Photometry,
        detrender: Any,
        factor: float,
        high: float | None,
        longest: float,
    ) -> None:
        self.curve, self.photometry = curve, photometry
        self.detrender = Biweight(mode=photometry.mode) if detrender is None else detrender
        self.factor, self.clip = factor, SigmaClip(high)
        self.cadence = cadence(photometry.time)
        self.longest = longest
        self.eclipses: tuple[Eclipse, ...] = ()
        self._weighted: dict[float, WeightedDimming] = {}

    def window_for(self, duration: float) -> float:
        """The window in days for transits of `duration` days."""
        return max(self.factor * duration, _MIN_WINDOW_CADENCES * self.cadence)

    def weighted(self, duration: float) -> WeightedDimming:
        window = self.window_for(duration)
        if window not in self._weighted:
            self._weighted[window] = WeightedDimming.white(
                self._points(self._detrend(self.curve, window))
            )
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
        return WhiteNoise(points, total_dimming(self.eclipses, points))

    @property
    def star(self) -> Floats:
        return np.ones(len(self.noise.known))

    def _points(self, flat: LightCurve) -> Photometry:
        # A window that is too short for a slower segment may leave nothing of the curve.
        if not np.isfinite(flat.flux).any():
            warn("no data", "detrending left no points, so the flux is searched as it is.")
            flat = self.curve
        return Photometry.of(self.clip.transform(flat), self.photometry.origin)

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        mask = np.zeros(len(curve), dtype=bool) if curve.mask is None else curve.mask.copy()
        for train in trains:
            mask |= train.covers(curve.time - self.photometry.origin, self.cadence / 2)
        window = self.window_for(trains[0].duration if trains else self.longest)
        flat = self._detrend(curve._evolve(mask=mask), window)
        return flat._evolve(mask=curve.mask).with_meta(window_length=window)

    def _detrend(self, curve: LightCurve, window: float) -> LightCurve:
        return clone(self.detrender).set_params(window_length=window, n_jobs=1).transform(curve)
