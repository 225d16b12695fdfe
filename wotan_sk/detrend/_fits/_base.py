"""What the fitted trends share: each point's noise, the clip-and-refit loop, and wide masks."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..._core.sampling import TIME_TOLERANCE, uniform_segments, white_noise
from ..._utils import params
from ..._utils.statistics import robust_std
from ..._utils.typing import Floats
from .._base import Detrender, Segment

# A fit: from a weight for each point to the trend at those points.
Fit = Callable[[Floats], Floats]

# Scatter below this share of the flux is rounding error, and says nothing about outliers.
ROUNDING = 1e-11
MEMORY_LIMIT = 1e9
_TETHER = 0.01
# The widest masked hole that a model spans, in units of its reach.
_WIDEST_HOLE = 1.5


class FittedTrend(Detrender):
    """A detrender that fits a model to each segment. Subclasses write `_fit`."""

    weighted: bool
    # How far the model may run past the first and last unmasked point, in units of its reach.
    _overhang: ClassVar[float] = 0.25
    _rules: ClassVar[dict[str, params.Rule]] = {
        "weighted": params.FLAG,
        "robust": params.FLAG,
        "sigma": params.number(closed="high"),
        "max_iter": params.integer(),
    }
    _docs: ClassVar[dict[str, str]] = {
        "weighted": """bool, default=False
            Weight the points by ``flux_err``, and not by the noise measured at their cadence.""",
    }

    def estimate_trend(self, segment: Segment) -> Floats:
        """Return the trend of one gap-free segment.

        Parameters
        ----------
        segment : Segment
            The points to fit.

        Returns
        -------
        ndarray
            The trend at ``segment.all_time``; NaN, to be bridged, deep inside a wide mask.
        """
        level = float(segment.flux.mean())
        if np.ptp(segment.flux) <= ROUNDING * abs(level):
            return np.full(len(segment.all_time), level)
        trend = level + self._fit(segment, segment.flux - level, self._precision(segment))
        if len(trend) > len(segment.time) and (reach := self._reach(segment)) < np.inf:
            trend[_unsupported(segment, reach, self._overhang * reach)] = np.nan
        return trend

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        """The trend at ``segment.all_time`` of `y`, the flux less its mean."""
        raise NotImplementedError

    def _reach(self, segment: Segment) -> float:
        """The days over which the model can be trusted without data."""
        return segment.window_length

    def _precision(self, segment: Segment) -> Floats:
        """One over each point's noise, scaled to a mean square of 1."""
        if self.weighted and segment.flux_err is not None:
            noise = segment.flux_err
        elif len(uniform_segments(segment.time)) > 1:
            noise = measured_noise(segment)
        else:
            return np.ones(len(segment.time))
        precision = noise.min() / noise
        return precision / np.sqrt(np.mean(precision**2))


def measured_noise(segment: Segment) -> Floats:
    """Each point's white noise. A part that shows none is given that of the noisiest."""
    noise = np.empty(len(segment.time))
    for part in uniform_segments(segment.time):
        noise[part] = white_noise(segment.flux[part])
    floor = ROUNDING * float(np.abs(segment.flux).max())
    noise[noise <= floor] = max(noise.max(), floor)
    return noise


def clip_and_refit(
    fit: Fit, y: Floats, precision: Floats, sigma: float, max_iter: int, *, tether: bool = False
) -> Floats:
    """Fit, leave out the points over `sigma` robust deviations away, and repeat until settled.

    Every round judges all points anew, so a point can return and the limit does not shrink.
    The last call of `fit` gives the result. A model without a prior needs `tether`, or it runs
    away where all points are clipped: outliers then keep a pull of 1% of a point's at the limit.
    """
    weights = precision**2
    trend = fit(weights)
    floor = ROUNDING * float(np.abs(y).max())
    kept, nearest = np.ones(len(y), dtype=bool), np.full(len(y), np.inf)
    for _ in range(max_iter - 1):
        residuals = (y - trend) * precision
        scatter = robust_std(residuals)
        inside = np.abs(residuals, out=residuals) < sigma * scatter
        too_few = np.count_nonzero(inside) < max(len(y) // 4, 4)
        if scatter <= floor or too_few or np.array_equal(inside, kept):
            break
        kept = inside
        share: Floats = kept
        if tether:
            # The nearest that a point has been, so that running away does not slacken its tether.
            limit = sigma * scatter
            np.minimum(nearest, residuals, out=nearest)
            share = np.maximum(kept, _TETHER * limit / np.maximum(nearest, limit))
        trend = fit(weights * share)
    return trend


def whole_windows(segment: Segment, window: float) -> int:
    """How many times `window` fits into the span of the unmasked points."""
    return int((segment.time[-1] - segment.time[0] + TIME_TOLERANCE) / window)


def require_memory(n_bytes: float, what: str, mend: str) -> None:
    """Refuse a dense matrix before it is built."""
    if n_bytes > MEMORY_LIMIT:
        raise ValueError(
            f"{what} would need {n_bytes / 1e9:.3g} GB, over the limit of"
            f" {MEMORY_LIMIT / 1e9:g} GB. {mend}"
        )


def _unsupported(segment: Segment, reach: float, overhang: float) -> Floats:
    """The masked points at which a model would swing freely, so that a bridge does better."""
    time, wanted = segment.time, segment.all_time
    after = time[np.minimum(np.searchsorted(time, wanted), len(time) - 1)]
    before = time[np.maximum(np.searchsorted(time, wanted, side="right") - 1, 0)]
    # Near an end, a hole also needs as many days of data beyond it.
    widest = np.minimum(np.minimum(before - time[0], time[-1] - after), _WIDEST_HOLE * reach)
    outside = np.maximum(time[0] - wanted, wanted - time[-1])
    return (after - before > widest + TIME_TOLERANCE) | (outside > overhang + TIME_TOLERANCE)
