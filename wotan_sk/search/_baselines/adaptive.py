"""The baseline of `AdaptiveSearch`."""

from typing import Any

import numpy as np
from sklearn.base import clone

from ..._core.light_curve import LightCurve
from ..._core.photometry import Photometry
from ..._core.sampling import cadence
from ..._transit.train import TransitTrain
from ..._transit.weighted import WeightedDimming
from ...detrend import Biweight
from ...preprocessing import SigmaClip

_MIN_WINDOW_CADENCES = 7  # in fewer, a robust location follows the noise


class AdaptiveBaseline:
    """A detrender whose window is `factor` times the duration of the transits that are sought."""

    def __init__(
        self,
        curve: LightCurve,
        photometry: Photometry,
        detrender: Any,
        factor: float,
        high: float | None,
    ) -> None:
        self.curve, self.photometry = curve, photometry
        self.detrender = Biweight(mode=photometry.mode) if detrender is None else detrender
        self.factor, self.clip = factor, SigmaClip(high)
        self.cadence = cadence(photometry.time)
        # The window with which `flatten` works.
        self.window_length = np.nan
        self._weighted: dict[float, WeightedDimming] = {}

    def window_for(self, duration: float) -> float:
        """The window in days for transits of `duration` days."""
        return max(self.factor * duration, _MIN_WINDOW_CADENCES * self.cadence)

    def weighted(self, duration: float) -> WeightedDimming:
        window = self.window_for(duration)
        if window not in self._weighted:
            flat = self._detrend(self.curve, window)
            # A window that is too short for a slower segment may leave nothing of the curve.
            flat = self.clip.transform(flat if np.isfinite(flat.flux).any() else self.curve)
            self._weighted[window] = WeightedDimming.white(
                Photometry.of(flat, self.photometry.origin)
            )
        return self._weighted[window]

    def flatten(self, curve: LightCurve, trains: list[TransitTrain]) -> LightCurve:
        mask = np.zeros(len(curve), dtype=bool) if curve.mask is None else curve.mask.copy()
        for train in trains:
            mask |= train.covers(curve.time - self.photometry.origin, self.cadence / 2)
        flat = self._detrend(curve._evolve(mask=mask), self.window_length)
        return flat._evolve(mask=curve.mask).with_meta(window_length=self.window_length)

    def _detrend(self, curve: LightCurve, window: float) -> LightCurve:
        return clone(self.detrender).set_params(window_length=window, n_jobs=1).transform(curve)
