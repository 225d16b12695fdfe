"""Local linear regressions."""

from typing import ClassVar

import numpy as np

from ..._core.sampling import TIME_TOLERANCE
from ..._utils import params
from ..._utils.statistics import median
from ..._utils.typing import Days, Floats, Ints
from .._base import Segment
from ._base import ROUNDING, FittedTrend

_FITS_PER_WINDOW = 100
_TOLERANCE = 1e-3
# Friedman's spans in windows: those to choose between, the one that smooths the choice, the last.
_SHORT_SPAN, _LONG_SPAN, _CHOICE_SPAN, _FINAL_SPAN = 1, 3, 3, 2


class Lowess(FittedTrend):
    """Robust locally weighted linear regression (Cleveland 1979), with a tricube window in time.

    Where a window holds over 100 points, the line is fitted 100 times a window and the trend is
    interpolated in between, as Cleveland proposed.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The full width of the window in days.
    c : float, default=6.0
        Points get no weight beyond this many median absolute residuals.
    max_iter : int, default=30
        The most fits. 1 gives a fit that is not robust.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> flux = (2 + 0.1 * time) * np.where(abs(time - 2.5) < 0.03, 0.99, 1)
    >>> float(Lowess().transform((time, flux)).flux.min().round(3))
    0.99
    """

    _rules: ClassVar[dict[str, params.Rule]] = {"c": params.POSITIVE}

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        c: float = 6.0,
        max_iter: int = 30,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.c = c
        self.max_iter = max_iter
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _reach(self, segment: Segment) -> float:
        return segment.window_length / 3

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        from ..._kernels.local_linear import tricube_fit

        time, radius = segment.time, segment.window_length / 2
        at = _thinned(time, segment.all_time, segment.window_length / _FITS_PER_WINDOW)
        bounds = np.searchsorted(time, [at - radius + TIME_TOLERANCE, at + radius - TIME_TOLERANCE])
        fitted = np.full(len(at), np.nan)
        floor = ROUNDING * float(np.abs(y).max())
        weights = prior = precision**2
        previous = y
        for _ in range(self.max_iter):
            tricube_fit(time, y, weights, at, bounds, radius, fitted)
            trend = np.interp(time, at, fitted)
            misfit = np.abs(y - trend) * precision
            scale = max(median(misfit), floor)
            if np.abs(trend - previous).max() < _TOLERANCE * scale:
                break
            weights = prior * np.maximum(1 - (misfit / (self.c * scale)) ** 2, 0) ** 2
            previous = trend
        return np.interp(segment.all_time, at, fitted)


def _thinned(time: Floats, all_time: Floats, step: float) -> Floats:
    """Distinct times about `step` apart, among them the points on both sides of every hole."""
    cells = np.floor((all_time - all_time[0] + TIME_TOLERANCE) / step)
    holes = np.flatnonzero(np.diff(time) > step + TIME_TOLERANCE)
    firsts = all_time[np.flatnonzero(np.diff(cells, prepend=-1))]
    ends = [time[0], time[-1], all_time[-1]]
    return np.unique(np.concatenate((firsts, time[holes], time[holes + 1], ends)))


class SuperSmoother(FittedTrend):
    """Friedman's (1984) running-line smoother, whose span adapts along the curve.

    Cross-validation chooses at each point between spans of one and three windows, and the result
    is smoothed over two. It is not robust: transits pull on the trend unless they are masked.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The shortest span in days.
    bass : float, optional
        Bass enhancement from 0 to 10: the higher, the more the long span is favoured.
    {weighted}
    {break_tolerance}
    {edge_cutoff}
    {mode}
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 5, 0.02)
    >>> float(SuperSmoother(bass=5).transform((time, 2 + 0.1 * time)).flux.min().round(6))
    1.0
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "bass": params.NONE | params.number(0, 10, closed="both")
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        bass: float | None = None,
        weighted: bool = False,
        break_tolerance: Days = None,
        edge_cutoff: Days = 0.0,
        mode: str = "divide",
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.bass = bass
        self.weighted = weighted
        self.break_tolerance = break_tolerance
        self.edge_cutoff = edge_cutoff
        self.mode = mode
        self.n_jobs = n_jobs

    def _fit(self, segment: Segment, y: Floats, precision: Floats) -> Floats:
        from ..._kernels.local_linear import boxcar_fit

        time, window, weights = segment.time, segment.window_length, precision**2
        bounds = {
            span: _spans(time, time, span * window)
            for span in {_SHORT_SPAN, _LONG_SPAN, _CHOICE_SPAN}
        }

        def smooth(values: Floats, span: int, leave_out: bool = False) -> Floats:
            fitted = np.empty(len(time))
            boxcar_fit(time, values, weights, time, bounds[span], leave_out, fitted)
            return fitted

        short, long = (smooth(y, span) for span in (_SHORT_SPAN, _LONG_SPAN))
        short_error, long_error = (
            smooth(np.abs(y - smooth(y, span, leave_out=True)) * precision, _CHOICE_SPAN)
            for span in (_SHORT_SPAN, _LONG_SPAN)
        )
        # In a short segment both spans hold the same points, and rounding must not choose.
        long_share = (long_error < short_error - ROUNDING * np.abs(y).max()).astype(float)
        if self.bass is not None:
            ratio = np.clip(short_error / np.maximum(long_error, 1e-300), 1e-7, 1)
            long_share += (1 - long_share) * ratio ** (10 - self.bass)
        long_share = np.clip(smooth(long_share, _CHOICE_SPAN), 0, 1)

        blend, trend = short + long_share * (long - short), np.empty(len(segment.all_time))
        final = _spans(time, segment.all_time, _FINAL_SPAN * window)
        boxcar_fit(time, blend, weights, segment.all_time, final, False, trend)
        return trend


def _spans(time: Floats, at: Floats, width: float) -> Ints:
    """The first point in the window around each of `at`, and the one after the last.

    A window holds at least three points, or all that there are, and never moves back.
    """
    # Interpolating the ranks is several times faster than a binary search for each point.
    ranks = np.arange(len(time), dtype=float)
    reach = width / 2 + TIME_TOLERANCE
    first = np.ceil(np.interp(at - reach, time, ranks))
    last = np.floor(np.interp(at + reach, time, ranks))
    sparse = last - first < 2
    if sparse.any():
        middle = np.clip(np.rint(np.interp(at, time, ranks)), 1, max(len(time) - 2, 1))
        first = np.minimum.accumulate(np.where(sparse, np.minimum(first, middle - 1), first)[::-1])
        first = first[::-1]
        last = np.maximum.accumulate(np.where(sparse, np.maximum(last, middle + 1), last))
    return np.array([first, np.minimum(last + 1, len(time))], dtype=np.intp)
