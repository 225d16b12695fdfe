"""Regression splines that resist outliers."""

import math
from functools import partial
from typing import ClassVar

import numpy as np

from ..._core.light_curve import LightCurve
from ..._core.sampling import TIME_TOLERANCE
from ..._utils import params
from ..._utils.typing import Days, Floats
from .._base import Segment
from ._banded import BandedSpline, even_knots
from ._base import FittedTrend, clip_and_refit, whole_windows

# The knot distances that "bic" tries, in days. Closer knots would follow a transit.
_BIC_DISTANCES = np.geomspace(0.25, 8, 16)
_BIC_WINDOW = 0.5


def spline_for(segment: Segment, knots: Floats, window: float) -> BandedSpline:
    """A cubic spline on `knots`, or a polynomial of lower order for a short segment."""
    span = knots[-1] - knots[0] + TIME_TOLERANCE
    degree = min(3, (len(segment.time) - 1) // 2, 1 + int(2 * span / window))
    return BandedSpline(segment.time, knots if degree == 3 else knots[[0, -1]], degree)


class _RegressionSpline(FittedTrend):
    """A spline whose knot distance is given, or chosen by the Bayesian information criterion."""

    _rules: ClassVar[dict[str, params.Rule]] = {
        "window_length": params.WINDOW | params.choice("bic")
    }

    def _solve(self, spline: BandedSpline, y: Floats, precision: Floats) -> Floats:
        raise NotImplementedError

    def _knots(self, segment: Segment, distance: float) -> Floats:
        return even_knots(segment.time, max(whole_windows(segment, distance) - 1, 1))

    def _window_for(self, curve: LightCurve) -> float:
        return _BIC_WINDOW if isinstance(self.window_length, str) else super()._window_for(curve)

    def _reach(self, segment: Segment) -> float:
        return segment.diagnostics.get("knot_distance", segment.window_length)

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        if isinstance(self.window_length, str):
            return self._best_by_bic(segment, y, precision)(segment.all_time)
        window = segment.window_length
        spline = spline_for(segment, self._knots(segment, window), window)
        self._solve(spline, y, precision)
        return spline(segment.all_time)

    def _best_by_bic(self, segment: Segment, y: Floats, precision: Floats) -> BandedSpline:
        lowest = math.inf
        for distance in _BIC_DISTANCES.tolist():
            knots = self._knots(segment, distance)
            spline = spline_for(segment, knots, distance)
            misfit = np.mean(np.abs(y - self._solve(spline, y, precision)) * precision)
            # A Laplace likelihood, so that transits and flares do not call for more knots.
            bic = 2 * len(y) * math.log(misfit or 1e-300) + spline.n_coefficients * math.log(len(y))
            if bic < lowest:
                lowest, best = bic, spline
                segment.diagnostics["knot_distance"] = distance
            if len(knots) == 2:
                break
        return best


class RobustSpline(_RegressionSpline):
    """Least-squares cubic spline, refitted without its outliers (Hippke et al. 2019).

    Parameters
    ----------
    window_length : float, Quantity, callable or "bic", default=0.5
        The least distance between knots in days. "bic" chooses it for each segment, from 0.25 to
        8 d, and lists the choices in ``meta["knot_distance"]``; the curve then splits at 0.25 d.
    sigma : float, default=2.0
        Points further from the trend, in robust standard deviations, are left out of the next fit.
    max_iter : int, default=10
        The most fits.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> flux = (2 + 0.1 * np.sin(time)) * np.where(abs(time - 2.5) < 0.03, 0.99, 1)
    >>> float(RobustSpline().transform((time, flux)).flux.min().round(3))
    0.99
    """

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        sigma: float = 2.0,
        max_iter: int = 10,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.sigma = sigma
        self.max_iter = max_iter
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _solve(self, spline: BandedSpline, y: Floats, precision: Floats) -> Floats:
        fit = partial(spline.fit, y)
        return clip_and_refit(fit, y, precision, self.sigma, self.max_iter, tether=True)


class HuberSpline(_RegressionSpline):
    """Cubic spline under Huber's loss, the best method of Hippke et al. (2019) for young stars.

    The loss and its scale are those of scikit-learn's ``HuberRegressor``. The outermost pieces are
    twice as long as the others, which keeps the ends from following a transit.

    Parameters
    ----------
    window_length : float, Quantity, callable or "bic", default=0.5
        The least distance between knots in days. "bic" chooses it for each segment, from 0.25 to
        8 d, and lists the choices in ``meta["knot_distance"]``; the curve then splits at 0.25 d.
    epsilon : float, default=1.35
        Residuals beyond this many scales count linearly. Smaller is more robust; the least is 1.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> flux = (2 + 0.1 * np.sin(time)) * np.where(abs(time - 2.5) < 0.03, 0.99, 1)
    >>> float(HuberSpline().transform((time, flux)).flux.min().round(3))
    0.99
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"epsilon": params.number(1.0, closed="low")}

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        epsilon: float = 1.35,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.epsilon = epsilon
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _knots(self, segment: Segment, distance: float) -> Floats:
        knots = super()._knots(segment, distance)
        return np.concatenate((knots[:1], knots[2:-2], knots[-1:]))

    def _solve(self, spline: BandedSpline, y: Floats, precision: Floats) -> Floats:
        return spline.fit_huber(y, precision, float(self.epsilon))
