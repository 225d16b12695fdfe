"""Sums of sines and cosines."""

from typing import ClassVar

import numpy as np

from ..._core.sampling import cadence, uniform_segments
from ..._utils import params
from ..._utils.typing import Days, Floats, Ints
from ..._utils.units import to_days
from .._base import Segment
from ._base import FittedTrend, clip_and_refit
from ._fourier import FourierFit


class CosineSum(FittedTrend):
    """Least-squares sum of all sines and cosines that are slower than a window.

    The method of Mazeh & Faigler (2010), with the clipping of Hippke et al. (2019).

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The protected time scale in days: half the shortest period.
    robust : bool, default=False
        Refit without the outliers.
    sigma : float, default=2.0
        With `robust`, the distance from the trend that makes an outlier, in robust standard
        deviations.
    max_iter : int, default=10
        With `robust`, the most fits.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> float(CosineSum().transform((time, 2 + 0.1 * np.sin(time))).flux.min().round(6))
    1.0
    """

    _overhang = 0.0

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        robust: bool = False,
        sigma: float = 2.0,
        max_iter: int = 10,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.robust = robust
        self.sigma = sigma
        self.max_iter = max_iter
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        trend = np.empty(len(segment.all_time))

        def fit(weights: Floats) -> Floats:
            fourier = FourierFit(segment, y, np.sqrt(weights))
            fitted = fourier.trend(fourier.highest)
            trend[:] = fitted[fourier.in_time]
            return fitted[: len(y)]

        rounds = self.max_iter if self.robust else 1
        clip_and_refit(fit, y, precision, self.sigma, rounds, tether=True)
        return trend


class Cofiam(FittedTrend):
    """Cosine filtering with autocorrelation minimisation (Kipping et al. 2013).

    Of all sums of harmonics that spare the window, it takes the one whose residuals have a
    Durbin-Watson statistic nearest to 2. ``meta["n_harmonics"]`` lists the choice for each
    segment. It is not robust: mask the transits first.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The protected time scale in days: half the shortest period that may be used.
    lag : float or Quantity, default=1/48
        The lag of the autocorrelation in days; residuals at a shorter cadence are binned to it.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> flux = 2 + 0.1 * np.sin(time) + np.random.default_rng(0).normal(0, 1e-3, len(time))
    >>> float(Cofiam().transform((time, flux)).flux.std().round(4))
    0.0005
    """

    _overhang = 0.0
    _rules: ClassVar[dict[str, params.Rule]] = {"lag": params.days()}

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        lag: Days = 1 / 48,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.lag = lag
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        fourier = FourierFit(segment, y, precision)
        edges = _bin_edges(segment.time, to_days(self.lag))
        lowest = min(fourier.highest, 1)  # a line alone serves only the shortest segments
        segment.diagnostics["n_harmonics"], trend = fourier.whitest(lowest, fourier.highest, edges)
        return trend[fourier.in_time]


def _bin_edges(time: Floats, lag: float) -> Ints:
    """The edges of bins that are the whole number of cadences nearest to `lag`."""
    starts = []
    for part in uniform_segments(time):
        per_bin = max(round(lag / (cadence(time[part]) or lag) + 1e-3), 1)
        starts.append(np.arange(part.start, part.stop, per_bin))
    return np.concatenate([*starts, [len(time)]])
