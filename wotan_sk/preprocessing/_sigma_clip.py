"""Clipping against a segment's overall level."""

from typing import ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import Points, drop, uniform_segments
from .._utils import params
from .._utils.statistics import median, robust_std
from .._utils.typing import Bools, Floats
from ..base import CurveStep


class SigmaClip(CurveStep):
    """Turn outliers of a flattened curve into NaN; by default only the high ones.

    Each segment between long gaps or changes of cadence is judged by its own level and scatter.
    Masked points are neither counted nor clipped. For curves that still vary, use `SlidingClip`.

    Parameters
    ----------
    high : float or None, default=3.0
        Clip points more than this many standard deviations above the median.
    low : float, optional
        The same below the median. Off by default, since transits are low points.
    scale : {"mad", "std"}, default="mad"
        Take the standard deviation from the median absolute deviation, or compute it directly.
        A deep transit raises the latter, and so escapes a `low` limit more easily.
    max_iter : int, default=1
        Measure and clip up to this many times.
    {n_jobs}

    Examples
    --------
    >>> SigmaClip().transform(([0, 0.1, 0.2, 0.3, 0.4], [1.0, 1.01, 2.0, 0.99, 0.5])).flux
    array([1.  , 1.01,  nan, 0.99, 0.5 ])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "high": params.NONE | params.number(closed="high"),
        "low": params.NONE | params.number(closed="high"),
        "scale": params.choice("mad", "std"),
        "max_iter": params.integer(),
    }

    def __init__(
        self,
        high: float | None = 3.0,
        low: float | None = None,
        *,
        scale: str = "mad",
        max_iter: int = 1,
        n_jobs: int | None = None,
    ) -> None:
        self.high = high
        self.low = low
        self.scale = scale
        self.max_iter = max_iter
        self.n_jobs = n_jobs

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        clipped = np.zeros(len(points.time), dtype=bool)
        judged = ~clipped if points.mask is None else ~points.mask
        for part in uniform_segments(points.time):
            clipped[part][judged[part]] = self._outliers(points.flux[part][judged[part]])
        return drop(curve, points, clipped)

    def _outliers(self, flux: Floats) -> Bools:
        outside = np.zeros(len(flux), dtype=bool)
        for _ in range(self.max_iter):
            kept = flux[~outside]
            if len(kept) == 0 or kept.min() == kept.max():
                break
            # Coarsely rounded flux can have a MAD of zero although it scatters.
            sigma = (robust_std(kept) if self.scale == "mad" else 0.0) or float(np.std(kept))
            centre = median(kept)
            score = (flux - centre) / max(sigma, 1e-12 * abs(centre))
            found = (score > (self.high or np.inf)) | (-score > (self.low or np.inf))
            if not np.any(found & ~outside):
                break
            outside |= found
        return outside
