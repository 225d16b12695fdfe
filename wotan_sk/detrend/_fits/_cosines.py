"""Sums of sines and cosines."""

from typing import ClassVar

import numpy as np

from ..._core.sampling import cadence, uniform_segments
from ..._utils import params
from ..._utils.typing import Days, Floats, Ints
from ..._utils.units import to_days
from .._base import Segment
from ._base import FittedTrend, clip_and_refit, require_memory, whole_windows
from ._pieces import Pieces

# The harmonics of twice the span are nearly dependent. Combinations of them that are smaller
# than this on the data are damped, or rounding would decide the fit.
_DAMPING = 1e-10
_ROWS_AT_ONCE = 1024


def _size(segment: Segment) -> int:
    order = whole_windows(segment, segment.window_length)
    return min(2 * order + 2, max(2 * ((len(segment.time) + 1) // 4), 1))


def _harmonics(segment: Segment, time: Floats) -> Floats:
    """A constant, a slope, and the cosines and sines whose half period is a window or more."""
    size, count = _size(segment), len(segment.all_time)
    require_memory(
        8 * size * (2 * count + 3 * size),
        f"A basis of {size} sines and cosines on {count} points",
        "Lengthen window_length, lower break_tolerance, Bin the curve, or use a spline.",
    )
    phase = (time - segment.time[0]) / (segment.time[-1] - segment.time[0])
    basis = np.empty((size, len(time)))
    basis[0], basis[1:2] = 1, 2 * phase - 1
    wave = first = np.exp(1j * np.pi * phase)
    for row in range(2, size, 2):
        basis[row], basis[row + 1] = wave.real, wave.imag
        wave = wave * first
    return basis


def _triangular_system(basis: Floats, y: Floats, count: int) -> tuple[Floats, Floats]:
    """A weighted problem of `count` points after QR. Its leading blocks are the lower orders'."""
    from scipy.linalg.lapack import dtpqrt

    size = len(basis)
    factor = np.eye(size + 1, order="F") * (_DAMPING * np.sqrt(count))
    for start in range(0, len(y), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        block = np.vstack((basis[:, rows], y[rows]))
        factor = dtpqrt(0, min(16, size), factor, block.T, overwrite_a=True, overwrite_b=True)[0]
    return factor[:size, :size], factor[:size, size]


def _trend(segment: Segment, basis: Floats, coefficients: Floats) -> Floats:
    if len(segment.all_time) > len(segment.time):
        basis = _harmonics(segment, segment.all_time)
    return coefficients @ basis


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
        from scipy.linalg import solve_triangular

        basis = _harmonics(segment, segment.time)
        coefficients = np.empty(len(basis))

        def fit(weights: Floats) -> Floats:
            root = np.sqrt(weights)
            coefficients[:] = solve_triangular(*_triangular_system(basis * root, y * root, len(y)))
            return coefficients @ basis

        rounds = self.max_iter if self.robust else 1
        clip_and_refit(fit, y, precision, self.sigma, rounds, tether=True)
        return _trend(segment, basis, coefficients)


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
        from scipy.linalg import solve_triangular

        starts, weights = _bin_starts(segment.time, to_days(self.lag)), precision**2
        fastest = np.pi * (_size(segment) // 2 - 1) / np.ptp(segment.time)
        _harmonics(segment, segment.time[:0])  # refuses what is too large, before any work
        pieces = Pieces(segment.time, y, precision, fastest)
        basis = pieces.coefficients(_harmonics(segment, pieces.nodes))
        factor, projection = _triangular_system(*pieces.equations(basis), len(y))
        sizes = np.arange(min(4, len(basis)), len(basis) + 1, 2)
        in_model = np.arange(len(basis))[:, None] < sizes
        models = solve_triangular(factor, projection[:, None] * in_model, check_finite=False).T
        curves = models @ basis
        residuals = pieces.values(curves)
        residuals -= y
        if len(starts) < len(y):
            residuals = np.add.reduceat(residuals * weights, starts, axis=1)
            residuals /= np.sqrt(np.add.reduceat(weights, starts))
        elif np.ptp(precision):
            residuals *= precision
        power = np.vecdot(residuals, residuals)
        ends = residuals[:, 0] ** 2 + residuals[:, -1] ** 2
        steps = 2 * (power - np.vecdot(residuals[:, 1:], residuals[:, :-1])) - ends
        best = int(np.argmin(np.abs(steps / np.maximum(power, 1e-300) - 2)))
        segment.diagnostics["n_harmonics"] = int(sizes[best] - 1) // 2
        if len(segment.all_time) > len(y):
            return models[best] @ _harmonics(segment, segment.all_time)
        return pieces.values(curves[best, None])[0]


def _bin_starts(time: Floats, lag: float) -> Ints:
    """The first point of each bin; a bin is the whole number of cadences nearest to `lag`."""
    starts = []
    for part in uniform_segments(time):
        per_bin = max(round(lag / (cadence(time[part]) or lag) + 1e-3), 1)
        starts.append(np.arange(part.start, part.stop, per_bin))
    return np.concatenate(starts)
