"""Clipping against a sliding window."""

from typing import ClassVar

import numpy as np

from .._core.light_curve import LightCurve
from .._core.sampling import LONG_GAP, Points, drop, gap_edges, uniform_segments
from .._core.windows import Windows
from .._utils import params
from .._utils.statistics import MAD_TO_SIGMA
from .._utils.typing import Bools, Days, Floats, Ints
from .._utils.units import to_days
from ..base import CurveStep
from ._sliding_flares import sliding_flares

# The scatter of fewer points is too often tiny by chance.
_MIN_POINTS = 5


class SlidingClip(CurveStep):
    """Turn points that stand out from their own window into NaN; by default only the high ones.

    Windows stop at gaps and at changes of cadence. Masked points are neither counted nor clipped,
    and a point whose window holds fewer than five is kept.

    Parameters
    ----------
    window_length : float, Quantity or callable, default=0.5
        The window in days, or a function from a `LightCurve` to it.
    high : float or None, default=3.0
        Clip points more than this many standard deviations above the centre.
    low : float, optional
        The same below the centre. Off by default, since transits are low points.
    center : {"median", "mean"}, default="median"
        The centre of a window.
    scale : {"mad", "std"}, default="mad"
        Take the standard deviation as 1.4826 times the median distance from the centre, or
        compute it directly. ``wotan.slide_clip`` counts in raw MADs: divide its limits by 1.4826.
    grow : bool, default=True
        Also clip flares whole, with their rise and decay. A flare is two or more points in a row
        that stand `high` standard deviations above the windows before and after it; it ends where
        the flux is back on the line between those two. It may last up to `window_length`.
        Variability that the star shows all the time does not count.
    break_tolerance : float or Quantity, optional
        Windows stop at longer gaps (days). Default: half the window.
    {n_jobs}

    Examples
    --------
    >>> import numpy as np
    >>> time = np.arange(0, 3, 0.02)
    >>> flux = 1 + 0.01 * np.sin(time)
    >>> flux[[40, 90]] += [0.02, -0.02]
    >>> np.flatnonzero(np.isnan(SlidingClip().transform((time, flux)).flux))
    array([40])
    """

    _rules: ClassVar[dict[str, params.Rule]] = {
        "window_length": params.WINDOW,
        "high": params.NONE | params.number(closed="high"),
        "low": params.NONE | params.number(closed="high"),
        "center": params.choice("median", "mean"),
        "scale": params.choice("mad", "std"),
        "grow": params.FLAG,
        "break_tolerance": params.NONE | params.days(closed="high"),
    }

    def __init__(
        self,
        window_length: Days = 0.5,
        *,
        high: float | None = 3.0,
        low: float | None = None,
        center: str = "median",
        scale: str = "mad",
        grow: bool = True,
        break_tolerance: Days = None,
        n_jobs: int | None = None,
    ) -> None:
        self.window_length = window_length
        self.high = high
        self.low = low
        self.center = center
        self.scale = scale
        self.grow = grow
        self.break_tolerance = break_tolerance
        self.n_jobs = n_jobs

    def _apply(self, curve: LightCurve, points: Points) -> LightCurve:
        judged = slice(None) if points.mask is None else ~points.mask
        time, flux = points.time[judged] - points.time[0], points.flux[judged]
        clipped = np.zeros(len(points.time), dtype=bool)
        if len(time):
            length = self._days_for("window_length", curve)
            parts = uniform_segments(time)
            edges = self._edges(time, parts, length)
            windows = Windows.over((time, flux, None), edges, time, edges, length)
            clipped[judged] = self._outliers(windows, parts)
        return drop(curve, points, clipped)

    def _edges(self, time: Floats, parts: list[slice], length: float) -> Ints:
        tolerance = length / 2 if self.break_tolerance is None else to_days(self.break_tolerance)
        starts = np.array([part.start for part in parts[1:]], dtype=np.intp)
        new_cadence = starts[time[starts] - time[starts - 1] <= LONG_GAP]
        # The point at a change could belong to either cadence, so it stands alone.
        return np.union1d(gap_edges(time, tolerance), np.r_[new_cadence - 1, new_cadence])

    def _outliers(self, windows: Windows, parts: list[slice]) -> Bools:
        centre, sigma = windows.map(self._centre_and_sigma, self.n_jobs)
        high, low = self.high or np.inf, self.low or np.inf
        score = (windows.flux - centre) / sigma
        outside = (score > high) | (score < -low)
        if self.grow and high < np.inf:
            outside |= sliding_flares(windows, centre, sigma, high, parts)
        return outside

    def _centre_and_sigma(self, windows: Windows) -> Floats:
        if self.scale == "std":
            centre = windows.median() if self.center == "median" else windows.mean()
            sigma = windows.std()
        else:
            if self.center == "median":
                centre, mad = windows.median_and_mad()
            else:
                centre = windows.mean()
                mad = windows.mad_about(centre)
            sigma = MAD_TO_SIGMA * mad
            # Coarsely rounded flux can have a MAD of zero although it scatters.
            if np.any(tied := sigma == 0):
                sigma[tied] = windows.select(tied).std()
        sigma = np.maximum(sigma, 1e-12 * np.abs(centre) + 1e-150)
        sigma[windows.hi - windows.lo < _MIN_POINTS] = np.inf
        return np.stack([centre, sigma])
